"""A child process that cannot outlive this one."""

import os
import signal
import subprocess
import weakref
from collections.abc import Sequence
from contextlib import suppress
from typing import IO

# The guard leads the child's process group, and kills that group when its input ends, which is when
# this process does, by whatever means. The kernel's parent-death signal would come too early: when
# the thread that started the child ends.
_GUARD = ("/bin/sh", "-c", "trap '' HUP INT TERM; read _; kill -s KILL 0")

_guards: "weakref.WeakSet[subprocess.Popen[bytes]]" = weakref.WeakSet()


class Tethered:
    """Runs a command, with pipes to its input and output, until `close` or garbage collection."""

    def __init__(self, command: Sequence[str], log: IO[bytes], pass_fds: Sequence[int]) -> None:
        quiet, pipe = subprocess.DEVNULL, subprocess.PIPE
        guard = subprocess.Popen(_GUARD, stdin=pipe, stdout=quiet, stderr=quiet, process_group=0)
        _guards.add(guard)
        group = [guard]
        self.close = weakref.finalize(self, _end, group, os.getpid())
        try:
            self.process = subprocess.Popen(
                command,
                stdin=pipe,
                stdout=pipe,
                stderr=log,
                bufsize=0,
                pass_fds=pass_fds,
                process_group=guard.pid,
            )
            group.append(self.process)
        except BaseException:
            self.close()
            raise


def _end(group: list[subprocess.Popen[bytes]], owner: int) -> None:
    if os.getpid() != owner:
        return
    # The guard has not been waited for, so its number cannot have passed to another group.
    with suppress(ProcessLookupError, PermissionError):
        os.killpg(group[0].pid, signal.SIGKILL)
    for process in group:
        for pipe in (process.stdin, process.stdout):
            if pipe is not None:
                pipe.close()
        process.wait()


def _release_guards() -> None:
    """A forked copy of this process must not hold the guards' inputs open."""
    for guard in _guards:
        if guard.stdin is not None:
            guard.stdin.close()


os.register_at_fork(after_in_child=_release_guards)
