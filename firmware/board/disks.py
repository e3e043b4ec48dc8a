"""What Linux knows of a disk, and whether it is safe to overwrite."""

import os
import re
import stat
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from ...base.errors import InputError

_SECTOR = 512
_SYSTEM_PLACES = re.compile(r"/((boot|efi)(/.*)?|usr|var|home|etc|run/(live|initramfs)/.*)?|swap")


@dataclass(frozen=True)
class Disk:
    path: Path
    model: str
    size: int
    removable: bool

    def __str__(self) -> str:
        size = f"{self.size / 1e9:.1f} GB" if self.size >= 1e9 else f"{self.size / 1e6:.1f} MB"
        return f"{self.path} ({self.model}, {size})"


def inspect_disk(device: Path, needed: int, *, force: bool, root: Path = Path("/")) -> Disk:
    """Describe a disk that may be overwritten, or refuse it. `root` holds sys, proc and dev."""
    folder = _sysfs_folder(device, root)
    if folder is None:
        disk = Disk(device, "a plain file", device.stat().st_size, removable=False)
    else:
        disk = _describe(device, folder)
        _refuse_if_in_use(disk, folder, root)
    if disk.size < needed:
        cure = "use a larger card" if disk.size else "is a card in it?"
        raise InputError(f"{disk} is too small for the image of {needed / 1e6:.1f} MB: {cure}")
    if not (disk.removable or force):
        raise InputError(f"{disk} is not removable: if it is the card, add --force")
    return disk


def _sysfs_folder(device: Path, root: Path) -> Path | None:
    """None for a plain file."""
    try:
        status = device.stat()
    except OSError as error:
        raise InputError(f"cannot use {device} ({error.strerror}): 'lsblk' lists disks") from None
    resolved = device.resolve()
    if stat.S_ISBLK(status.st_mode):
        folder = root / f"sys/dev/block/{os.major(status.st_rdev)}:{os.minor(status.st_rdev)}"
    elif not stat.S_ISREG(status.st_mode):
        raise InputError(f"{device} is not a disk: 'lsblk' lists them")
    elif resolved.parent == (root / "dev").resolve():
        folder = root / "sys/class/block" / resolved.name
    else:
        return None
    if not folder.is_dir():
        raise InputError(f"{device} is not a disk that Linux's sysfs describes, so it is not safe")
    return folder.resolve()


def _describe(device: Path, folder: Path) -> Disk:
    if (folder / "partition").exists():
        raise InputError(f"{device} is a partition: give the whole card, /dev/{folder.parent.name}")
    words = [_read(folder / "device" / name) for name in ("vendor", "model", "name")]
    # A built-in card slot is not marked as removable; unlike eMMC, its card has the type SD.
    removable = _read(folder / "removable") == "1" or _read(folder / "device/type") == "SD"
    size = int(_read(folder / "size") or 0) * _SECTOR
    return Disk(device, " ".join(filter(None, words)) or "unknown model", size, removable)


def _refuse_if_in_use(disk: Disk, folder: Path, root: Path) -> None:
    family = list(_built_on(folder))
    numbers, names = {_read(member / "dev") for member in family}, {m.name for m in family}
    places = [
        place
        for number, source, place in _uses(root)
        # Some file systems report a made-up number, so the source's name counts too.
        if number in numbers or (source.startswith("/dev/") and _name_of(source, root) in names)
    ]
    if system := [place for place in places if _SYSTEM_PLACES.fullmatch(place)]:
        raise InputError(f"{disk} is the system disk: it holds {system[0]}")
    if places:
        raise InputError(f"{disk} is mounted at {', '.join(places)}: unmount it first")
    if holders := [holder.name for member in family for holder in member.glob("holders/*")]:
        raise InputError(f"{disk} is in use by {holders[0]}: close that volume first")
    if _read(folder / "ro") == "1":
        raise InputError(f"{disk} is write-protected: slide the card's lock back")


def _built_on(folder: Path) -> Iterator[Path]:
    """A device, its partitions, and the encrypted, RAID or logical volumes on any of them."""
    yield folder
    for child in (*(mark.parent for mark in folder.glob("*/partition")), *folder.glob("holders/*")):
        if child.resolve() != folder and child.name not in ("subsystem", "device", "bdi"):
            yield from _built_on(child.resolve())


def _uses(root: Path) -> Iterator[tuple[str, str, str]]:
    """The device number, source and place of each mount and swap area."""
    if not (mounts := _read(root / "proc/self/mountinfo")):
        raise InputError("cannot tell which disks are mounted: is /proc there?")
    for line in mounts.splitlines():
        fields = line.split()
        yield fields[2], fields[fields.index("-") + 2], fields[4].replace("\\040", " ")
    for line in _read(root / "proc/swaps").splitlines()[1:]:
        yield "none", line.split()[0], "swap"


def _name_of(source: str, root: Path) -> str:
    return (root / source.lstrip("/")).resolve().name


def _read(path: Path) -> str:
    try:
        return path.read_text(errors="replace").strip()
    except OSError:
        return ""
