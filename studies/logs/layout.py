"""Find a log's separator, header and units row."""

import csv
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, islice

from ...base.units import find_unit, says_nothing
from .cells import is_value

SPACES = " "
_SEPARATORS = (",", ";", "\t", "|", SPACES)
_MOST_LINES_A_CELL = 20
_COMMENT_MARKS = "#%/"


@dataclass(frozen=True)
class Layout:
    separator: str
    headings: list[str]  # empty words, if the log has no header
    units: list[str]  # one for each heading
    header_line: int  # from 1; 0 without a header
    first_row: int  # how many lines come before the values


def split_lines(lines: Iterable[str], separator: str) -> Iterator[list[str]]:
    """A list of cells for each line; an empty one where a quoted cell goes on."""
    remaining = iter(lines)
    for line in remaining:
        if separator == SPACES and not any(mark in line for mark in '"(['):
            yield line.split()
        elif separator == SPACES:
            # A unit in brackets stays with the word before it.
            words = re.findall(r'"[^"]*"|[^\s"]+(?: [(\[][^)\]]*[)\]])?', line)
            yield [word.strip('"') for word in words]
        elif '"' in line:
            record = chain([line], islice(remaining, _MOST_LINES_A_CELL))
            reader = csv.reader(record, delimiter=separator, skipinitialspace=True)
            yield next(reader)
            yield from [[]] * (reader.line_num - 1)
        else:
            yield line.rstrip("\n").split(separator)


def find_layout(lines: Sequence[str], count_known: Callable[[list[str]], int]) -> Layout | None:
    """The header is the line above rows of values that names the most known signals."""
    layouts = [layout for separator in _SEPARATORS for layout in _layouts(lines, separator)]

    def merit(layout: Layout) -> tuple[int, bool, int, int]:
        named = layout.header_line > 0
        return count_known(layout.headings), named, len(layout.headings), -layout.header_line

    return max(layouts, key=merit, default=None)


def _layouts(lines: Sequence[str], separator: str) -> Iterator[Layout]:
    split = ([cell.strip() for cell in cells] for cells in split_lines(lines, separator))
    rows = [(number, cells) for number, cells in enumerate(split, 1) if any(cells)]
    holds_values = [_holds_values(cells) for _, cells in rows]
    if rows and holds_values[0]:
        blank = [""] * len(rows[0][1])
        yield Layout(separator, blank, blank, 0, 0)
    for place, (number, cells) in enumerate(rows):
        unsplit = len(cells) == 1 and not cells[0][0].isalpha()  # values, by another separator
        if unsplit or holds_values[place] or True not in holds_values[place:]:
            continue
        headings = [cells[0].lstrip(_COMMENT_MARKS).strip(), *cells[1:]]
        if separator == SPACES and not headings[0]:
            del headings[0]
        while len(headings) > 1 and not headings[-1]:
            headings.pop()
        start = holds_values.index(True, place)
        # Loggers put the units among further rows of description, or just above the names.
        around = [*rows[place + 1 : start][:4], *rows[place - 1 : place]]
        described = [row for _, row in around if separator != SPACES or row[0] not in "#%"]
        described += [row[1:] for _, row in around if separator == SPACES and row[0] in "#%"]
        units = next((row for row in described if _holds_units(row)), [])
        if separator == SPACES and len(units) != len(headings):
            units = [word for unit in units for word in unit.split()]
        units = [unit.lstrip("#").strip(" ()[]") for unit in units] + [""] * len(headings)
        # A row of values is never passed over for having a bad cell.
        first = next(
            n for n, row in rows[place + 1 :] if any(map(is_value, row[:1])) or n == rows[start][0]
        )
        yield Layout(separator, headings, units[: len(headings)], number, first - 1)


def _holds_values(cells: Sequence[str]) -> bool:
    """Mostly; or a few beside any amount of text."""
    values, filled = sum(map(is_value, cells)), sum(map(bool, cells))
    return 2 * values > filled or (values >= 2 and is_value(cells[0])) or values >= 3


def _holds_units(cells: Sequence[str]) -> bool:
    filled = [cell.lstrip("#") for cell in cells if not says_nothing(cell)]
    return bool(filled) and 3 * sum(find_unit(cell) is not None for cell in filled) >= len(filled)
