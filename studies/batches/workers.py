"""Choose the workers: this process, this machine's cores, or a Dask cluster."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Iterable
from concurrent import futures
from concurrent.futures.process import BrokenProcessPool
from typing import Any

from ...base.errors import InputError
from ...base.system import usable_cores
from ...hil.targets.registry import target_kind
from .cluster import Cluster
from .driving import drive_batch
from .pool import Pool, Workers

_MOST_JOBS = 1024


class _Cores(Pool):
    lost = (BrokenProcessPool,)

    def __init__(self, count: int) -> None:
        self.count = count
        self._executor: futures.ProcessPoolExecutor | None = None

    def submit(self, *arguments: Any) -> Any:
        if self._executor is None:
            # A fork starts at once, and does not run the user's script again.
            context = multiprocessing.get_context("fork")
            self._executor = futures.ProcessPoolExecutor(self.count, context, _end_with_parent)
        return self._executor.submit(drive_batch, *arguments)

    def wait(self, pending: list[Any]) -> Iterable[Any]:
        return futures.wait(pending, return_when=futures.FIRST_COMPLETED).done

    def recover(self) -> None:
        self.close()

    def close(self) -> None:
        executor, self._executor = self._executor, None
        if executor is not None:
            executor.shutdown(cancel_futures=True)


def open_workers(jobs: int | None, scheduler: str | None, on: str) -> Workers:
    """`on` is the target that the runs use."""
    if jobs is not None and (type(jobs) is not int or not 1 <= jobs <= _MOST_JOBS):
        raise InputError(f"jobs is a number of processes from 1 to {_MOST_JOBS}, not {jobs!r}")
    if jobs is not None and scheduler is not None:
        raise InputError("jobs counts local processes: leave it out, or the scheduler")
    if target_kind(on).remote:
        if scheduler is not None or (jobs or 1) > 1:
            raise InputError(f"the firmware at {on} serves one run at a time: use one job")
        return Workers()
    if scheduler is not None:
        return Cluster(scheduler)
    count = jobs or usable_cores()
    return Workers() if count == 1 else _Cores(count)


def _end_with_parent() -> None:
    """Die silently on Ctrl-C, and when the parent is killed."""
    parent = multiprocessing.parent_process()
    assert parent is not None

    def watch() -> None:
        parent.join()
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_DFL)
    threading.Thread(target=watch, daemon=True).start()
