"""Keep the real-time loop's core awake.

Waking an idle core takes longer than a step, and on a virtual machine often several milliseconds.
So the loop polls instead of sleeping, and an emulator runs on the loop's core whenever it yields.
"""

import os
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ..target import Answer, Target

_POLL_SPAN = 0.005  # s; of a longer wait, the rest is slept
_PROCESSOR_FIELD = 36  # of /proc/PID/stat, counted from after the program's name


def poll(target: Target, deadline: float) -> tuple[int, Answer] | None:
    """The next reply, or None once `time.perf_counter()` has reached the deadline."""
    while True:
        remaining = deadline - time.perf_counter()
        reply = target.receive(max(remaining - _POLL_SPAN, 0.0))
        if reply is not None or remaining <= 0:
            return reply
        os.sched_yield()


@contextmanager
def sharing_this_core(process_id: int | None) -> Iterator[None]:
    """Hold this thread and another process's threads on the present core, where Linux allows."""
    before: dict[int, set[int]] = {}
    if process_id is not None and hasattr(os, "sched_setaffinity"):
        with suppress(OSError):
            status = Path("/proc/thread-self/stat").read_text().rpartition(")")[2].split()
            threads = [int(task.name) for task in Path(f"/proc/{process_id}/task").iterdir()]
            for thread in (0, *threads):
                before[thread] = os.sched_getaffinity(thread)
                os.sched_setaffinity(thread, {int(status[_PROCESSOR_FIELD])})
    try:
        yield
    finally:
        for thread, cores in before.items():
            with suppress(OSError):
                os.sched_setaffinity(thread, cores)
