"""Read columns of a run's trace.csv, also after a spreadsheet has saved it."""

import warnings
from collections.abc import Mapping, Sequence
from itertools import chain
from pathlib import Path

from ...base.errors import DesignWarning, InputError
from ...base.formats import read_signed
from ...base.paths import user_path
from ...base.text_files import open_text, short_lines
from ...codegen.design.signals import Array
from ..logs.headings import Column
from ..logs.layout import find_layout, read_head
from ..logs.store import Store
from ..logs.table import read_table

TRACE = "trace.csv"


def check_trace_format(path: Path) -> None:
    """A trace has the version of the result beside it."""
    if path.name == TRACE:
        read_signed(path.with_name("result.json"))


def read_trace(path: Path, wanted: Mapping[str, Sequence[str]]) -> dict[str, Array]:
    """For each signal, the first of its columns that is there. `path` may be a run's folder."""
    path = user_path(path)
    path = path / TRACE if path.is_dir() else path
    check_trace_format(path)
    with open_text(path) as file:
        lines = short_lines(file, path)
        head = read_head(lines)
        layout = find_layout(str(path), head, lambda headings: len(_columns(headings, wanted)))
        if layout is None:
            raise InputError(f"{path} has no rows of numbers: give the trace.csv of a run")
        columns = _columns(layout.headings, {"time": ["time"], **wanted})
        for column in columns.values():
            if layout.headings.count(column.heading) > 1:
                raise InputError(f"{path} has two columns {column.heading!r}: keep one")
            if layout.units[column.index]:
                raise InputError(f"{path} has a row of units: a trace has none, and is in SI units")
        table = read_table(str(path), chain(head, lines), layout, columns, wanted, Store())
    for note in table.notes:
        warnings.warn(f"{path}: {note}", DesignWarning, stacklevel=2)
    return {signal: values for signal, values in table.values.items() if signal in wanted}


def _columns(headings: Sequence[str], wanted: Mapping[str, Sequence[str]]) -> dict[str, Column]:
    """Letter case counts only where it tells two headings apart."""
    places = {heading.lower(): index for index, heading in enumerate(headings)}
    places |= {heading: index for index, heading in enumerate(headings)}
    found = {
        signal: [places[name] for name in names if name in places]
        for signal, names in wanted.items()
    }
    return {signal: Column(at[0], headings[at[0]]) for signal, at in found.items() if at}
