"""Numbers and times as loggers and spreadsheets write them."""

import math
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from contextlib import suppress
from datetime import UTC, datetime

import numpy as np

from ...base.text_files import plain_number
from ...codegen.design.signals import Array

_MISSING = {"", "-", "--", "nan", "-nan", "na", "n/a", "#n/a", "null", "none", "inf", "-inf"}
_NUMBER_LIKE = re.compile(r"[-+\N{MINUS SIGN}]?[.,]?\d[\d.,]*([eEdD][-+]?\d+)?")
# Spaces and apostrophes between digits can only be grouping.
_GROUPING = re.compile(r"(?<=\d)[\s'\N{RIGHT SINGLE QUOTATION MARK}](?=\d{3}(?!\d))")
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}(\1\d{3})*")
# A date before it is passed over: which of its numbers is the day cannot be told.
_CLOCK = re.compile(r"(?:\d[^:]*\s)?(?:(\d+):)?(\d+):([0-5]\d(?:[.,]\d+)?)")


class CellError(ValueError):
    def __init__(self, row: int, cause: str) -> None:
        super().__init__(cause)
        self.row = row


def is_value(cell: str) -> bool:
    return bool(_NUMBER_LIKE.fullmatch(_tidy(cell))) or clock_seconds(cell) is not None


def decimal_mark(cells: Iterable[str]) -> str:
    """Cells that could be grouped thousands count only if there are no others."""
    sure: Counter[str] = Counter()
    unsure: Counter[str] = Counter()
    for cell in map(_tidy, cells):
        if _NUMBER_LIKE.fullmatch(cell) and (marks := re.findall("[.,]", cell)):
            (unsure if _GROUPED.fullmatch(cell) else sure)[marks[-1]] += 1
    votes = sure or unsure
    return "," if votes[","] > votes["."] else "."


def clock_seconds(cell: str) -> float | None:
    """Of [HH:]MM:SS.sss, or of a date and time in ISO 8601."""
    if ":" not in cell:
        return None
    with suppress(ValueError):
        moment = datetime.fromisoformat(cell.strip())
        return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()
    if match := _CLOCK.fullmatch(cell.strip()):
        return 3600 * int(match[1] or 0) + 60 * int(match[2]) + float(match[3].replace(",", "."))
    return None


def read_numbers(cells: Sequence[str], mark: str, *, clock: bool = False) -> Array:
    """A missing value is NaN."""
    text, other = "\n".join(cells), "," if mark == "." else "."
    if other not in text and "_" not in text:
        try:
            values = np.array(text.replace(",", ".").split("\n"), float)
            return np.where(np.isfinite(values), values, np.nan)
        except ValueError:
            pass
    return np.array([_number(cell, mark, row, clock) for row, cell in enumerate(cells)], float)


def is_cut_short(cell: str, above: Sequence[str]) -> bool:
    """Whether a file's last number lacks its end, to judge by those above it."""
    last, *others = (text.strip().replace(",", ".") for text in (cell, *above))
    others = [text for text in others if _NUMBER_LIKE.fullmatch(text)]
    if not others or not re.fullmatch(r"[-+]?\d*\.?\d*([eE][-+]?\d*)?", last) or not last:
        return False
    if (value := plain_number(last)) is None:
        return last != "-"
    decimals = {len(text.partition(".")[2]) for text in others}
    if len(decimals) == 1 and 0 not in decimals and any(text[-1] == "0" for text in others):
        return len(last.partition(".")[2]) < min(decimals)  # as all are padded to one length
    values = np.array([plain_number(text) for text in others], float)
    starts_alike = len(last) < len(others[-1]) and last[0] == others[-1][0]
    steps = abs(np.diff(values))
    return bool(starts_alike and steps.size > 8 and abs(value - values[-1]) > 5 * steps.max() > 0)


def _number(cell: str, mark: str, row: int, clock: bool) -> float:
    if clock and (seconds := clock_seconds(cell)) is not None:
        return seconds
    if (text := _tidy(cell)).lower() in _MISSING:
        return math.nan
    if text.lower() in ("true", "false"):
        return float(text.lower() == "true")
    if "." in text and "," in text:
        whole, fraction = re.split(r"[.,](?=[^.,]*$)", text)
        text = f"{re.sub('[.,]', '', whole)}.{fraction}" if _GROUPED.fullmatch(whole) else text
    elif mark not in text and _GROUPED.fullmatch(text):
        raise CellError(
            row,
            f"{cell.strip()!r} may have decimals or thousands, as other numbers have {mark!r} "
            "for decimals: save with one decimal mark, and no thousands separator",
        )
    if (value := plain_number(text.replace(",", "."))) is None:
        wanted = "a number, HH:MM:SS.sss or ISO 8601" if clock else "a number"
        raise CellError(row, f"{cell.strip()[:40]!r} is not {wanted}: mend it, or leave it empty")
    return value


def _tidy(cell: str) -> str:
    """Without the marks by which spreadsheets keep a number as text."""
    cell = cell.strip().removeprefix("=").strip("'\"").replace("\N{MINUS SIGN}", "-")
    return _GROUPING.sub("", cell)
