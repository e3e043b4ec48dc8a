"""Turn whatever a library does with a damaged file into one message."""

import faulthandler
import gc
import io
import logging
import os
import resource
import signal
import sys
import traceback
import warnings
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager, redirect_stderr, redirect_stdout
from dataclasses import replace
from pathlib import Path

from ....base.errors import InputError, YawlineError
from ..headings import Column
from ..recording import Recording, Table

_LEAST_SECONDS, _BYTES_A_SECOND = 10, 200_000  # of the processor, that reading a file may take


@contextmanager
def tried_first(
    path: Path, kind: str, open_file: Callable[[], AbstractContextManager[Recording]]
) -> Iterator[Recording]:
    """A damaged file can crash a library's C code or hang it, so a child process goes first."""

    def attempt(work: Callable[[Recording], object]) -> None:
        seconds = _LEAST_SECONDS + path.stat().st_size // _BYTES_A_SECOND
        with warnings.catch_warnings(action="ignore"):  # of threads, which the child does not use
            child = os.fork()
        if not child:
            try:
                _confine(seconds)
                with open_file() as own:  # as the parent's file would share its position
                    work(own)
            finally:
                os._exit(0)  # the parent meets any exception itself
        try:
            status = os.waitpid(child, 0)[1]
        except KeyboardInterrupt:
            os.kill(child, signal.SIGKILL)
            os.waitpid(child, 0)
            raise
        if os.WIFSIGNALED(status):
            hung = os.WTERMSIG(status) == signal.SIGXCPU
            raise damaged(path, kind, f"its reader {'does not finish' if hung else 'crashes'}")

    attempt(lambda _: None)
    with open_file() as recording:

        def read(columns: Mapping[str, Column], needed: Collection[str]) -> list[Table]:
            attempt(lambda own: own.read(columns, needed))
            return recording.read(columns, needed)

        yield replace(recording, read=read)


def _confine(seconds: int) -> None:
    """So much processor time, and no word or core file from a crash."""
    faulthandler.disable()
    os.dup2(os.open(os.devnull, os.O_WRONLY), 2)
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    hard = resource.getrlimit(resource.RLIMIT_CPU)[1]
    if hard == resource.RLIM_INFINITY or hard > seconds:
        resource.setrlimit(resource.RLIMIT_CPU, (seconds, hard))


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
