"""Results on disk as they arrive, a line of JSON each, so that a killed study resumes."""

import inspect
import json
import math
import os
import shutil
import tempfile
import warnings
import weakref
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from functools import partial
from itertools import accumulate
from pathlib import Path
from typing import Any, Self

from ...base.cache import digest
from ...base.errors import DesignWarning, InputError
from ...base.formats import check_format, generator, is_ours, stamp, to_json
from ...base.system import sync_data
from ...codegen.backends import identify
from ...codegen.design.signals import defaults
from ..results import Result
from ..settings.scenario import Scenario
from .stage import fingerprint

JOURNAL = "journal.jsonl"
_LONGEST_HEADER = 1 << 24  # bytes
# Another release may compute these digests otherwise for the very same design.
_DIGESTS = {"controller", "parameter defaults", "plant", "cases"}

Record = dict[str, Any]


class Journal:
    """`identity` is all that decides the results. Without a folder the file is temporary."""

    def __init__(self, folder: Path | None, kind: str, identity: Mapping[str, Any]) -> None:
        self._scratch = folder is None
        # The release that wrote the results, if each must pass `confirm` before it is used.
        self.unconfirmed: str | None = None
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

    def confirm(self, saved: Record, repeated: Record) -> None:
        if not _alike(saved, json.loads(json.dumps(repeated))):
            raise InputError(
                f"{self.path.parent} holds results of {self.unconfirmed} that today's controller "
                "and plant do not repeat. They stay as they are: choose another output folder"
            )

    def read(self, places: Iterable[int]) -> Iterator[Record]:
        """It also serves after the journal is closed."""
        with self.path.open("rb") as file:
            for place in places:
                file.seek(place)
                yield json.loads(file.readline())

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        self._file.close()
        resumable = not (self._scratch or self.unconfirmed)
        if error is not None and resumable and self.path.stat().st_size > self._start:
            error.add_note(f"the results so far are saved: resume with --out {self.path.parent}")

    def _write(self, data: bytes) -> int:
        """All of it or none, at the place that is returned. No buffer keeps a failed rest."""
        start = self._file.seek(0, os.SEEK_END)
        try:
            while data:
                data = data[os.write(self._file.fileno(), data) :]
            if not self._scratch:
                sync_data(self._file.fileno())
        except OSError as error:
            with suppress(OSError):
                self._file.truncate(start)
            raise InputError(f"cannot write to {self.path}: {error.strerror}") from None
        return start

    def _claim(self, header: Record) -> None:
        import fcntl  # not above, where Windows would miss it before it is told of WSL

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
        elif others := self._differences(stored, header):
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

    def _differences(self, stored: Record, header: Record) -> list[str]:
        # A setting that is newer than the journal was at its default.
        if isinstance(stored.get("settings"), dict):
            stored = stored | {"settings": vars(Scenario({})) | stored["settings"]}
        others = [key for key in header if stored.get(key) != header[key]]
        if others and set(others) <= _DIGESTS and stored["generator"] != generator():
            self.unconfirmed = stored["generator"].capitalize()
            warnings.warn(
                f"{self.path.parent} holds results of {self.unconfirmed}, which may be of another "
                "controller or plant: each is run again, and kept if it agrees",
                DesignWarning,
                stacklevel=2,
            )
            return []
        return others


def identity_of(nominal: Result) -> dict[str, Any]:
    """Of the controller and the plant themselves, so that an edit to a file shows."""
    setup = nominal.setup
    return {
        "settings": vars(setup.scenario),
        "controller": nominal.controller_hash
        or identify(setup.controller, setup.scenario.backend).hash,
        "parameter defaults": defaults(nominal.interface.parameters),
        "plant": fingerprint(setup),
    }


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


def _alike(saved: Any, fresh: Any) -> bool:
    """A later release may record more, and another machine may round otherwise."""
    if isinstance(saved, dict) and isinstance(fresh, dict):
        return all(_alike(saved[key], fresh[key]) for key in saved.keys() & fresh.keys())
    if isinstance(saved, float) and isinstance(fresh, float):
        return math.isclose(saved, fresh, rel_tol=1e-6, abs_tol=1e-12)
    return bool(saved == fresh)


def _parsed(line: bytes) -> Record | None:
    try:
        record = json.loads(line)
    except ValueError:
        return None
    return record if isinstance(record, dict) else None
