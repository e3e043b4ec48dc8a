"""Write an image to a card, and check that the card holds it."""

import errno
import os
import stat
from collections.abc import Callable
from pathlib import Path
from typing import BinaryIO

from ...base.errors import InputError, SetupError
from ...base.system import forget_cached
from .disks import Disk, inspect_disk
from .image import is_image

_BLOCK_BYTES = 1 << 20

# Called with the share that is done: writing is the first half, and reading back the second.
Progress = Callable[[float], None]


def flash(
    image: Path,
    device: Path,
    confirm: Callable[[Disk], bool],
    *,
    force: bool = False,
    progress: Progress = lambda share: None,
    root: Path = Path("/"),
) -> Disk:
    """Overwrite the device if it is safe to and `confirm` agrees. `force` admits a fixed disk."""
    try:
        image.stat()  # so that a missing file is named as such
        if not is_image(image):
            raise InputError(f"{image} is not a Yawline image: make one with 'yawline image'")
        content = image.read_bytes()
    except OSError as error:
        raise InputError(f"cannot read {image}: {error.strerror}") from None
    disk = inspect_disk(device, len(content), force=force, root=root)
    if device.samefile(image):
        raise InputError(f"{device} is the image itself: give the card's device")
    if not os.access(device, os.R_OK | os.W_OK):
        raise InputError(f"you may not write to {device}: run the same command with sudo")
    if not confirm(disk):
        raise InputError(f"nothing was written to {device}")
    # A desktop may have mounted the card, or it may have been swapped, while the question stood.
    if inspect_disk(device, len(content), force=force, root=root) != disk:
        raise InputError(f"{device} has changed meanwhile, and nothing was written: try again")
    with _open(device) as card:
        try:
            _write(card, content, progress)
            _read_back(card, content, progress, device)
        except OSError as error:
            raise SetupError(
                f"{device} failed ({error.strerror}) and will not boot: try another card or reader"
            ) from None
    return disk


def _open(device: Path) -> BinaryIO:
    # For a disk, the kernel then refuses if anything has it mounted, even in another namespace.
    exclusive = os.O_EXCL if stat.S_ISBLK(device.stat().st_mode) else 0
    try:
        return os.fdopen(os.open(device, os.O_RDWR | exclusive), "r+b", buffering=0)
    except OSError as error:
        cure = "unmount it first" if error.errno == errno.EBUSY else "nothing was written"
        raise InputError(f"cannot open {device} ({error.strerror}): {cure}") from None


def _write(card: BinaryIO, content: bytes, progress: Progress) -> None:
    done = 0
    while done < len(content):
        done += card.write(content[done : done + _BLOCK_BYTES])
        os.fsync(card.fileno())  # each time, so that the progress is the card's and not a cache's
        progress(done / len(content) / 2)


def _read_back(card: BinaryIO, content: bytes, progress: Progress, device: Path) -> None:
    forget_cached(card.fileno())
    for start in range(0, len(content), _BLOCK_BYTES):
        expected = content[start : start + _BLOCK_BYTES]
        if os.pread(card.fileno(), len(expected), start) != expected:
            raise SetupError(
                f"{device} does not read back what was written, {start // _BLOCK_BYTES} MiB in: "
                "the card is faulty, so try another"
            )
        progress(0.5 + (start + len(expected)) / len(content) / 2)
