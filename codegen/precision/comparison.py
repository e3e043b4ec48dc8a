"""Compare each result of a step, as the C would compute it, with double precision."""

from typing import Any, NamedTuple

import numpy as np

from ..design.graph import Node
from ..design.signals import FLOAT32_MAX
from .emulation import Values, emulate, evaluate
from .sampling import RUNS, Samples
from .step_graph import Part, StepGraph

TOLERANCE = 1e-3
# Any result is now and then a small difference of large terms. A finding is one that often is.
_OFTEN = 1 / 8
_OVERFLOW_TOLERANCE = 1e-2
_NEGLIGIBLE = 1e-30


class Finding(NamedTuple):
    part: Part
    error: float  # relative, and typical of the samples that are off
    overflows: bool
    is_silent: bool  # if not, the result is not finite, and the step falls back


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

    def _judge(self, part: Part, values: Values, overflowed: Any) -> Finding | None:
        raw = _values(part, values)
        exact, computed = (np.clip(v, *part.limits) for v in (_values(part, self.exact), raw))
        judged = self._valid & (np.abs(exact) <= FLOAT32_MAX)
        usual = judged[:, : self._ordinary]
        if not usual.any():
            return None
        sizes = np.where(usual, np.abs(exact[:, : self._ordinary]), 0.0)
        typical = np.median(sizes[:, usual.any(axis=0)], axis=1, keepdims=True)
        # An element that is zero but for rounding is judged by its neighbors' size.
        floor = np.maximum(typical, max(1e-4 * typical.max(), _NEGLIGIBLE))
        errors = np.where(judged, np.abs(computed - exact) / np.maximum(np.abs(exact), floor), 0.0)
        is_finite = np.isfinite(raw) | ~judged
        silent = np.where(is_finite, errors, 0.0).max(axis=0) * is_finite.all(axis=0)

        hidden = silent[overflowed & (silent > _OVERFLOW_TOLERANCE)]
        if hidden.size:
            return Finding(part, float(np.median(hidden)), True, True)
        by_step = silent[: self._ordinary].reshape(-1, RUNS)
        off = by_step > TOLERANCE
        if (often := off.mean(axis=1) >= _OFTEN).any():
            return Finding(part, float(np.median(by_step[often][off[often]])), False, True)
        if (~is_finite.all(axis=0))[: self._ordinary].reshape(-1, RUNS).mean(
            axis=1
        ).max() >= _OFTEN:
            return Finding(part, np.inf, bool(overflowed.any()), False)
        return None


def _values(part: Part, values: Values) -> Any:
    return np.array([values[node] for node in part.nodes], dtype=float)
