"""A run's signals, one row per controller step."""

import csv
import io
from collections.abc import Iterator, Mapping
from typing import Any

from numpy.typing import NDArray


class Trace(Mapping[str, NDArray[Any]]):
    """Columns by name. `status` holds words, and every other column floats."""

    def __init__(self, columns: dict[str, NDArray[Any]], units: dict[str, str]) -> None:
        self._columns = columns
        self.units = units

    def __getitem__(self, name: str) -> NDArray[Any]:
        return self._columns[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._columns)

    def __len__(self) -> int:
        return len(self._columns)

    def to_csv(self) -> str:
        """Python writes the shortest digits that read back as the same float."""
        text = io.StringIO()
        writer = csv.writer(text, lineterminator="\n")
        writer.writerow(self)
        writer.writerows(zip(*(column.tolist() for column in self.values()), strict=True))
        return text.getvalue()
