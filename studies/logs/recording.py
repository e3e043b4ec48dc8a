"""What the reader of each format gives."""

import gc
import io
import logging
import sys
import traceback
import warnings
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from ...base.errors import InputError, YawlineError
from ...codegen.design.signals import Array
from .headings import Column
from .store import Store, pieces

MOST_COLUMNS = 20_000
MOST_SAMPLES = 200_000_000  # of one channel


@dataclass(frozen=True)
class Table:
    """Samples that share their times."""

    lines: NDArray[np.int64]  # where each is in the file
    values: dict[str, Array]  # by signal, as written
    has_clock: bool = False  # the times were no plain numbers, and are in seconds
    notes: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Recording:
    headings: list[str]
    units: list[str]
    # Takes the columns by signal, and the signals that must not be dropped if they are unreadable.
    read: Callable[[Mapping[str, Column], Collection[str]], list[Table]]
    header_line: int | None = None  # 0 without a header; None if the format has no lines
    place: str = "sample"  # what `Table.lines` counts
    timed: bool = False  # each table brings its "time", in seconds
    from_bus: bool = False
    notes: list[str] = field(default_factory=list)


def numbered(size: int, store: Store) -> NDArray[np.int64]:
    return store.joined((np.arange(p.start, p.stop) + 1 for p in pieces(size)), np.int64)


@contextmanager
def library_reading(name: object, kind: str) -> Iterator[None]:
    """Libraries meet a damaged file with any exception, and print tracebacks on their own."""
    hook, level, cause = sys.unraisablehook, logging.root.manager.disable, None
    sys.unraisablehook = lambda _: None
    logging.disable()
    try:
        with (
            redirect_stdout(io.StringIO()),
            redirect_stderr(io.StringIO()),
            warnings.catch_warnings(action="ignore"),
        ):
            try:
                yield
            except YawlineError:
                raise
            except Exception as error:
                cause = " ".join(str(error).split())[:160] or type(error).__name__
                _forget_frames(error)
    finally:
        sys.unraisablehook = hook
        logging.disable(level)
    if cause:
        raise damaged(name, kind, cause)


def damaged(name: object, kind: str, cause: str) -> InputError:
    return InputError(f"{name} cannot be read as {kind} ({cause}): is it cut off or damaged?")


def _forget_frames(error: BaseException) -> None:
    """A half-made reader complains when it is deleted, so that must happen now."""
    traceback.clear_frames(error.__traceback__)
    error.__traceback__ = error.__context__ = error.__cause__ = None
    gc.collect()
