"""Arrays that live in a file when they are large, so that a long run's memory stays flat."""

import math
import mmap
import os
import tempfile
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from ...base.cache import cache_root
from ...base.errors import InputError

# Rows to work on between two calls of `release`.
CHUNK_ROWS = 4096
_MOST_BYTES_IN_MEMORY = 32 << 20


class Spool:
    """Hands out zeroed arrays that have a row for each step of a run."""

    def __init__(self, rows: int, row_bytes: int, most: int | None = None) -> None:
        """`most` is how many bytes may stay in memory."""
        self._rows = rows
        self._on_disk = rows * row_bytes > (most or _MOST_BYTES_IN_MEMORY)
        self._maps: list[mmap.mmap] = []

    def array(self, *width: int, dtype: DTypeLike = float) -> NDArray[Any]:
        shape = (self._rows, *width)
        size = math.prod(shape) * np.dtype(dtype).itemsize
        if not (self._on_disk and size):
            return np.zeros(shape, dtype)
        # In the cache, as the usual place for temporary files is often memory.
        folder = cache_root()
        try:
            folder.mkdir(parents=True, exist_ok=True)
            space = os.statvfs(folder)
            if size > space.f_bavail * space.f_frsize:
                raise OSError(0, "too little free space")
            with tempfile.TemporaryFile(dir=folder) as file:
                file.truncate(size)
                # Running out of space in a mapped file would kill the process.
                if hasattr(os, "posix_fallocate"):
                    os.posix_fallocate(file.fileno(), 0, size)
                self._maps.append(mmap.mmap(file.fileno(), size))
        except OSError as error:
            raise InputError(
                f"a trace of {self._rows - 1} steps does not fit in {folder} ({error.strerror}): "
                "shorten the run, or set YAWLINE_CACHE to another folder"
            ) from None
        # By columns, so that reading one signal brings in no other.
        return np.ndarray(shape, dtype, self._maps[-1], order="F")

    def release(self) -> None:
        """Leave to the files all that is in memory. The arrays stay valid."""
        for mapped in self._maps:
            mapped.madvise(mmap.MADV_DONTNEED)
