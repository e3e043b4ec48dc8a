"""What Linux and macOS do differently."""

import os


def usable_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def sync_data(descriptor: int) -> None:
    """Wait until a file's content is on the disk."""
    getattr(os, "fdatasync", os.fsync)(descriptor)
