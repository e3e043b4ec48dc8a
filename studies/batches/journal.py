"""Results on disk as they arrive, a line of JSON each, so that a killed study resumes."""

import fcntl
import inspect
import json
import os
import shutil
import tempfile
import weakref
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from functools import partial
from itertools import accumulate
from pathlib import Path
from typing import Any, Self

from ...base.cache import digest
from ...base.errors import DesignError, InputError
from ...base.formats import check_format, generator, is_ours, stamp, to_json
from ...codegen.backends import generate
from ..results import Result
from .stage import fingerprint

JOURNAL = "journal.jsonl"
_LONGEST_HEADER = 1 << 24  # bytes

Record = dict[str, Any]


class Journal:
    """`identity` is all that decides the results. Without a folder the file is temporary."""

    def __init__(self, folder: Path | None, kind: str, identity: Mapping[str, Any]) -> None:
        self._scratch = folder is None
        if folder is None:
            folder = Path(tempfile.mkdtemp(prefix="yawline-"))
            weakref.finalize(self, shutil.rmtree, folder, ignore_errors=True)
        self.path = folder.absolute() / JOURNAL
        header = {**stamp("journal"), "study": kind, **json.loads(to_json(identity))}
        try:
            self.path.parent.mkdir(parents=True, exist_ok=True)
            self._file = self.path.open("a+b")
        except OSError as error:
            raise InputError(f"cannot write to {self.path}: {error.strerror}") from None
        try:
            self._claim(header)
        except BaseException:
            self._file.close()
            raise

    def records(self) -> Iterator[tuple[int, Record]]:
        """Each with its place in the file. A line that a crash spoiled is left out."""
        self._file.seek(0)
        place = len(self._file.readline())
        for line in self._file:
            if (record := _parsed(line)) is not None:
                yield place, record
            place += len(line)

    def append(self, records: Iterable[Record]) -> list[int]:
        """Returns their places."""
        lines = [json.dumps(record).encode() + b"\n" for record in records]
        start = self._write(b"".join(lines))
        return list(accumulate(map(len, lines), initial=start))[:-1]

    def read(self, places: Iterable[int]) -> Iterator[Record]:
        """For after the journal is closed."""
        with self.path.open("rb") as file:
            for place in places:
                file.seek(place)
                yield json.loads(file.readline())

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        self._file.close()
        if error is not None and not self._scratch and self.path.stat().st_size > self._start:
            error.add_note(f"the results so far are saved: resume with --out {self.path.parent}")

    def _write(self, data: bytes) -> int:
        """All of it or none, at the place that is returned. No buffer keeps a failed rest."""
        start = self._file.seek(0, os.SEEK_END)
        try:
            while data:
                data = data[os.write(self._file.fileno(), data) :]
            if not self._scratch:
                os.fdatasync(self._file)
        except OSError as error:
            with suppress(OSError):
                self._file.truncate(start)
            raise InputError(f"cannot write to {self.path}: {error.strerror}") from None
        return start

    def _claim(self, header: Record) -> None:
        try:
            # Unlike flock, this lock does not pass to a forked worker.
            fcntl.lockf(self._file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except (BlockingIOError, PermissionError):
            raise InputError(
                f"another study is writing to {self.path.parent}: choose another output folder"
            ) from None
        self._file.seek(0)
        first = self._file.readline(_LONGEST_HEADER)
        stored = _parsed(first) or {}
        if first and not is_ours(stored):
            raise InputError(
                f"{self.path} is there already, and Yawline did not write it: "
                "move it, or choose another output folder"
            )
        if first:
            check_format(self.path, "journal", stored.get("format"))
        if not self._file.read(1):  # It holds no result, so there is nothing to lose.
            self._file.truncate(0)
            self.append([header | {"generator": generator()}])
        elif others := [key for key in header if stored.get(key) != header[key]]:
            differs = "" if "study" in others else f", which differs in its {others[0]}"
            raise InputError(
                f"{self.path.parent} holds another {stored.get('study')}{differs}: "
                "choose another output folder"
            )
        self._file.seek(0)
        self._start = len(self._file.readline())
        self._file.seek(-1, os.SEEK_END)
        if self._file.read(1) != b"\n":
            self._write(b"\n")


def identity_of(nominal: Result) -> dict[str, Any]:
    """Of the controller and the plant themselves, so that an edit to a file shows."""
    setup = nominal.setup
    try:
        code = nominal.controller_hash or generate(setup.controller, setup.scenario.backend).hash
    except DesignError:  # `model` runs some designs that do not compile
        code = None
    return {"settings": vars(setup.scenario), "controller": code, "plant": fingerprint(setup)}


def function_digest(function: Callable[..., Any], callers: tuple[object, ...] = ()) -> str:
    """Changes with a function's source, and with the numbers and helpers that it uses."""
    if isinstance(function, partial):
        given = to_json([function.args, function.keywords])
        return digest([function_digest(function.func), given])
    if not inspect.isfunction(function):
        return digest([type(function).__qualname__, to_json(getattr(function, "__dict__", {}))])
    around, code = inspect.getclosurevars(function), function.__code__
    try:
        source = inspect.getsource(function)
    except OSError:
        source = to_json([code.co_code.hex(), code.co_consts, code.co_names])
    parts, callers = [source, to_json(function.__defaults__)], (*callers, function)
    for _, value in sorted({**around.nonlocals, **around.globals}.items()):
        if isinstance(value, int | float | str | tuple):
            parts.append(to_json(value))
        elif inspect.isfunction(value) and value.__module__ == function.__module__:
            parts.append("" if value in callers else function_digest(value, callers))
    return digest(parts)


def _parsed(line: bytes) -> Record | None:
    try:
        record = json.loads(line)
    except ValueError:
        return None
    return record if isinstance(record, dict) else None
