"""Read the text files that users write."""

import codecs
import io
import math
import re
import tomllib
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any, TextIO

from .errors import InputError

MAX_TOML_BYTES = 1 << 20
_LONGEST_LINE = 1 << 20  # characters
_DEEPEST = 64  # tables or lists inside each other
# The time that TOML's parser takes grows with the square of the number of a name's parts.
_LONG_DOTTED_NAME = re.compile(
    rf"""(?:\.[ \t]*+(?:[\w-]++|"(?:\\.|[^"\\\n])*+"|'[^'\n]*+')[ \t]*+){{{_DEEPEST}}}"""
)
_SNIFFED_BYTES = 1 << 16
_AS_WINDOWS = "yawline.as_windows"
_CONTROL, _MOST_CONTROL_SHARE = re.compile(r"[\x00-\x08\x0e-\x19]"), 0.02
# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_UNREADABLE = "\N{REPLACEMENT CHARACTER}"
_END_OF_FILE = "\x1a"  # DOS
_MINUS, _HARD_SPACE = "\N{MINUS SIGN}", "\N{NO-BREAK SPACE}"
_NUMBER = re.compile(r"[-+]?(\d+(\.\d*)?|\.\d+)([eEdD][-+]?\d+)?", re.ASCII)
# A string or comment, which stays as it is; or else a value that is no more than one word.
_TOML_VALUE = re.compile(
    r'''"""(?s:.*?)(?:"""|\Z)|\'\'\'(?s:.*?)(?:\'\'\'|\Z)|"(?:\\.|[^"\\\n])*+"?|'[^'\n]*+'?|#.*'''
    r"|(?<==)[ \t]*+(?P<word>[^\s#\"'=\[{,]++)(?=[ \t]*+(?:#|$))",
    re.MULTILINE,
)
_TOML_HINTS = (
    ("^```", "remove the lines of backticks"),
    (r"=\s*[-+]?[\d.]+,\d", "use a decimal point, and no thousands separator"),
    (r"=\s*[-+]?[\d.]+[ ']\d", "write the number without separators"),
    (r"=\s*[-+]?[\d.]+\s*[^\d\s#.eE]", "give the number alone, in SI units"),
    ("[\u2018\u2019\u201c\u201d]", "use straight quotes"),
    (r'=\s*".*\\', "write a path with / or in single quotes"),
    (r"=\s*[^\W\d]", "put text in quotes"),
    (r"^[^=\[]*$", "write NAME = VALUE, and begin a comment with #"),
)


def read_text(path: Path, max_bytes: int) -> str:
    """Decode UTF-8, -16 or -32, and give plain newlines.

    A code page cannot be told from its bytes, so its letters become U+FFFD. That does no harm in a
    comment, and it is for the caller to refuse them anywhere else.
    """
    try:
        with path.open("rb") as file:
            data = file.read(max_bytes + 1)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    if len(data) > max_bytes:
        raise InputError(f"{path} is larger than {max_bytes // 1024} KiB: is it the right file?")
    text = data.decode(_encoding(data), errors="replace")
    if "\0" in text:
        raise InputError(f"{path} is not a text file: is it the right file?")
    if not text.strip("\ufeff \t\r\n"):
        raise InputError(f"{path} is empty")
    return re.sub(r"\r\r?\n|\r", "\n", text.lstrip("\ufeff").rstrip(_END_OF_FILE))


@contextmanager
def open_text(path: Path) -> Iterator[TextIO]:
    """For a file too long to hold, with plain newlines.

    A byte that is not UTF-8 is read as Windows-1252, whose signs for degrees, squares and micro are
    those of most code pages. The letters of another come out wrong, and match no known word.
    """
    try:
        with io.BufferedReader(io.FileIO(path), _SNIFFED_BYTES) as file:
            start = file.peek(_SNIFFED_BYTES)
            encoding = _encoding(start).replace("utf-8", "utf-8-sig")
            text = start.decode(encoding, _AS_WINDOWS).strip("\ufeff \t\r\n\0")
            if not text:
                raise InputError(f"{path} is empty")
            if len(_CONTROL.findall(text)) > _MOST_CONTROL_SHARE * len(text):
                raise InputError(f"{path} is not a text file: unpack it, or export it as CSV")
            with io.TextIOWrapper(file, encoding, _AS_WINDOWS) as lines:
                yield lines
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None


def short_lines(file: TextIO, path: Path) -> Iterator[str]:
    """The file's lines. One that is too long is refused before it fills the memory."""
    for number, line in enumerate(iter(partial(file.readline, _LONGEST_LINE), ""), 1):
        if len(line) == _LONGEST_LINE:
            raise InputError(
                f"{path}, line {number} is longer than {_LONGEST_LINE:,} characters: "
                "export fewer columns, with a line for each sample"
            )
        yield line


def _as_windows(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeDecodeError):
        raise error
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error(_AS_WINDOWS, _as_windows)


def _encoding(data: bytes) -> str:
    for mark, name in _MARKS:
        if data.startswith(mark):
            return name
    # Without a mark, UTF-16 shows by the zero in every other byte of plain letters.
    even, odd = (data[start:400:2] for start in (0, 1))
    for zeros, letters, name in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if 2 * zeros.count(0) > len(zeros) and 0 not in letters:
            return name
    return "utf-8"


def plain_number(text: str) -> float | None:
    """A finite number as people and Fortran write it, such as .5 or 1.2D+03; or None."""
    text = text.replace(_MINUS, "-")
    if not _NUMBER.fullmatch(text):
        return None
    value = float(text.lower().replace("d", "e"))
    return value if math.isfinite(value) else None


def read_toml(path: Path) -> dict[str, Any]:
    text = read_text(path, MAX_TOML_BYTES)
    too_deep = InputError(f"{path} nests too deeply: at most {_DEEPEST} levels are read")
    if _LONG_DOTTED_NAME.search(text):
        raise too_deep
    try:
        try:
            values = tomllib.loads(text)
        except tomllib.TOMLDecodeError:
            values = tomllib.loads(_TOML_VALUE.sub(_respell, text.replace(_HARD_SPACE, " ")))
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path} is not valid TOML: {_explain(error, text)}") from None
    except (RecursionError, ValueError):
        raise InputError(f"{path} nests too deeply, or has too long a number") from None
    if _depth(values) > _DEEPEST:
        raise too_deep
    for key, value in values.items():
        if _UNREADABLE in f"{key}{value}":
            raise InputError(f"{path}: {key!r} has text that is not UTF-8: save the file as UTF-8")
    return values


def _depth(values: dict[str, Any]) -> int:
    depth, level = 0, list[Any]([values])
    while level:
        inside = (each.values() if isinstance(each, dict) else each for each in level)
        level = [value for group in inside for value in group if isinstance(value, dict | list)]
        depth += 1
    return depth


def _respell(match: re.Match[str]) -> str:
    """A number or truth value in TOML's spelling."""
    word = match["word"] or ""
    if word.lower() in ("true", "false"):
        return word.lower()
    if (number := plain_number(word)) is not None and not word.lstrip("+-").isdigit():
        return repr(number)
    return match[0]


def _explain(error: tomllib.TOMLDecodeError, text: str) -> str:
    place = re.search(r"at line (\d+)", str(error))
    lines = text.split("\n")
    line = lines[int(place[1]) - 1 if place else -1].strip()[:80]
    if _UNREADABLE in line.partition("#")[0]:
        return f"{error}: the line is not UTF-8, so save the file as UTF-8"
    if "overwrite" in str(error):
        return f"{error}: {line!r} repeats a name"
    hints = [hint for pattern, hint in _TOML_HINTS if re.search(pattern, line.partition("#")[0])]
    return f"{error}, in {line!r}" + (f": {hints[0]}" if hints else "")
