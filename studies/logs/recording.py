"""What the reader of each format gives."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from ...codegen.design.signals import Array
from .headings import Column
from .store import Store, pieces

MOST_COLUMNS = 20_000
MOST_SAMPLES = 200_000_000  # of one channel


@dataclass(frozen=True)
class Table:
    """Samples that share their times."""

    lines: NDArray[np.int64]  # where each is in the file
    values: dict[str, Array]  # by signal, as written
    has_clock: bool = False  # the times were no plain numbers, and are in seconds
    notes: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Recording:
    headings: list[str]
    units: list[str]
    # Takes the columns by signal, and the signals that must not be dropped if they are unreadable.
    read: Callable[[Mapping[str, Column], Collection[str]], list[Table]]
    header_line: int | None = None  # 0 without a header; None if the format has no lines
    place: str = "sample"  # what `Table.lines` counts
    timed: bool = False  # each table brings its "time", in seconds
    from_bus: bool = False
    notes: list[str] = field(default_factory=list)


def numbered(size: int, store: Store) -> NDArray[np.int64]:
    return store.joined((np.arange(p.start, p.stop) + 1 for p in pieces(size)), np.int64)
