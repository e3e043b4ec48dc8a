"""Find a log's separator, header and units row."""

import csv
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, islice

from ...base.errors import InputError
from ...base.units import find_unit, says_nothing
from .cells import is_value
from .recording import MOST_COLUMNS

SPACES = " "
_SEPARATORS = (",", ";", "\t", "|", SPACES)
_MOST_LINES_A_CELL = 20
_COMMENT_MARKS = "#%/"
_MARK_BEFORE_QUOTE = re.compile(rf'^[{_COMMENT_MARKS}]+\s*(?=")')
# A unit in brackets stays with the word before it.
_WORD = re.compile(r'(?:"[^"]*+"|[^\s"]++)++(?:(?<!") [(\[][^)\]]{0,40}[)\]])?')
_MOST_TITLE_LINES, _MOST_TITLE_CHARACTERS = 300, 8 << 20
_JUDGED_CELLS = 200  # of a row, to tell values from words

CountKnown = Callable[[list[str]], int]  # how many wanted signals these headings name


@dataclass(frozen=True)
class Layout:
    separator: str
    headings: list[str]  # empty words, if the log has no header
    units: list[str]  # one for each heading
    header_line: int  # from 1; 0 without a header
    first_row: int  # how many lines come before the values
    parses: bool = True  # the first rows have a cell for each heading


def read_head(lines: Iterator[str]) -> list[str]:
    """The lines in which the header is looked for."""
    head, size = [], 0
    for line in islice(lines, _MOST_TITLE_LINES):
        head.append(line)
        if (size := size + len(line)) > _MOST_TITLE_CHARACTERS:
            break
    return head


def split_lines(lines: Iterable[str], separator: str) -> Iterator[list[str]]:
    """A list of cells for each line; an empty one where a quoted cell goes on."""
    remaining = iter(lines)
    for line in remaining:
        if separator == SPACES and not any(mark in line for mark in '"(['):
            yield line.split()
        elif separator == SPACES:
            yield [word.strip('"') for word in _WORD.findall(line)]
        elif '"' in line:
            record = chain([line], islice(remaining, _MOST_LINES_A_CELL))
            reader = csv.reader(record, delimiter=separator, skipinitialspace=True)
            yield next(reader)
            yield from [[]] * (reader.line_num - 1)
        else:
            yield line.rstrip("\n").split(separator)


def find_layout(
    name: str,
    lines: Sequence[str],
    count_known: CountKnown,
    separators: Sequence[str] = _SEPARATORS,
) -> Layout | None:
    """The header is the line above rows of values that names the most known signals.

    A separator under which the rows parse comes before one under which they do not.
    """
    layouts = [layout for separator in separators for layout in _layouts(name, lines, separator)]

    def merit(layout: Layout) -> tuple[int, ...]:
        known, width = count_known(layout.headings), len(layout.headings)
        sound = layout.parses and width > 1
        return sound and known > 0, known, sound, layout.header_line > 0, width, -layout.header_line

    best = max(layouts, key=merit, default=None)
    if best is None or not best.parses or len(best.headings) == 1:
        _refuse_quoted_rows(name, lines)
    return best


def _refuse_quoted_rows(name: str, lines: Sequence[str]) -> None:
    for number, line in enumerate(lines, 1):
        if re.fullmatch(r'"(?:[^"]|"")*+"[,;\s]*', line) and any(
            sum(map(is_value, line.strip('"').split(separator)[:_JUDGED_CELLS])) > 2
            for separator in ",;\t"
        ):
            raise InputError(
                f"{name}, line {number}: each row is one quoted cell, as when a spreadsheet opened "
                "the file with another separator: use the original, or split the text to columns"
            )


def _split_rows(name: str, lines: Sequence[str], separator: str) -> list[tuple[int, list[str]]]:
    """Those that are not empty, with their line numbers."""
    if separator != SPACES:
        lines = [_MARK_BEFORE_QUOTE.sub("", line) for line in lines]
    rows, number = [], 0
    try:
        for number, cells in enumerate(split_lines(lines, separator), 1):
            if len(cells) > MOST_COLUMNS and separator != SPACES:
                raise InputError(
                    f"{name}, line {number} has over {MOST_COLUMNS:,} columns: export fewer"
                )
            if any(cells := [cell.strip() for cell in cells]):
                rows.append((number, cells))
    except csv.Error as error:
        # Under the wrong separator, a whole line is one cell.
        if max(map(len, re.split(r"[,;\t|]", lines[number]))) > csv.field_size_limit():
            raise InputError(f"{name}, line {number + 1}: {error}: shorten the cell") from None
    return rows


def _parses(rows: Sequence[list[str]], width: int, separator: str) -> bool:
    """Nearly all, as a fault in a few is to be reported with its line."""
    if separator == SPACES and any(cell.endswith((",", ";", "|")) for cell in rows[0][:-1]):
        return False
    fitting = sum(len(row) >= width and not any(row[width:]) for row in rows)
    return fitting >= 0.8 * len(rows)


def _layouts(name: str, lines: Sequence[str], separator: str) -> Iterator[Layout]:
    rows = _split_rows(name, lines, separator)
    holds_values = [_holds_values(cells) for _, cells in rows]

    def parses(start: int, width: int) -> bool:
        below = zip(rows[start:], holds_values[start:], strict=True)
        return _parses([cells for (_, cells), values in below if values], width, separator)

    if rows and holds_values[0]:
        blank = [""] * len(rows[0][1])
        yield Layout(separator, blank, blank, 0, 0, parses(0, len(blank)))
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
        width = len(headings)
        yield Layout(separator, headings, units[:width], number, first - 1, parses(start, width))


def _holds_values(cells: Sequence[str]) -> bool:
    """Mostly; or a few beside any amount of text."""
    filled_cells = list(islice(filter(None, cells), _JUDGED_CELLS))
    values, filled = sum(map(is_value, filled_cells)), len(filled_cells)
    return 2 * values > filled or (values >= 2 and is_value(cells[0])) or values >= 3


def _holds_units(cells: Sequence[str]) -> bool:
    filled = [cell.lstrip("#") for cell in cells if not says_nothing(cell)]
    return bool(filled) and 3 * sum(find_unit(cell) is not None for cell in filled) >= len(filled)
