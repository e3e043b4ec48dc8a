"""The gentlest line on which a car's body fits through coned lanes."""

from dataclasses import dataclass
from itertools import product
from math import perm

import casadi as ca
import numpy as np

from ...base.errors import InputError
from ...codegen.design.signals import Array
from ...codegen.symbolic.expressions import Expr
from .track import Lane

_PIECES = 30
_RUN_UP = 6.0  # m before the first cone and after the last, in which the line may bend
_CHECK_SPACING = 0.5  # m
_MARGIN_SHARE, _MOST_MARGIN = 0.8, 0.08  # of the room beside the body in a lane; m
# The cost is the peak curvature plus this many meters times the peak rate at which it changes.
_SMOOTHNESS = 1.0
_THRIFT = 0.2  # the weight of the mean curvature, which keeps the line straight where it can be


@dataclass(frozen=True)
class Line:
    """A cubic spline y(x), which is level before its first knot and after its last."""

    knots: Array
    weights: Array

    def at(self, x: Expr, order: int = 0) -> Expr:
        """y, or its first or second derivative."""
        past = ca.fmax(ca.fmin(x, self.knots[-1]) - ca.DM(self.knots), 0)
        return perm(3, order) * ca.dot(ca.DM(self.weights), past ** (3 - order))


def gentlest_line(lanes: list[Lane], outline: tuple[float, float, float], to_rear: float) -> Line:
    """A linear program, for small angles.

    The body should fit both when it points along the line, as it about does at speed, and when its
    rear axle, `to_rear` behind the center of gravity, cuts in as it does at a walk. A long body
    may fit only in the second way.
    """
    line = _solve(lanes, outline, (0.0, to_rear)) or _solve(lanes, outline, (to_rear,))
    if line is None:
        raise InputError("the driver finds no line on which this vehicle fits through the cones")
    return line


def _solve(
    lanes: list[Lane], outline: tuple[float, float, float], cuts: tuple[float, ...]
) -> Line | None:
    from scipy.optimize import linprog  # slow to import

    knots = np.linspace(lanes[0].start - _RUN_UP, lanes[-1].end + _RUN_UP, _PIECES + 1)
    ahead, behind, half_width = outline
    count, spacing = knots.size, knots[1] - knots[0]
    # The unknowns are the curvature at each knot, its size, the peak size, and the peak rate.
    to_weights = np.linalg.pinv(_basis(knots, knots, 2))
    rows, bounds = [], []

    def within(curvatures: Array, middle: float, room: float, slack: Array | None = None) -> None:
        others = np.zeros((len(curvatures), count + 2)) if slack is None else -slack
        for sign in (1, -1):
            rows.append(np.hstack([sign * curvatures, others]))
            bounds.append(np.full(len(curvatures), room + sign * middle))

    for lane in lanes:
        room = lane.width / 2 - half_width
        room -= min(_MARGIN_SHARE * room, _MOST_MARGIN)
        places = np.arange(lane.start, lane.end + _CHECK_SPACING / 2, _CHECK_SPACING)
        for reach, cut in [(0.0, 0.0), *product((ahead, -cuts[-1], -behind), cuts)]:
            x = places - reach
            heading = _basis(x, knots, 1) - cut * _basis(x, knots, 2)
            body = _basis(x, knots, 0) + reach * heading
            within(body @ to_weights, lane.center, room)
    identity, slacks = np.eye(count), np.eye(count + 2)
    within(identity, 0, 0, slacks[:count])
    within(identity, 0, 0, slacks[[count] * count])
    within(np.diff(identity, axis=0) / spacing, 0, 0, slacks[[count + 1] * _PIECES])
    level = np.vstack([_basis(knots[-1:], knots, 1) @ to_weights, identity[[0, -1]]])

    answer = linprog(
        np.r_[np.zeros(count), np.full(count, _THRIFT / count), 1, _SMOOTHNESS],
        A_ub=np.vstack(rows),
        b_ub=np.concatenate(bounds),
        A_eq=np.hstack([level, np.zeros((3, count + 2))]),
        b_eq=np.zeros(3),
        bounds=(None, None),
    )
    if not answer.success:
        return None
    return Line(knots, to_weights @ np.asarray(answer.x)[:count])


def _basis(x: Array, knots: Array, order: int) -> Array:
    return np.asarray(perm(3, order) * np.maximum(x[:, None] - knots, 0.0) ** (3 - order))
