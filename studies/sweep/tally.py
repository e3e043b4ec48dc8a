"""What a sweep's runs add up to, counted one run at a time."""

import bisect
import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations, pairwise
from typing import Any

import numpy as np

from ..batches.factors import Factor
from ..batches.journal import Record

CONFIDENCE = 0.95
_BINS = 5  # of a range
_MOST_CELLS = 25  # along a map's side; longer lists of numbers are binned
_MAPPED_FACTORS = 3
_WORST_KEPT = 5


@dataclass(frozen=True)
class FailureMap:
    """Runs and failures over one factor or two. The arrays have an axis for each."""

    factors: list[str]
    labels: list[list[str]]
    runs: Any
    failures: Any


def pass_rate_interval(passes: int, runs: int) -> tuple[float, float]:
    """Clopper and Pearson's, which never covers less than it says."""
    from scipy.stats import binomtest  # slow to import

    low, high = binomtest(passes, runs).proportion_ci(CONFIDENCE)
    return float(low), float(high)


class _Axis:
    def __init__(self, factor: Factor) -> None:
        self.name, ends, bins = factor.name, factor.ends, _BINS
        self._values = list({str(value): value for value in factor.values}.values())
        if len(self._values) > _MOST_CELLS and all(type(v) in (int, float) for v in self._values):
            ends, bins = (min(self._values), max(self._values)), _MOST_CELLS
        self._edges = np.linspace(*ends, bins + 1).tolist() if ends else []
        texts = _distinct(self._edges or self._values)
        self.labels = [f"{a} to {b}" for a, b in pairwise(texts)] if ends else texts

    def cell(self, value: Any) -> int:
        if self._edges:
            return bisect.bisect_right(self._edges, value, 1, len(self._edges) - 1) - 1
        return self._values.index(value)


class Tally:
    def __init__(self, factors: Sequence[Factor]) -> None:
        self.runs = self.passes = 0
        self.failures: Counter[str] = Counter()  # by criterion
        self.worst: list[Record] = []  # the worst first
        self._axes = [_Axis(factor) for factor in factors]
        indices = range(len(factors))
        groups = [*combinations(indices, 1), *combinations(indices, 2)]
        # The last axis is whether the run passed.
        self._counts = {
            group: np.zeros([*(len(self._axes[i].labels) for i in group), 2], int)
            for group in groups
        }

    def add(self, record: Record) -> None:
        self.runs += 1
        self.passes += record["passed"]
        self.failures.update(record["failures"])
        cells = [axis.cell(record["values"][axis.name]) for axis in self._axes]
        for group, counts in self._counts.items():
            counts[(*(cells[i] for i in group), int(record["passed"]))] += 1
        bisect.insort(self.worst, record, key=_badness)
        del self.worst[_WORST_KEPT:]

    def maps(self) -> list[FailureMap]:
        """Of each factor, the most telling first; then of the pairs among the first three."""
        varied = [i for i, axis in enumerate(self._axes) if len(axis.labels) > 1]
        ranked = sorted(varied, key=lambda i: -_influence(self._counts[i,]))
        pairs = [tuple(sorted(pair)) for pair in combinations(ranked[:_MAPPED_FACTORS], 2)]
        return [
            FailureMap(
                [self._axes[i].name for i in group],
                [self._axes[i].labels for i in group],
                self._counts[group].sum(-1),
                self._counts[group][..., 0],
            )
            for group in [*((i,) for i in ranked), *pairs]
        ]


def _badness(record: Record) -> tuple[bool, float, float, int]:
    margin = math.inf if record["margin"] is None else record["margin"]
    return record["passed"], margin, -(record["figures"].get("peak_sideslip") or 0.0), record["run"]


def _influence(counts: Any) -> float:
    """How far the cells' failures are from an even share, by the squared error."""
    runs, failures = counts.sum(-1), counts[:, 0]
    even = runs * failures.sum() / runs.sum()
    return float(((failures - even) ** 2 / np.maximum(runs, 1)).sum())


def _distinct(values: Sequence[Any]) -> list[str]:
    """As few digits as tell the values apart."""
    for digits in range(4, 18):
        texts = [f"{v:.{digits}g}" if isinstance(v, float) else str(v) for v in values]
        if len(set(texts)) == len(texts):
            break
    return texts
