"""A run's signals, one row per controller step."""

import csv
import io
from collections.abc import Iterator, Mapping
from typing import Any, TextIO

from numpy.typing import NDArray

from .spool import CHUNK_ROWS, Spool


class Trace(Mapping[str, NDArray[Any]]):
    """Columns by name. `status` holds words, and every other column floats."""

    def __init__(
        self, columns: dict[str, NDArray[Any]], units: dict[str, str], spool: Spool | None = None
    ) -> None:
        self._columns, self._spool = columns, spool
        self.units = units

    def __reduce__(self) -> tuple[Any, ...]:
        """A copy holds the values themselves, and no open file."""
        return Trace, (self._columns, self.units)

    def __getitem__(self, name: str) -> NDArray[Any]:
        if name not in self._columns:
            raise KeyError(f"the trace has no column {name!r}: it has {', '.join(self)}")
        return self._columns[name]

    def __repr__(self) -> str:
        rows = max(map(len, self.values()), default=0)
        return f"<Trace of {rows} rows: {', '.join(self)}>"

    def __iter__(self) -> Iterator[str]:
        return iter(self._columns)

    def __len__(self) -> int:
        return len(self._columns)

    def to_csv(self) -> str:
        text = io.StringIO()
        self.write_csv(text)
        return text.getvalue()

    def write_csv(self, file: TextIO) -> None:
        """Python writes the shortest digits that read back as the same float."""
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(self)
        for first in range(0, max(map(len, self.values()), default=0), CHUNK_ROWS):
            chunk = (column[first : first + CHUNK_ROWS].tolist() for column in self.values())
            writer.writerows(zip(*chunk, strict=True))
            self.release()

    def release(self) -> None:
        """Leave a long trace's values to their files, until they are read again."""
        if self._spool:
            self._spool.release()
