"""Decode a raw CAN log by a DBC file, through python-can and cantools."""

import io
import re
import struct
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Mapping
from contextlib import ExitStack
from itertools import islice
from math import nan
from pathlib import Path
from typing import Any

import numpy as np

from ....base.errors import InputError
from ....base.extras import import_extra
from ....base.text_files import open_text, short_lines
from ..headings import Column
from ..recording import Recording, Table
from ..store import Growing, Store
from .codes import without_codes
from .damage import damaged, library_reading

_CANDUMP = re.compile(r"\s*\(\d+\.\d+\)\s+\S+\s+[0-9A-Fa-f]{3,8}#")
# As candump prints a frame on the screen.
_SHOWN = re.compile(
    r"\s*(?:(\([^)]*\))\s+)?(\S+)\s+(?:[RT]X \S \S\s+)?([0-9A-F]{3}|[0-9A-F]{8})\s+\[(\d\d?)\]"
    r"\s+(remote request|(?:[0-9A-F]{2}\b ?)*)"
)
_ASC = re.compile(r"\s*(base\s+(hex|dec)\s+timestamps|begin\s+triggerblock)", re.IGNORECASE)
_ASC_OF_INTERVALS = re.compile(r"\s*base\s+\w+\s+timestamps\s+relative", re.IGNORECASE)
_READERS = {
    "candump": "CanutilsLogReader",
    "ASC": "ASCReader",
    "BLF": "BLFReader",
    "MDF": "MF4Reader",
}
_FRAMES_AT_ONCE = 4096
_MOST_DBC_BYTES = 32 << 20

_Address = tuple[str, int, bool]  # the bus, the identifier, and whether that is extended


def text_format(head: list[str]) -> str | None:
    if any(_CANDUMP.match(line) or _SHOWN.match(line) for line in head[:20]):
        return "candump"
    return "ASC" if any(map(_ASC.match, head[:20])) else None


def can_recording(path: Path, kind: str, dbc: Path | None, store: Store) -> Recording:
    """Its headings are MESSAGE.SIGNAL, after the bus if a message is on several."""
    if dbc is None:
        raise InputError(f"{path} is a raw CAN log ({kind}): give --dbc FILE to decode it")
    described, notes = _messages(dbc), list[str]()
    seen = {_address(frame) for frames in _frames(path, kind, notes) for frame in frames}
    if not seen:
        raise InputError(f"{path} has no CAN frames: if it holds signals, leave out --dbc")
    addresses = sorted(address for address in seen if address[1:] in described)
    if not addresses:
        some = ", ".join(hex(number) for number in sorted({a[1] for a in seen})[:8])
        raise InputError(f"{dbc} describes none of the messages in {path}, such as {some}")
    buses = Counter(address[1:] for address in addresses)
    places, headings = [], []
    for address in addresses:
        message = described[address[1:]]
        bus = f"{address[0]}." if buses[address[1:]] > 1 else ""
        places += [(address, signal) for signal in message.signals]
        headings += [f"{bus}{message.name}.{signal.name}" for signal in message.signals]

    def read(columns: Mapping[str, Column], needed: Collection[str]) -> list[Table]:
        names: dict[_Address, dict[str, str]] = defaultdict(dict)
        for key, column in columns.items():
            address, signal = places[column.index]
            names[address][key] = signal.name
        decoders = {a: _Decoder(described[a[1:]], names[a], store) for a in names}
        count = 0
        for frames in _frames(path, kind, []):
            for number, frame in enumerate(frames, count + 1):
                if decoder := decoders.get(_address(frame)):
                    decoder.add(number, frame)
            count += len(frames)
            for decoder in decoders.values():
                decoder.flush()
        return [decoder.table(dbc, needed) for decoder in decoders.values()]

    units = [signal.unit or "" for _, signal in places]
    return Recording(headings, units, read, place="frame", timed=True, from_bus=True, notes=notes)


class _Decoder:
    """The samples of some signals of one message."""

    def __init__(self, message: Any, names: dict[str, str], store: Store) -> None:
        self._message, self._names, self._store = message, names, store
        self._numbers = Growing(store, np.int64)
        self._arrays = {key: Growing(store) for key in ("time", *names)}
        self._rows: list[tuple[float, ...]] = []
        self._failures, self._first_failure = 0, ""

    def add(self, number: int, frame: Any) -> None:
        try:
            values = self._message.decode_simple(bytes(frame.data), decode_choices=False)
        except Exception as error:  # cantools passes on those of its bit unpacker
            self._failures += 1
            self._first_failure = self._first_failure or f"frame {number}: {error}"
            return
        # A multiplexed signal is in only some of the frames.
        found = (values.get(name, nan) for name in self._names.values())
        self._rows.append((number, frame.timestamp, *found))

    def flush(self) -> None:
        columns = zip(*self._rows, strict=True)
        for array, column in zip([self._numbers, *self._arrays.values()], columns, strict=False):
            array.append(column)
        self._rows.clear()

    def table(self, dbc: Path, needed: Collection[str]) -> Table:
        numbers = self._numbers.finish()
        misfit = f"{self._failures} frame(s) of {self._message.name} do not fit {dbc.name}"
        if self._failures > numbers.size and any(key in needed for key in self._names):
            raise InputError(f"{misfit} ({self._first_failure}): is it the DBC of this bus?")
        notes = [f"{misfit}, and were left out ({self._first_failure})"] * bool(self._failures)
        values = {key: array.finish() for key, array in self._arrays.items()}
        for key, name in self._names.items():
            signal = self._message.get_signal_by_name(name)
            values[key], count, first = without_codes(signal, values[key], self._store)
            if count:
                notes.append(
                    f"{count} value(s) of {self._message.name}.{name} are invalid or out of range "
                    f"by {dbc.name}, and were left out, the first in frame {numbers[first]}"
                )
        return Table(numbers, values, notes=notes)


def _address(frame: Any) -> _Address:
    bus = frame.channel if isinstance(frame.channel, str) else f"bus{frame.channel}"
    return bus, frame.arbitration_id, frame.is_extended_id


def _messages(dbc: Path) -> dict[tuple[int, bool], Any]:
    cantools = import_extra("cantools", "logs", "a CAN log")
    with open_text(dbc) as file:
        text = file.read(_MOST_DBC_BYTES)
    if len(text) == _MOST_DBC_BYTES:
        raise InputError(f"{dbc} is larger than {_MOST_DBC_BYTES >> 20} MiB: is it a DBC file?")
    with library_reading(dbc, "a DBC file"):
        # Many DBC files in use have signals that overlap.
        messages = cantools.database.load_string(text, "dbc", strict=False).messages
    return {(message.frame_id, message.is_extended_frame): message for message in messages}


class _WholeLines(io.TextIOBase):
    """A text log as python-can takes it, without comments or a last line that is cut off."""

    def __init__(self, path: Path, lines: Iterator[str]) -> None:
        self._path, self._lines = path, lines
        self.number, self.cut_off, self._length = 0, False, 0

    def readline(self, size: int = -1, /) -> str:  # type: ignore[override]
        for line in self._lines:
            self.number += 1
            if self.number < 20 and _ASC_OF_INTERVALS.match(line):
                raise InputError(f"{self._path} has relative times: export it with absolute ones")
            self.cut_off = not line.endswith("\n") and len(line) < self._length - 1
            if line.strip() and not (self.cut_off or line.startswith("#")):
                self._length = len(line)
                return self._as_logged(line)
        return ""

    def _as_logged(self, line: str) -> str:
        if "[" not in line or not (shown := _SHOWN.match(line)):
            return line
        time, bus, identifier, size, data = shown.groups()
        if not re.fullmatch(r"\(\d+\.\d+\)", time or ""):
            raise InputError(f"{self._path} has no times in seconds: record with 'candump -l'")
        if data == "remote request":
            return f"{time} {bus} {identifier}#R"
        if len(data.split()) != int(size):
            raise ValueError(f"it has {len(data.split())} of its {int(size)} bytes")
        flexible = "#0" if len(size) == 2 else ""  # CAN FD
        return f"{time} {bus} {identifier}#{flexible}{data.replace(' ', '')}"


def _frames(path: Path, kind: str, notes: list[str]) -> Iterator[list[Any]]:
    """The frames that carry data, a few thousand at a time."""
    can, what, lines = import_extra("can", "logs", "a CAN log"), f"a CAN log in {kind}", None
    with ExitStack() as stack:
        if kind in ("candump", "ASC"):
            lines = _WholeLines(path, short_lines(stack.enter_context(open_text(path)), path))
        with library_reading(path, what):
            if kind == "BLF":
                _check_size(path, what)
            file = lines or stack.enter_context(path.open("rb"))
            frames = iter(getattr(can, _READERS[kind])(file))
        while True:
            with library_reading(path, what):
                try:
                    some = list(islice(frames, _FRAMES_AT_ONCE))
                except (ValueError, IndexError) as error:
                    if lines is None or isinstance(error, InputError):
                        raise
                    raise damaged(f"{path}, line {lines.number}", what, str(error)[:80]) from None
            if not some:
                break
            yield [frame for frame in some if not (frame.is_error_frame or frame.is_remote_frame)]
    if lines and lines.cut_off:
        notes.append(f"line {lines.number} is cut off, and was left out")


def _check_size(path: Path, what: str) -> None:
    """python-can stops without a word where a BLF file is cut off."""
    with path.open("rb") as file:
        (stated,) = struct.unpack_from("<Q", file.read(24), 16)
    if stated > (size := path.stat().st_size):
        raise damaged(path, what, f"it has {size:,} of its {stated:,} bytes")
