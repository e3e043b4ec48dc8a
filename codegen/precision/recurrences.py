"""States that gather rounding errors over more steps than a simulation could run."""

from collections.abc import Container, Iterator
from typing import Any, NamedTuple

import casadi as ca
import numpy as np
from scipy.sparse.csgraph import connected_components

from ..design.block import signals_of
from ..design.signals import Array, to_float32, total_width
from ..symbolic.evaluation import rebuilt
from ..symbolic.expressions import stack
from ..symbolic.graph import Node, in_order
from .step_graph import StepGraph
from .widening import is_condition, values_of

_POINTS = 48  # at which an update is linearized
_MOST_FORCED_STATES = 4
_FAR = 1e4  # by which a parameter without a range is taken to be tuned
_SLOW_POLE = 0.9
_LEAK = 1e-9  # keeps the response of a pole on the unit circle finite


class Loop(NamedTuple):
    """States that feed each other, and what their linearized update does to errors."""

    states: list[Node]
    # From a relative error in each step to one in the states, with their sums in double precision.
    gain: float
    usual_gain: float  # the median over the points, where `gain` is the largest
    is_linear: bool  # with constant coefficients
    parameter_error: float  # the relative error that float32 parameters alone cause
    pole_shift: float  # how far a rounding in double precision moves the poles


def find_loops(
    step: StepGraph, samples: Array, sums: Container[Node], single: set[Node]
) -> Iterator[Loop]:
    for states in _groups(step):
        is_one_sum = len(states) == 1 and states[0] in sums
        if not is_one_sum and not single.issuperset(states):
            summed = np.array([state in sums for state in states], dtype=float)
            if loop := _examine(step, states, summed, samples):
                yield loop


def _groups(step: StepGraph) -> Iterator[list[Node]]:
    """Each largest set of states whose digits all reach each other."""
    states = list(step.following)
    reach = {state: 1 << index for index, state in enumerate(states)}  # a bit for each state
    for node in step.nodes:
        reach.setdefault(node, 0)
        for source in values_of(node):
            reach[node] |= reach[source]
    rows = [[reach[node] >> i & 1 for i in range(len(states))] for node in step.following.values()]
    feeds = np.array(rows, dtype=bool).reshape(len(states), len(states))
    count, labels = connected_components(feeds, connection="strong")
    for members in (np.flatnonzero(labels == label) for label in range(count)):
        if feeds[np.ix_(members, members)].any():
            yield [states[index] for index in members]


def _examine(step: StepGraph, states: list[Node], summed: Array, samples: Array) -> Loop | None:
    linearized = _Linearizer(step, states)
    points = samples[:, np.linspace(0, samples.shape[1] - 1, _POINTS).astype(int)]
    first = total_width(signals_of(step.controller.inputs))
    signals = signals_of(step.controller.parameters)
    tunable = slice(first, first + total_width(signals))
    rounded, at_ends = points.copy(), points[:, :8].copy()
    rounded[tunable] = to_float32(points[tunable])
    for columns, end, far in ((slice(4), "lower", 1 / _FAR), (slice(4, 8), "upper", _FAR)):
        ends = np.array([v for s in signals for v in getattr(s, end)]).reshape(-1, 1)
        at_ends[tunable, columns] = np.where(
            np.isfinite(ends), ends, far * at_ends[tunable, columns]
        )

    pairs = [*zip(linearized(points), linearized(rounded), strict=True)]
    usual = len(pairs)
    pairs += [(each, each) for each in linearized(at_ends)]
    if len(states) <= _MOST_FORCED_STATES:
        pairs += [(each, each) for each in linearized(points, forced=True)]
    found: dict[bytes, tuple[float, ...]] = {}
    keys = []
    for index, ((live, whole), (_, other)) in enumerate(pairs):
        matrix, change = whole[live][:, live], (other - whole)[live][:, live]
        if matrix.size and np.isfinite(matrix + change).all():
            if (key := matrix.tobytes()) not in found:
                found[key] = _sensitivities(matrix, change, summed[live])
            keys += [key] if index < usual else []
    if not found or not linearized.rounds:
        return None
    gain, parameter_error, pole_shift = np.max([*found.values()], axis=0).tolist()
    usual_gain = float(np.median([found[key][0] for key in keys or found]))
    return Loop(states, gain, usual_gain, len(set(keys)) <= 1, parameter_error, pole_shift)


class _Linearizer:
    def __init__(self, step: StepGraph, states: list[Node]) -> None:
        symbols, roots = step.controller.symbols, [step.following[state] for state in states]
        self._rows = [state.detail for state in states]
        conditions = [n for n in in_order(roots) if is_condition(n) and n.operation != "not"]
        self._choices = ca.SX.sym("choice", len(conditions))
        overrides = dict(zip(conditions, self._choices.elements(), strict=True))
        following = rebuilt(step.graph, symbols, roots, overrides)
        slopes = ca.densify(ca.jacobian(following, stack(symbols[row] for row in self._rows)))
        outputs = [following, ca.vec(slopes.T)]
        self._function = ca.Function("linearized", [symbols, self._choices], outputs)
        self.rounds = False  # Modes are whole numbers, which rounding leaves alone.

    def __call__(self, points: Array, forced: bool = False) -> Iterator[tuple[Any, Array]]:
        """At each point, which states change at all, and the matrix of all.

        With `forced`, each condition is decided by chance, which reaches the rare branches.
        """
        count, shape = len(self._rows), (self._choices.numel(), points.shape[1])
        choices = np.random.default_rng(0).integers(0, 2, shape) if forced else -np.ones(shape)
        after, entries = (part.full().T for part in self._function(points, choices))
        self.rounds |= bool((np.abs(after - np.rint(np.nan_to_num(after))) > 0).any())
        matrices = entries.reshape(-1, count, count)
        # A state that is copied as it is gets no error.
        held = (matrices == np.eye(count)).all(axis=2) & (after == points[self._rows].T)
        return zip(~held, matrices, strict=True)


def _sensitivities(matrix: Array, change: Array, summed: Array) -> tuple[float, ...]:
    """The gain, the parameters' error and the poles' shift.

    The gain is a componentwise condition number, so no unit matters.
    """
    poles, identity = np.linalg.eigvals(matrix), np.eye(len(matrix))
    angles = {0.0, *np.round(np.abs(np.angle(poles[np.abs(poles) > _SLOW_POLE])), 12)}
    # A pole that is on the unit circle by design has no gain to get wrong.
    is_damped = np.abs(np.abs(poles) - 1).min() > 10 * _LEAK
    found = np.zeros(2)
    for angle in angles:
        try:
            response = np.linalg.inv((1 + _LEAK) * np.exp(1j * angle) * identity - matrix)
            gain = _radius(np.abs(response) @ np.abs(matrix - np.diag(summed)))
            found = np.maximum(found, [gain, _radius(response @ change) if is_damped else 0.0])
        except np.linalg.LinAlgError:
            found[0] = np.inf
    jitter = 1 + 2e-16 * np.random.default_rng(0).choice([-1, 0, 1], matrix.shape)
    moved = np.linalg.eigvals(matrix * jitter)
    return *found.tolist(), float(np.abs(poles[:, None] - moved).min(axis=1).max())


def _radius(matrix: Any) -> float:
    return float(np.abs(np.linalg.eigvals(matrix)).max())
