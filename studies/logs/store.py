"""Keep long arrays in files, so that memory does not grow with a log's length."""

import mmap
import os
import tempfile
from collections.abc import Callable, Iterable, Iterator
from typing import IO, Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from ...base.cache import cache_root
from ...base.errors import InputError
from ...hil.loop.spool import Spool

PIECE = 1 << 15  # samples to work on at a time
_MOST_BYTES_IN_MEMORY = 1 << 18  # of one array


class Store(Spool):
    """A spool for arrays whose length is not known beforehand."""

    def __init__(self) -> None:
        super().__init__(0, 0)
        self._spools: list[Spool] = []

    def spool(self, rows: int, row_bytes: int) -> Spool:
        """For arrays of a known length, which are released with the others."""
        self._spools.append(Spool(rows, row_bytes, _MOST_BYTES_IN_MEMORY))
        return self._spools[-1]

    def release(self) -> None:
        super().release()
        for spool in self._spools:
            spool.release()

    def mapped(self, file: IO[bytes], dtype: DTypeLike) -> NDArray[Any]:
        self._maps.append(mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ))
        return np.frombuffer(self._maps[-1], dtype)

    def joined(self, pieces: Iterable[NDArray[Any]], dtype: DTypeLike = float) -> NDArray[Any]:
        growing = Growing(self, dtype)
        with np.errstate(all="ignore"):  # a damaged file can hold any number
            for piece in pieces:
                growing.append(piece)
        return growing.finish()

    def apply(self, function: Callable[[Any], NDArray[Any]], values: NDArray[Any]) -> NDArray[Any]:
        """A function that treats each element on its own."""
        return self.joined(function(values[part]) for part in pieces(values.size, self))

    def without(
        self, is_bad: Callable[[Any], NDArray[np.bool_]], values: NDArray[Any]
    ) -> tuple[NDArray[Any], int, int]:
        """The values with NaN for the bad ones, how many those are, and the index of the first."""
        count, first = 0, values.size
        for part in pieces(values.size, self):
            bad = part.start + np.flatnonzero(is_bad(values[part]))
            count, first = count + bad.size, int(bad.min(initial=first))
        if count:
            values = self.apply(lambda piece: np.where(is_bad(piece), np.nan, piece), values)
        return values, count, first


def pieces(size: int, *spools: Spool, beyond: int = 0) -> Iterator[slice]:
    """Slices that cover `size` samples, each reaching `beyond` into the next.

    What one of them brought into memory is released before the next.
    """
    for first in range(0, size, PIECE):
        yield slice(first, min(first + PIECE + beyond, size))
        for spool in spools:
            spool.release()


class Growing:
    """An array that is written from its start to its end."""

    def __init__(self, store: Store, dtype: DTypeLike = float) -> None:
        self._store, self._dtype = store, dtype
        self._held = bytearray()
        self._file: IO[bytes] | None = None

    def __del__(self) -> None:
        if self._file:
            self._file.close()

    def append(self, values: Any) -> None:
        self._held += np.asarray(values, self._dtype).tobytes()
        if len(self._held) > _MOST_BYTES_IN_MEMORY:
            self._write()

    def finish(self) -> NDArray[Any]:
        if self._file is None:
            return np.frombuffer(self._held, self._dtype)
        self._write()
        with self._file:
            try:
                return self._store.mapped(self._file, self._dtype)
            except OSError as error:
                raise InputError(f"the log is too long ({error.strerror}): split it") from None

    def _write(self) -> None:
        folder = cache_root()  # as the usual place for temporary files is often memory
        try:
            if self._file is None:
                folder.mkdir(parents=True, exist_ok=True)
                self._file = tempfile.TemporaryFile(buffering=0, dir=folder)  # noqa: SIM115
            while self._held:
                del self._held[: os.write(self._file.fileno(), self._held)]
        except OSError as error:
            raise InputError(
                f"the log does not fit in {folder} ({error.strerror}): "
                "split it, or set YAWLINE_CACHE to another folder"
            ) from None
