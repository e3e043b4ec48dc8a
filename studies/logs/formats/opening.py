"""Tell a log's format by its content, and open it."""

import re
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, nullcontext
from functools import partial
from pathlib import Path

from ....base.errors import InputError
from ....base.extras import import_extra
from ....base.text_files import open_text, short_lines
from ..layout import CountKnown, read_head
from ..recording import Recording
from ..store import Store
from ..table import text_recording
from .can_bus import can_recording, text_format
from .damage import tried_first
from .excel import open_excel
from .matlab import open_matlab
from .mdf import open_mdf

_MARKS = {
    "MDF": rb"(MDF     |UnFinMF )\d",
    "BLF": rb"LOGG.\0",
    "MAT 7.3": rb".{124}\0\x02IM",
    "MAT": rb".{124}(\0\x01IM|\x01\0MI)|MATLAB \d\.\d MAT-file",
    "Excel": rb"PK\x03\x04",
}
_UNREAD = {
    b"\xd0\xcf\x11\xe0": "an old or encrypted Excel workbook: save it as .xlsx without a password",
    b"\x89HDF": "an HDF5 file that MATLAB did not write: export it as CSV or MDF4",
    b"PAR1": "a Parquet file: export it as CSV or MDF4",
    b"TDSm": "a TDMS file: export it as CSV or MDF4",
}


@contextmanager
def open_recording(
    path: Path, dbc: Path | None, count_known: CountKnown, store: Store
) -> Iterator[Recording]:
    with ExitStack() as stack:
        if (kind := _binary_format(path)) is None:
            lines = short_lines(stack.enter_context(open_text(path)), path)
            head = read_head(lines)
            kind = text_format(head)
        if kind in ("candump", "ASC", "BLF"):
            yield can_recording(path, kind, dbc, store)
        elif kind == "MDF" and dbc:
            import_extra("can", "logs", "a CAN log")
            frames = partial(can_recording, path, "MDF", dbc, store)
            yield stack.enter_context(
                tried_first(path, "an MDF file", lambda: nullcontext(frames()))
            )
        elif dbc:
            raise InputError(f"{path} is no CAN log in candump, ASC, BLF or MDF4: leave out --dbc")
        elif kind == "MDF":
            yield stack.enter_context(open_mdf(path, store))
        elif kind in ("MAT", "MAT 7.3"):
            yield stack.enter_context(open_matlab(path, kind == "MAT 7.3", store))
        elif kind == "Excel":
            yield stack.enter_context(open_excel(path, count_known, store))
        else:
            yield text_recording(str(path), head, lines, count_known, store)


def _binary_format(path: Path) -> str | None:
    try:
        if not path.is_file():  # a pipe can be read only once
            return None
        with path.open("rb") as file:
            start = file.read(256)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    for mark, what in _UNREAD.items():
        if start.startswith(mark) and b"\0" in start:
            raise InputError(f"{path} is {what}")
    return next((kind for kind, mark in _MARKS.items() if re.match(mark, start, re.DOTALL)), None)
