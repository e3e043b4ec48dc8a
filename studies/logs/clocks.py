"""Find the further time columns of a table in which channels have their own."""

import re
from collections.abc import Iterator, Mapping

import numpy as np

from .headings import Column, Headings
from .recording import Table
from .store import Store, pieces

_UNIT = re.compile(r"\s*[(\[{].*")
_COUNT = re.compile(r"[\W_]*\d+$")


def own_clocks(headings: Headings, columns: Mapping[str, Column]) -> dict[str, Column]:
    """By signal: a time that is named after its column, or the last repeated one before it."""
    if (time := columns.get("time")) is None:
        return {}
    stems = [_COUNT.sub("", _UNIT.sub("", name)).casefold() for name in headings.names]
    repeats = [index for index, stem in enumerate(stems) if stem == stems[time.index] != ""]
    found = {}
    for signal, column in columns.items():
        name = _UNIT.sub("", column.heading)
        wishes = (form.format(name) for form in ("{}_time", "time_{}", "t_{}", "{}_timestamp"))
        indices = [own.index for wish in wishes for own in headings.named(wish)]
        before = [index for index in repeats if index < column.index]
        # Times that stand side by side are one clock in two forms.
        indices += [index for index in before[-1:] if index - 1 not in repeats]
        if signal != "time" and indices and indices[0] not in (time.index, column.index):
            found[signal] = Column(indices[0], headings.names[indices[0]])
    return found


def clock_key(clock: Column) -> str:
    return f"time in column {clock.index + 1}"


def unused_clocks(table: Table, clocks: Mapping[str, Column], store: Store) -> Iterator[str]:
    """Take the clocks out of the table, with a note for each that differs from its time."""
    for clock in dict.fromkeys(clocks.values()):
        own, time = table.values.pop(clock_key(clock), None), table.values["time"]
        if own is None or any(np.any(abs(own[p] - time[p]) > 0) for p in pieces(time.size, store)):
            signals = ", ".join(signal for signal in clocks if clocks[signal] == clock)
            yield (
                f"column {clock.index + 1} ({clock.heading!r}) seems to hold other times for "
                f"{signals}, and was not used: export all channels on one time, or as MDF or MATLAB"
            )
