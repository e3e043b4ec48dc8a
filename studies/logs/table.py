"""Read the wanted columns of a text log into arrays, a piece at a time."""

import csv
import re
from collections.abc import Collection, Iterable, Iterator, Mapping
from itertools import chain, islice
from operator import itemgetter

import numpy as np

from ...base.errors import InputError
from .cells import CellError, clock_seconds, decimal_mark, is_cut_short, is_value, read_numbers
from .headings import Column
from .layout import CountKnown, Layout, find_layout, split_lines
from .recording import Recording, Table
from .store import Growing, Store
from .vbox import PACKED_CLOCK, unpacked, vbox_layout

_CHUNK_ROWS = 256  # more would outlive the garbage collector's cheap passes
_CHUNK_CELLS = 200_000
_MOST_FOOTER_LINES = 20
# A spreadsheet's errors, such as #DIV/0!, are none.
_COMMENT = re.compile(r"%|//|#(?!N/A$|[A-Z/0]+[!?]$)")

_Rows = list[tuple[int, list[str]]]  # with their line numbers


def text_recording(
    name: str, head: list[str], rest: Iterator[str], count_known: CountKnown, store: Store
) -> Recording:
    layout = vbox_layout(head, rest) or find_layout(name, head, count_known)
    if layout is None:
        raise InputError(
            f"{name} has no rows of numbers in its first {len(head)} line(s): is it the right file?"
        )
    return laid_out(name, chain(head, rest), layout, store)


def laid_out(name: str, lines: Iterable[str], layout: Layout, store: Store) -> Recording:
    def read(columns: Mapping[str, Column], needed: Collection[str]) -> list[Table]:
        return [read_table(name, lines, layout, columns, needed, store)]

    return Recording(layout.headings, layout.units, read, layout.header_line, "line")


def read_table(
    name: str,
    lines: Iterable[str],
    layout: Layout,
    columns: Mapping[str, Column],
    needed: Collection[str],
    store: Store,
) -> Table:
    """A column that is not `needed` is dropped if it cannot be read."""
    notes: list[str] = []
    numbers, mark, has_clock = Growing(store, np.int64), "", False
    arrays = {signal: Growing(store) for signal in columns}
    time = columns.get("time")
    packed = time is not None and time.unit == PACKED_CLOCK
    unended: list[int] = []
    rows = _rows(name, _watched(lines, unended), layout, time, notes)
    ends_row = any(column.index == len(layout.headings) - 1 for column in columns.values())
    above: _Rows = []
    at_once = min(_CHUNK_ROWS, 1 + _CHUNK_CELLS // len(layout.headings))
    while chunk := list(islice(rows, at_once)):
        if ends_row and chunk[-1][0] in unended and len(chunk[-1][1]) == len(layout.headings):
            *ends, end = (row[len(layout.headings) - 1] for _, row in above + chunk)
            if is_cut_short(end, ends):
                notes.append(f"line {chunk.pop()[0]} is cut off in a number, and was left out")
        if not (above := chunk):
            break
        places, cells = zip(*chunk, strict=True)
        numbers.append(places)
        texts = {s: list(map(itemgetter(columns[s].index), cells)) for s in arrays}
        if not mark:
            mark = decimal_mark(cell for column in texts.values() for cell in column)
            has_clock = "time" in texts and clock_seconds(texts["time"][0]) is not None
        for signal, column in texts.items():
            try:
                values = read_numbers(column, mark, clock=signal == "time")
                arrays[signal].append(unpacked(values) if packed and signal == "time" else values)
            except CellError as error:
                if signal in needed:
                    where = f"line {places[error.row]}, column {columns[signal].heading!r}"
                    raise InputError(f"{name}, {where}: {error}") from None
                del arrays[signal]
    if not mark:
        raise InputError(f"{name} has no rows of values below line {layout.first_row}")
    finished = {signal: array.finish() for signal, array in arrays.items()}
    return Table(numbers.finish(), finished, has_clock or packed, notes)


def _watched(lines: Iterable[str], unended: list[int]) -> Iterator[str]:
    """Adds the number of a line that has no line end."""
    for number, line in enumerate(lines, 1):
        if not line.endswith("\n"):
            unended[:] = [number]
        yield line


def _rows(
    name: str, lines: Iterable[str], layout: Layout, time: Column | None, notes: list[str]
) -> Iterator[tuple[int, list[str]]]:
    """The rows of values. Other lines are an error, unless no such row follows them."""
    width, key = len(layout.headings), time.index if time else 0
    odd: _Rows = []
    number = layout.first_row
    try:
        for cells in split_lines(islice(lines, layout.first_row, None), layout.separator):
            number += 1
            fits = len(cells) == width or (
                len(cells) > width and not "".join(cells[width:]).strip()
            )
            if (
                fits
                and (cells[key][:1].isdigit() or is_value(cells[key]))
                and not _COMMENT.match(cells[0])
            ):
                if odd:
                    raise _refusal(name, layout, key, *odd[0])
                yield number, cells
            elif not _is_filler(cells, layout):
                odd.append((number, cells))
                if len(odd) > _MOST_FOOTER_LINES:
                    raise _refusal(name, layout, key, *odd[0])
    except csv.Error as error:
        raise InputError(f"{name}, line {number + 1}: {error}") from None
    # Only the very last line can have been cut off by the logger.
    for place, (number, cells) in enumerate(odd, 1):
        cut_off = place == len(odd) and len(cells) < width
        if sum(map(is_value, cells)) > 1 and is_value(cells[0]) and not cut_off:
            raise _refusal(name, layout, key, number, cells)
    if odd:
        notes.append(f"line {odd[0][0]} and any below are no whole rows, and were left out")


def _is_filler(cells: list[str], layout: Layout) -> bool:
    """An empty row, a comment, or the header once more."""
    words = [cell.strip(" \t\x1a\ufeff()[]") for cell in cells if cell.strip(" \t\x1a\0")]
    repeats = ([w.strip("()[]") for w in row if w] for row in (layout.headings, layout.units))
    return not words or bool(_COMMENT.match(words[0])) or words in repeats


def _refusal(name: str, layout: Layout, key: int, number: int, cells: list[str]) -> InputError:
    width = len(layout.headings)
    if len(cells) == width:
        return InputError(
            f"{name}, line {number}: {cells[key].strip()[:40]!r} in column {key + 1} is not a "
            "number, HH:MM:SS.sss or ISO 8601: mend the line, or delete it"
        )
    commas = layout.separator == "," and len(cells) > width
    cure = "with decimal commas, separate by semicolons" if commas else "mend it, or delete it"
    return InputError(f"{name}, line {number} has {len(cells)} fields, not {width}: {cure}")
