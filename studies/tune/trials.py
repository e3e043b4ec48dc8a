"""Score designs on cases, each only once, and search among them."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from ...base.cache import digest
from ...base.errors import DesignError, InputError
from ...codegen.design.signals import Array
from ...hil.loop.closed_loop import Progress
from ..batches.driving import REFUSED
from ..batches.journal import Journal, Record
from ..batches.pool import Workers
from ..batches.stage import Stage, Trial
from ..settings.setting import Changes
from .cases import Case
from .costs import Cost
from .search import Effort, minimize
from .space import Space


class Scorer:
    """A search is seeded, so with the journal's scores it retraces its steps without a run."""

    def __init__(self, stage: Stage, workers: Workers, journal: Journal) -> None:
        self._stage, self._workers, self._journal = stage, workers, journal
        self._known = {record["key"]: record for _, record in journal.records()}
        self.resumed = len(self._known)
        scored = {key for key, record in self._known.items() if REFUSED not in record}
        self._doubted = scored if journal.unconfirmed else set()

    def scores(
        self, designs: Sequence[Changes], cases: Sequence[Case], cost: Cost
    ) -> list[list[Record]]:
        """A row for each design. One that cannot be built has no cost."""
        rule = cost.identity
        runs = [[design | case.changes for case in cases] for design in designs]
        keys = [[_key(rule, changes) for changes in row] for row in runs]
        wanted = {k: c for pair in zip(keys, runs, strict=True) for k, c in zip(*pair, strict=True)}
        self._confirm({key: wanted[key] for key in wanted if key in self._doubted}, cost)
        trials = (self._trial(k, changes) for k, changes in wanted.items() if k not in self._known)
        for outcomes in self._workers.judge(filter(None, trials), cost, len(cases)):
            self._keep([{"key": key, "cost": None, **said} for key, said in outcomes])
        return [[self._known[key] for key in row] for row in keys]

    def totals(self, designs: Sequence[Changes], cases: Sequence[Case], cost: Cost) -> Array:
        return np.array([total(row) for row in self.scores(designs, cases, cost)])

    def seconds(self, design: Changes, timer: Callable[[Changes], float]) -> float:
        """A step's time, which is kept as a score is."""
        if (key := _key("seconds", design)) not in self._known:
            self._keep([{"key": key, "seconds": timer(design)}])
        return float(self._known[key]["seconds"])

    def _confirm(self, saved: dict[str, Changes], cost: Cost) -> None:
        trials = (self._stage.trial(key, changes) for key, changes in saved.items())
        for outcomes in self._workers.judge(trials, cost, 1) if saved else ():
            for key, said in outcomes:
                self._journal.confirm(self._known[key], {"cost": None} | said)
        self._doubted -= saved.keys()

    def _trial(self, key: str, changes: Changes) -> Trial | None:
        try:
            return self._stage.trial(key, changes)
        except (DesignError, InputError) as error:
            self._keep([{"key": key, "cost": None, REFUSED: str(error)}])
            return None

    def _keep(self, records: list[Record]) -> None:
        self._journal.append(records)
        self._known |= {record["key"]: record for record in records}


class Search:
    """Finds the design of least total cost, as often as a procedure asks."""

    def __init__(
        self,
        scorer: Scorer,
        space: Space,
        cases: Sequence[Case],
        cost: Cost,
        effort: Effort,
        seed: int,
        progress: Progress | None,
    ) -> None:
        self.scorer, self.space, self.cases = scorer, space, cases
        self._cost, self._effort, self._seed, self._progress = cost, effort, seed, progress
        self.history: list[float] = []  # the cost of each design that was tried, in order
        self.expected_searches = 1  # only for the progress

    def totals(self, designs: Sequence[Changes]) -> Array:
        totals = self.scorer.totals(designs, self.cases, self._cost)
        self.history += totals.tolist()
        if self._progress:
            expected = self.expected_searches * self._effort.evaluations(len(self.space.sides))
            self._progress(min(len(self.history) / expected, 1.0))
        return totals

    def best_around(self, start: Changes) -> Changes:
        """Never worse than `start`, even if that lies outside the ranges."""

        def costs(points: Array) -> Array:
            return self.totals([self.space.design(point, start) for point in points])

        point = minimize(costs, self.space.point(start), self._effort, self._seed)
        found = self.space.design(point, start)
        rows = self.scorer.scores([start, found], self.cases, self._cost)
        if min(map(total, rows)) == math.inf:
            reason = next((s[REFUSED] for s in rows[1] if REFUSED in s), "the cost is not finite")
            raise InputError(f"no design in these ranges has a cost: {reason}")
        return found if total(rows[1]) < total(rows[0]) else start


def total(scores: Sequence[Record]) -> float:
    return math.fsum(math.inf if score["cost"] is None else score["cost"] for score in scores)


def _key(rule: str, changes: Changes) -> str:
    return digest([rule, repr(sorted((place.names, v) for place, v in changes.items()))])[:24]
