"""Lay out a bootable SD card in a file, without root."""

import os
import tempfile
from pathlib import Path

from ...base.errors import InputError
from ...codegen.c.rendering import render
from .boot_files import BOARD_TREE, BootFiles
from .device_tree import with_adc
from .initramfs import KERNEL_ARGUMENTS
from .service import Service
from .tools import run_tool

_SECTOR = 512
_MIB = 1 << 20
# The ROM looks for MLO at 128 KiB, MLO for U-Boot at 384 KiB; the partition must spare both.
_MLO_AT, _U_BOOT_AT, _PARTITION_AT = 128 << 10, 384 << 10, 4 * _MIB
_SMALLEST_PARTITION = 28 * _MIB
_LABEL = "YAWLINE"
_LABEL_AT = _PARTITION_AT + 43  # in a FAT16 boot sector
_ROM_HEADER = slice(0x14, 0x1E), b"CHSETTINGS"


def is_image(path: Path) -> bool:
    """Whether `write_image` made this file."""
    if not path.is_file():
        return False
    with path.open("rb") as file:
        file.seek(_LABEL_AT)
        return file.read(len(_LABEL)) == _LABEL.encode()


def check_destination(path: Path) -> None:
    if os.path.lexists(path) and not is_image(path):
        raise InputError(
            f"{path} is there already, and is not a Yawline image: choose another file with --out"
        )


def write_image(path: Path, files: BootFiles, initramfs: bytes, service: Service) -> None:
    """The file appears whole, and only its owner can read it, as it holds the key."""
    mlo, u_boot, tree = map(files.read, ("MLO", "u-boot.img", BOARD_TREE))
    if mlo[_ROM_HEADER[0]] != _ROM_HEADER[1] or len(mlo) > _U_BOOT_AT - _MLO_AT:
        raise InputError("the boot files' MLO is not a first-stage loader that the ROM would take")
    if len(u_boot) > _PARTITION_AT - _U_BOOT_AT:
        raise InputError("the boot files' u-boot.img is too large to go before the partition")
    if service.analog:
        tree = with_adc(tree, [analog.channel for analog in service.analog])
    menu = render("board/extlinux.conf.j2", tree=BOARD_TREE, arguments=KERNEL_ARGUMENTS)
    contents = {
        # The ROM and MLO each turn to the partition if the raw copy fails.
        "MLO": mlo,
        "u-boot.img": u_boot,
        "vmlinuz": files.kernel.read_bytes(),
        "initrd.img": initramfs,
        BOARD_TREE: tree,
        "extlinux/extlinux.conf": menu.encode(),
    }
    try:
        check_destination(path)
        path.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".draft-", dir=path.parent) as scratch:
            draft = Path(scratch, "card")
            draft.touch(0o600)
            _partition(draft, contents)
            with draft.open("r+b") as card:
                for place, loader in ((_MLO_AT, mlo), (_U_BOOT_AT, u_boot)):
                    card.seek(place)
                    card.write(loader)
            draft.replace(path)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None


def _partition(card: Path, contents: dict[str, bytes]) -> None:
    needed = (sum(map(len, contents.values())) // _MIB + 2) * _MIB
    size = max(needed, _SMALLEST_PARTITION)
    os.truncate(card, _PARTITION_AT + size)
    start, sectors = _PARTITION_AT // _SECTOR, size // _SECTOR
    table = f"label: dos\nlabel-id: 0x4c574159\nstart={start}, size={sectors}, type=e, bootable\n"
    # The tools get the bare name, as mtools reads meaning into some characters of a path.
    folder, volume = card.parent, ("-i", f"{card.name}@@{_PARTITION_AT}")
    run_tool(
        "sfdisk", "--no-reread", "--no-tell-kernel", card.name, feed=table.encode(), cwd=folder
    )
    geometry = ("-T", str(sectors), "-h", "64", "-s", "32", "-H", str(start), "-c", "4")
    run_tool("mformat", *volume, *geometry, "-v", _LABEL, "::", cwd=folder)
    run_tool("mmd", *volume, "::extlinux", cwd=folder)
    for name, content in contents.items():
        run_tool("mcopy", *volume, "-", f"::{name}", feed=content, cwd=folder)
