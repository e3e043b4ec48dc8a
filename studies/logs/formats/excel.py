"""Read a sheet of an Excel workbook through openpyxl, as the rows of a text log."""

import datetime
import zipfile
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import replace
from itertools import chain, islice
from pathlib import Path
from typing import Any

from ....base.errors import InputError
from ....base.extras import import_extra
from ..layout import CountKnown, find_layout, read_head
from ..recording import Recording
from ..store import Store
from ..table import laid_out
from .damage import library_reading

_KIND = "an Excel workbook"
_ROWS_AT_ONCE = 256
_MOST_TEXT_BYTES = 100 << 20  # openpyxl holds all of a workbook's words in memory


@contextmanager
def open_excel(path: Path, count_known: CountKnown, store: Store) -> Iterator[Recording]:
    """The first of the sheets that name the most signals."""
    with library_reading(path, _KIND), zipfile.ZipFile(path) as archive:
        sizes = {entry.filename: entry.file_size for entry in archive.infolist()}
    if "xl/workbook.xml" not in sizes:
        raise InputError(f"{path} is a ZIP archive and no .xlsx workbook: unpack or export it")
    if sizes.get("xl/sharedStrings.xml", 0) > _MOST_TEXT_BYTES:
        raise InputError(f"{path} holds too much text: save the sheet as CSV")
    openpyxl = import_extra("openpyxl", "logs", _KIND)
    with ExitStack() as stack:
        with library_reading(path, _KIND):
            # Given a name, openpyxl goes by its suffix.
            file = stack.enter_context(path.open("rb"))
            book = openpyxl.load_workbook(file, read_only=True, data_only=True, keep_links=False)
            stack.enter_context(closing(book))
        sheets = []
        for sheet in book.worksheets:
            head = read_head(rest := _lines(path, sheet))
            if layout := find_layout(str(path), head, count_known, ["\t"]):
                sheets.append((sheet.title, chain(head, rest), layout))
        if not sheets:
            raise InputError(f"{path} has no sheet with rows of numbers: is it the right file?")
        title, lines, layout = max(sheets, key=lambda sheet: count_known(sheet[2].headings))
        notes = [f"of {len(sheets)} sheets with numbers, {title!r} was read"] * (len(sheets) > 1)
        width = len(layout.headings)
        filled = (line + "\t" * (width - 1 - line.count("\t")) + "\n" for line in lines)
        yield replace(laid_out(str(path), filled, layout, store), notes=notes)


def _lines(path: Path, sheet: Any) -> Iterator[str]:
    sheet.reset_dimensions()  # some programs state them wrongly
    rows, width = sheet.iter_rows(values_only=True), 0
    while True:
        with library_reading(path, _KIND):
            some = list(islice(rows, _ROWS_AT_ONCE))
        if not some:
            return
        # A row ends with its last cell that has a value.
        width = max(width, *map(len, some))
        for row in some:
            yield "\t".join(map(_text, row)) + "\t" * (width - len(row))


def _text(value: object) -> str:
    if isinstance(value, datetime.timedelta):
        return repr(value.total_seconds())
    if isinstance(value, datetime.datetime | datetime.time):
        return value.isoformat()
    if isinstance(value, str):
        return " ".join(value.replace('"', "'").split())
    return "" if value is None else str(value)
