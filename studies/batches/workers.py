"""Spread runs over this machine's cores, or over a Dask cluster."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Iterable, Iterator
from concurrent import futures
from concurrent.futures.process import BrokenProcessPool
from itertools import islice
from typing import Any, Self

from ...base.errors import InputError, SetupError
from .driving import Judge, Outcome, drive_batch
from .parcels import pack
from .stage import Build, Changes, Trial

_Batch = tuple[Build, list[tuple[Any, Changes]]]

_MOST_JOBS = 1024
_BATCHES_A_WORKER = 2  # one at work and one waiting, so memory does not grow with the runs
_MOST_LOSSES = 3  # in a row, with no result between them


class Workers:
    """This process alone. Use it in a `with` block."""

    count = 1

    def judge(self, trials: Iterable[Trial], judge: Judge, size: int) -> Iterator[list[Outcome]]:
        """The outcomes as they arrive, in batches of up to `size`."""
        for build, runs in _batches(trials, size):
            yield drive_batch(build.key, build.setup, judge, runs)

    def close(self) -> None:
        """Leave nothing running."""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()


class Pool(Workers):
    """Other processes. The batches of one that is lost are run again."""

    # What a result raises if its worker was lost.
    lost: tuple[type[BaseException], ...] = ()

    def submit(self, *arguments: Any) -> Any:
        """A future for `drive_batch`."""
        raise NotImplementedError

    def wait(self, pending: list[Any]) -> Iterable[Any]:
        """Those that are done, once one is."""
        raise NotImplementedError

    def recover(self) -> None:
        """Get ready to submit again, after a loss."""

    def judge(self, trials: Iterable[Trial], judge: Judge, size: int) -> Iterator[list[Outcome]]:
        batches, packed = _batches(trials, size), pack(judge)
        pending: dict[Any, _Batch] = {}
        again: list[_Batch] = []
        losses = 0
        while True:
            try:
                again += islice(
                    batches, max(_BATCHES_A_WORKER * self.count - len(pending) - len(again), 0)
                )
                while again:
                    build, runs = again[0]
                    future = self.submit(build.key, build.parcel, packed, runs)
                    pending[future] = again.pop(0)
                if not pending:
                    return
                for future in self.wait(list(pending)):
                    outcomes, losses = future.result(), 0
                    del pending[future]
                    yield outcomes
            except self.lost:
                losses += 1
                if losses == _MOST_LOSSES:
                    raise SetupError(
                        "the workers keep dying: give them more memory, or use one job to see why"
                    ) from None
                again += pending.values()
                pending.clear()
                self.recover()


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
    if on.lower().startswith("udp:"):
        if scheduler is not None or (jobs or 1) > 1:
            raise InputError(f"the firmware at {on} serves one run at a time: use one job")
        return Workers()
    if scheduler is not None:
        from .cluster import Cluster

        return Cluster(scheduler)
    count = jobs or len(os.sched_getaffinity(0))
    return Workers() if count == 1 else _Cores(count)


def _batches(trials: Iterable[Trial], size: int) -> Iterator[_Batch]:
    remaining = iter(trials)
    while window := list(islice(remaining, size)):
        for build in dict.fromkeys(trial.build for trial in window):
            yield build, [(trial.label, trial.changes) for trial in window if trial.build is build]


def _end_with_parent() -> None:
    """Die silently on Ctrl-C, and when the parent is killed."""
    parent = multiprocessing.parent_process()
    assert parent is not None

    def watch() -> None:
        parent.join()
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_DFL)
    threading.Thread(target=watch, daemon=True).start()
