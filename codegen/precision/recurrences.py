"""States that gather rounding errors over more steps than a simulation could run."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import casadi as ca
import numpy as np
from scipy.sparse.csgraph import connected_components

from ..design.block import signals_of
from ..design.evaluation import rebuilt
from ..design.expressions import stack
from ..design.graph import Node
from ..design.signals import Array, to_float32, total_width
from .emulation import Values
from .step_graph import StepGraph
from .sums import Sum, find_sum
from .widening import values_of

_POINTS = 48  # at which an update is linearized
_SLOW_POLE, _SLOW_GAIN = 0.9, 10
_LEAK = 1e-9  # keeps the response of a pole on the unit circle finite


class Loop(NamedTuple):
    """States that feed each other, and what their linearized update does to errors."""

    states: list[Node]
    gain: float  # from a relative error in each step to one in the states
    gain_of_increments: float  # the same, if the sums among them are kept in double precision
    parameter_error: float  # the relative error that float32 parameters alone cause
    pole_shift: float  # how far a rounding in double precision moves the poles


class Recurrences:
    def __init__(self, step: StepGraph, single: set[Node]) -> None:
        self._step, self._states = step, list(step.following)
        sums = {s: find_sum(s, node) for s, node in step.following.items() if s not in single}
        self.sums = {state: found for state, found in sums.items() if found}
        # For each node, a bit for each state whose digits reach it.
        self._reach = {state: 1 << index for index, state in enumerate(self._states)}
        for node in step.nodes:
            if node not in self._reach:
                self._reach[node] = 0
                for source in values_of(node):
                    self._reach[node] |= self._reach[source]
        feeds = [
            [self._reach[following] >> index & 1 for index in range(len(self._states))]
            for following in step.following.values()
        ]
        self._feeds = np.array(feeds, dtype=bool).reshape(len(feeds), len(feeds))
        _, self._groups = connected_components(self._feeds, connection="strong")

    def accumulators(self) -> dict[Node, Sum]:
        """Each state that adds to itself something that it has no part in."""
        alone = np.bincount(self._groups)[self._groups] == 1
        return {
            state: found
            for state, is_alone in zip(self._states, alone, strict=True)
            if is_alone and (found := self.sums.get(state))
            if not any(self._reach[n] & self._reach[state] for n in found.increments + found.others)
        }

    def loops(self, samples: Array, exact: Values, skipped: set[Node]) -> Iterator[Loop]:
        cyclic = (self._feeds & (self._groups[:, None] == self._groups)).any(axis=1)
        chosen = {s: g for s, g, c in zip(self._states, self._groups, cyclic, strict=True) if c}
        for group in dict.fromkeys(chosen.values()):
            states = [state for state, its in chosen.items() if its == group]
            following = np.array([exact[self._step.following[state]] for state in states])
            # Modes are whole numbers, which rounding leaves alone.
            rounds = (following != np.rint(following)).any() or self.sums.keys() & states
            if rounds and not skipped.issuperset(states):
                yield self._loop(states, samples)

    def _loop(self, states: list[Node], samples: Array) -> Loop:
        step, symbols = self._step, self._step.controller.symbols
        rows = [state.detail for state in states]
        following = rebuilt(step.graph, symbols, [step.following[state] for state in states])
        slopes = ca.densify(ca.jacobian(following, stack(symbols[row] for row in rows)))
        function = ca.Function("linearized", [symbols], [following, ca.vec(slopes.T)])

        def linearized(points: Array) -> Iterator[tuple[Any, Array]]:
            """At each point, the states that change at all, and the matrix of all."""
            after, entries = (part.full().T for part in function(points))
            moving = after != points[rows].T
            matrices = entries.reshape(-1, len(rows), len(rows))
            # A state that is copied as it is gets no error, and neither does one that is at rest.
            held = (matrices == np.eye(len(rows))).all(axis=2) & ~moving
            return zip(~held, matrices, strict=True)

        points = samples[:, np.linspace(0, samples.shape[1] - 1, _POINTS).astype(int)]
        first = total_width(signals_of(step.controller.inputs))
        signals = signals_of(step.controller.parameters)
        tunable = slice(first, first + total_width(signals))
        rounded, at_ends = points.copy(), points[:, :8].copy()
        rounded[tunable] = to_float32(points[tunable])
        for columns, end in ((slice(4), "lower"), (slice(4, 8), "upper")):
            ends = np.array([v for s in signals for v in getattr(s, end)]).reshape(-1, 1)
            at_ends[tunable, columns] = np.where(np.isfinite(ends), ends, at_ends[tunable, columns])

        loop, seen = Loop(states, 0.0, 0.0, 0.0, 0.0), set()
        summed = np.array([state in self.sums for state in states], dtype=float)
        pairs = [*zip(linearized(points), linearized(rounded), strict=True)]
        pairs += [(each, each) for each in linearized(at_ends)]
        for (live, whole), (_, other) in pairs:
            matrix, change = whole[live][:, live], (other - whole)[live][:, live]
            if matrix.size and np.isfinite(matrix + change).all() and matrix.tobytes() not in seen:
                seen.add(matrix.tobytes())
                found = _sensitivities(matrix, change, summed[live])
                loop = Loop(states, *(max(pair) for pair in zip(loop[1:], found, strict=True)))
        # A sum may become as slow as any if no sample set it moving, or if its pace varies, as
        # that of a running mean does.
        is_doubtful = not seen or (len(seen) > 1 and loop.gain > _SLOW_GAIN)
        return loop._replace(gain=np.inf) if is_doubtful and summed.any() else loop


def _sensitivities(matrix: Array, change: Array, summed: Array) -> tuple[float, ...]:
    """As in `Loop`. A gain is a componentwise condition number, so no unit matters."""
    poles = np.linalg.eigvals(matrix)
    angles = {0.0, *np.round(np.abs(np.angle(poles[np.abs(poles) > _SLOW_POLE])), 12)}
    found = np.zeros(3)
    for angle in angles:
        try:
            response = np.linalg.inv(
                (1 + _LEAK) * np.exp(1j * angle) * np.eye(len(matrix)) - matrix
            )
            gains = [
                _radius(np.abs(response) @ np.abs(m)) for m in (matrix, matrix - np.diag(summed))
            ]
            # A pole that is on the unit circle by design has no gain to get wrong.
            is_damped = np.abs(np.abs(poles) - 1).min() > 10 * _LEAK
            found = np.maximum(found, [*gains, _radius(response @ change) if is_damped else 0.0])
        except np.linalg.LinAlgError:
            found[:2] = np.inf
    jitter = 1 + 2e-16 * np.random.default_rng(0).choice([-1, 0, 1], matrix.shape)
    moved = np.linalg.eigvals(matrix * jitter)
    return *found.tolist(), float(np.abs(poles[:, None] - moved).min(axis=1).max())


def _radius(matrix: Any) -> float:
    return float(np.abs(np.linalg.eigvals(matrix)).max())
