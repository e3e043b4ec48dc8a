"""Time a function or a command of Yawline's, by the clock and by the processor."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Mapping
from typing import NamedTuple


class Usage(NamedTuple):
    wall: float
    processor: float  # with that of child processes
    peak_mib: float = 0.0  # of a command's largest process
    printed: str = ""

    @property
    def seconds(self) -> tuple[str, str]:
        return f"{self.wall:.{digits(self.wall)}f}", f"{self.processor:.{digits(self.wall)}f}"


def digits(seconds: float) -> int:
    return 2 if seconds < 2 else 1 if seconds < 20 else 0


def time_call(work: Callable[[], object]) -> Usage:
    wall, processor = time.perf_counter(), sum(os.times()[:4])
    work()
    return Usage(time.perf_counter() - wall, sum(os.times()[:4]) - processor)


def time_command(*words: str, environment: Mapping[str, str] | None = None) -> Usage:
    """Run `yawline` in an empty folder. A verdict may fail, but nothing else."""
    with tempfile.TemporaryDirectory() as folder:
        command, start = [sys.executable, "-m", "yawline", *words], time.perf_counter()
        variables = {**os.environ, **(environment or {})}
        with subprocess.Popen(
            command, cwd=folder, env=variables, stdout=subprocess.PIPE, text=True
        ) as child:
            printed = child.stdout.read()
            _, status, used = os.wait4(child.pid, 0)
        wall = time.perf_counter() - start
    if os.waitstatus_to_exitcode(status) not in (0, 1) or not printed:
        raise SystemExit(f"yawline {' '.join(words)} failed")
    return Usage(wall, used.ru_utime + used.ru_stime, used.ru_maxrss / 1024, printed)


def best_of(tries: int, measure: Callable[[], Usage]) -> Usage:
    """The quickest try, after one that warms the caches."""
    measure()
    return min(measure() for _ in range(tries))
