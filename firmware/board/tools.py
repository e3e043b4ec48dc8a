"""The system's programs that prepare a board."""

import os
import shutil
import subprocess
from pathlib import Path

from ...base.errors import SetupError

# Debian's names.
PACKAGES = {
    "apt-get": "apt",
    "apt-cache": "apt",
    "dpkg-deb": "dpkg",
    "depmod": "kmod",
    "modprobe": "kmod",
    "fdtget": "device-tree-compiler",
    "fdtput": "device-tree-compiler",
    "dtc": "device-tree-compiler",
    "mformat": "mtools",
    "mcopy": "mtools",
    "mmd": "mtools",
    "sfdisk": "fdisk",
    "ssh": "openssh-client",
}


def find_tool(name: str) -> str:
    # Some need no root, yet lie where only root's PATH looks.
    folders = os.pathsep.join([*os.get_exec_path(), "/usr/sbin", "/sbin"])
    if found := shutil.which(name, path=folders):
        return found
    raise SetupError(f"{name} is not installed: run 'sudo apt-get install {PACKAGES[name]}'")


def run_tool(name: str, *arguments: str | Path, feed: bytes = b"", cwd: Path | None = None) -> str:
    """Its standard output."""
    done = subprocess.run(
        [find_tool(name), *arguments],
        input=feed,
        cwd=cwd,
        env=os.environ | {"LC_ALL": "C"},
        capture_output=True,
        check=False,
    )
    if done.returncode != 0:
        complaint = " ".join(done.stderr.decode(errors="replace").split())[-600:]
        raise SetupError(f"{name} failed: {complaint or f'status {done.returncode}'}")
    return done.stdout.decode(errors="replace")
