"""Hand batches of runs to workers, and run again what a lost worker held."""

from collections.abc import Iterable, Iterator
from itertools import islice
from typing import Any, Self

from ...base.errors import SetupError
from ..settings.setting import Changes
from .driving import Judge, Outcome, drive_batch
from .parcels import pack
from .stage import Build, Trial

_Batch = tuple[Build, list[tuple[Any, Changes]]]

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


def _batches(trials: Iterable[Trial], size: int) -> Iterator[_Batch]:
    remaining = iter(trials)
    while window := list(islice(remaining, size)):
        for build in dict.fromkeys(trial.build for trial in window):
            yield build, [(trial.label, trial.changes) for trial in window if trial.build is build]
