"""The board's whole file system: a shell, the drivers, the firmware and its key."""

import gzip
import shlex
import stat
from collections.abc import Iterable

from ...codegen.c.rendering import render
from ..keys import key_text
from .boot_files import BootFiles
from .program import Program
from .service import Service

# With no console named, the kernel takes the device tree's, whatever its driver calls it.
KERNEL_ARGUMENTS = "quiet panic=5"
_APPLETS = ("sh", "mount", "insmod", "ip", "sleep", "udhcpc")
_FOLDERS = ("bin", "dev", "etc", "modules", "proc", "sys")

_Entry = tuple[str, int, bytes]  # path, mode, content


def make_initramfs(files: BootFiles, program: Program, service: Service, key: bytes) -> bytes:
    """It holds the key, so it is made in memory and never cached."""
    arguments = shlex.join(["--key=/etc/key", "--respawned", *service.arguments])
    init = render("board/init.sh.j2", address=service.address, arguments=arguments)
    runnable, private = stat.S_IFREG | 0o755, stat.S_IFREG | 0o600
    entries: list[_Entry] = [
        *((folder, stat.S_IFDIR | 0o755, b"") for folder in _FOLDERS),
        *((f"bin/{applet}", stat.S_IFLNK | 0o777, b"busybox") for applet in _APPLETS),
        *((f"modules/{module.name}", private, module.read_bytes()) for module in files.modules),
        ("bin/busybox", runnable, files.read("busybox")),
        ("bin/firmware", runnable, program.path.read_bytes()),
        ("etc/key", private, key_text(key)),
        ("etc/on-lease", runnable, render("board/on-lease.sh.j2").encode()),
        ("init", runnable, init.encode()),
    ]
    return gzip.compress(_cpio(entries), compresslevel=1, mtime=0)


def _cpio(entries: Iterable[_Entry]) -> bytes:
    """The "newc" format, with root as the owner. The cpio program would need the key on disk."""
    archive = bytearray()
    for inode, (path, mode, content) in enumerate([*entries, ("TRAILER!!!", 0, b"")], 1):
        name = path.encode() + b"\0"
        owner = group = time = checksum = 0
        links, devices = 1, (0, 0, 0, 0)
        fields = (
            inode,
            mode,
            owner,
            group,
            links,
            time,
            len(content),
            *devices,
            len(name),
            checksum,
        )
        for part in (b"070701" + b"".join(b"%08X" % field for field in fields) + name, content):
            archive += part + bytes(-len(part) % 4)
    return bytes(archive)
