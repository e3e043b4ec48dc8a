"""What operating systems do differently."""

import os
import sys
from importlib.util import find_spec

from .errors import SetupError


def require_unix() -> None:
    if sys.platform == "win32" or find_spec("fcntl") is None:
        raise SetupError(
            "Yawline does not run on Windows itself: run 'wsl --install', and use it inside WSL"
        )


def usable_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def sync_data(descriptor: int) -> None:
    """Wait until a file's content is on the disk."""
    (os.fdatasync if hasattr(os, "fdatasync") else os.fsync)(descriptor)


def forget_cached(descriptor: int) -> None:
    """Have the next read come from the disk, where the system offers that."""
    if hasattr(os, "posix_fadvise"):
        os.posix_fadvise(descriptor, 0, 0, os.POSIX_FADV_DONTNEED)
