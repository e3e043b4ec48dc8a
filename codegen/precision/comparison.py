"""Compare each result of a step, as the C would compute it, with double precision."""

from typing import Any, NamedTuple

import numpy as np

from ..design.signals import FLOAT32_MAX
from ..symbolic.graph import Node
from ..symbolic.markers import ON_GRID
from .emulation import Values, emulate, evaluate, with_gaps
from .sampling import RUNS, STEADY_RUNS, Samples
from .step_graph import Part, StepGraph

TOLERANCE = 1e-3
# Any result is now and then a small difference of large terms. A finding is one that often is.
_OFTEN = 1 / 8
_COARSE_TOLERANCE = 1e-2
_NEGLIGIBLE, _TINY = 1e-30, 1e-20


class Finding(NamedTuple):
    part: Part
    error: float  # relative, and typical of the samples that are off
    overflows: bool = False
    is_silent: bool = True  # if not, it needs no warning, as when the step falls back
    is_steady: bool = False  # it shows only for a small ripple on a large offset


class Comparison:
    def __init__(self, step: StepGraph, samples: Samples) -> None:
        self._step, self._samples = step, np.hstack(samples)
        self._ordinary = samples.ordinary.shape[1]
        single = {step.state_names[state] for state in step.declared("single")}
        self._judged = [p for p in step.parts if not (p.kind == "state" and p.name in single)]
        self.exact = evaluate(step.nodes, self._samples)
        # The samples at which the step would not fall back in double precision either.
        self._valid = np.ones(self._samples.shape[1], dtype=bool)
        for part in step.parts:
            values = _values(part, self.exact)
            if part.kind != "solve":  # whose bounds may be infinite
                self._valid &= (np.abs(values) <= FLOAT32_MAX).all(axis=0)
            if part.kind == "requirement":
                self._valid &= values[0] != 0

    def findings(self, double: set[Node]) -> list[Finding]:
        """With these nodes in double precision, and all others in float32."""
        values = emulate(self._step.nodes, self._samples, double, self.exact)
        overflowed = np.zeros_like(self._valid)
        for node, value in values.items():
            if value.dtype == np.float32 and np.isinf(value).any():
                overflowed |= np.isinf(value) & np.isfinite(self.exact[node])
        with np.errstate(all="ignore"):
            found = [self._judge(part, values, overflowed) for part in self._judged]
        return [finding for finding in found if finding]

    def parts_off_grid(self, drifting: set[Node]) -> list[Part]:
        """Those that can use the zero which a B-spline gives beyond its grid.

        The `drifting` states are sums that nothing limits, so they are also tried far away.
        """
        if not (conditions := set(self._step.graph.marked[ON_GRID])):
            return []
        far = self._samples[:, self._valid][:, :RUNS].copy()
        far[[state.detail for state in drifting]] += np.resize([1e6, -1e6], far.shape[1])
        exact = evaluate(self._step.nodes, np.hstack([self._samples[:, self._valid], far]))
        values = with_gaps(self._step.nodes, exact, conditions)
        return [
            part
            for part in self._step.parts
            if (np.isnan(_values(part, values)) & ~np.isnan(_values(part, exact))).any()
        ]

    def _judge(self, part: Part, values: Values, overflowed: Any) -> Finding | None:
        raw = _values(part, values)
        exact, computed = (np.clip(v, *part.limits) for v in (_values(part, self.exact), raw))
        judged = self._valid & (np.abs(exact) <= FLOAT32_MAX)
        is_finite = (np.isfinite(raw) | ~judged).all(axis=0)
        misses = np.where(judged & is_finite, np.abs(computed - exact), 0.0)
        sizes = np.where(judged, np.abs(exact), 0.0)

        def errors(usual: Any) -> Any:
            """Relative to the value, or to its typical size among the usual samples."""
            counted = sizes[:, usual.ravel()][:, judged.any(axis=0)[usual.ravel()]]
            if not counted.size:
                return np.zeros(len(is_finite))
            typical = np.median(counted, axis=1, keepdims=True)
            # An element that is zero but for rounding is judged by its neighbors' size.
            floor = np.maximum(typical, max(1e-4 * typical.max(), _NEGLIGIBLE))
            return (misses / np.maximum(sizes, floor)).max(axis=0)

        # The samples' numbers, with a row for each step.
        varied, steady = np.hsplit(np.arange(self._ordinary).reshape(-1, RUNS), [-STEADY_RUNS])
        usual = errors(varied)
        if (hidden := usual[overflowed & (usual > _COARSE_TOLERANCE)]).size:
            return Finding(part, float(np.median(hidden)), overflows=True)
        if error := _frequent(usual[varied], TOLERANCE, _OFTEN):
            return Finding(part, error)
        if _frequent(1.0 - is_finite[varied], 0.5, _OFTEN):
            return Finding(part, np.inf, bool(overflowed.any()), is_silent=False)
        # By its last steps a run has forgotten its start, which would hide a small result.
        late = steady[-2:]
        if error := _frequent(errors(late)[late], _COARSE_TOLERANCE, 2 * _OFTEN):
            return Finding(part, error, is_steady=True)
        # A result that is tiny there may not matter, so it is mended if that is cheap, and no more.
        if (overflowed & ((misses > sizes / 2) & (sizes > _TINY)).any(axis=0)).any():
            return Finding(part, 1.0, overflows=True, is_silent=False)
        return None


def _frequent(errors: Any, tolerance: float, share: float) -> float:
    """The typical error at the steps where that many runs are off, or else zero."""
    off = errors > tolerance
    often = off.mean(axis=1) >= share
    return float(np.median(errors[often][off[often]])) if often.any() else 0.0


def _values(part: Part, values: Values) -> Any:
    return np.array([values[node] for node in part.nodes], dtype=float)
