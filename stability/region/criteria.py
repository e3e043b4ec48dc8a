"""What makes a state part of a region."""

from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import casadi as ca
import numpy as np

from ...codegen.design.signals import Array
from ...codegen.symbolic.expressions import Expr
from ...vehicle.cockpit import SPIN_SIDESLIP
from ...vehicle.parameters import Vehicle
from ..slips import LEAST_SLOPE
from ..trajectories import Flow
from ..vectorized import Vectorized
from .lattice import Mask
from .linearization import Condition, Derivatives, Model, derivatives, linearize

_LEAST_RATE = 1e-9  # 1/s, or its square; less is the rounding of sliding tires

_LONGEST_STEP = 0.02  # s
_STAGE, _STAGES = 1.0, 20  # s; a trajectory that has not settled after all of them never does
_SETTLED = 1e-3  # rad of slip angle from the equilibrium's, at a friction of 1


class Test(NamedTuple):
    """A criterion for one model in one condition."""

    passes: Callable[[Array], Mask]  # for rows of lateral speed and yaw rate
    center: Array  # the state that the region is connected to


def _stable(jacobian: Expr) -> list[Expr]:
    return [ca.det(jacobian) - _LEAST_RATE, -ca.trace(jacobian) - _LEAST_RATE]


def _wheels(at: Derivatives, car: Vehicle) -> list[Expr]:
    return [s - LEAST_SLOPE * car.static_wheel_loads[i // 2] for i, s in enumerate(at.slopes)]


def _axles(at: Derivatives, car: Vehicle) -> list[Expr]:
    axles = zip(at.axle_slopes, car.static_wheel_loads, strict=True)
    return [slope - LEAST_SLOPE * load for slope, load in axles]


# Each gives the expressions that must be positive.
_LOCAL: dict[str, Callable[[Derivatives, Vehicle], list[Expr]]] = {
    "effective": lambda at, car: _stable(at.jacobian) + _wheels(at, car),
    "effective_axles": lambda at, car: _stable(at.jacobian) + _axles(at, car),
    "stable": lambda at, _: _stable(at.jacobian),
    "stable_simplified": lambda at, _: _stable(at.slope_jacobian),
    "controllable": _wheels,
    "controllable_axles": _axles,
    "yaw_gain": lambda at, car: [*_axles(at, car), at.turning_length],
}
CRITERIA = (*_LOCAL, "attraction")


def make_test(criterion: str, model: Model, condition: Condition, least_gain: float) -> Test:
    """`least_gain` is the share of the yaw rate's gain at zero slip that `yaw_gain` asks for."""
    if criterion == "attraction":
        return _attraction(model, condition)
    margins, center = _margins(criterion, model), condition.zero_slip(model.car)
    longest = np.inf
    if criterion == "yaw_gain":
        straight = Condition(condition.speed, condition.friction)
        longest = margins(np.zeros((1, 2)), *straight)[0, -1] / least_gain

    def passes(states: Array) -> Mask:
        values = margins(states, *condition)
        return np.logical_and((values > 0).all(axis=1), values[:, -1] < longest)

    return Test(passes, center)


@lru_cache(maxsize=64)
def _margins(criterion: str, model: Model) -> Vectorized:
    at = derivatives(model)
    return at.vectorized(*_LOCAL[criterion](at, model.car))


@lru_cache(maxsize=8)
def _flow(model: Model) -> Flow:
    at = derivatives(model)
    return Flow(at.state, at.rates, at.condition)


def _attraction(model: Model, condition: Condition) -> Test:
    """The states that reach the equilibrium which straight running reaches, without a spin."""
    speed, zero_slip = condition.speed, condition.zero_slip(model.car)
    spinning = speed * np.tan(SPIN_SIDESLIP)
    fastest = np.abs(linearize(model, condition, zero_slip).eigenvalues).max()
    tolerance = _SETTLED * condition.friction * speed * np.array([1, 1 / model.car.wheelbase])

    def advance(states: Array, seconds: float) -> tuple[Array, Mask]:
        # A spin ends a trajectory, although at a constant speed it may come back in the end.
        paths = _flow(model).follow(
            states,
            seconds,
            condition,
            step=min(_LONGEST_STEP, 1 / fastest),
            sample=_STAGE / 10,
            bounds=[(-spinning, spinning), (-np.inf, np.inf)],
        )
        return paths.ends, paths.escaped

    (rest,), spun = advance(np.zeros((1, 2)), _STAGES * _STAGE)
    there = linearize(model, condition, rest)
    moving = (np.abs(there.rates) * _STAGE > tolerance).any()
    if spun[0] or moving or there.eigenvalues[0].real > -_LEAST_RATE:
        return Test(lambda states: np.zeros(len(states), dtype=bool), zero_slip)

    def passes(states: Array) -> Mask:
        arrived, underway = np.zeros(len(states), dtype=bool), np.arange(len(states))
        for _ in range(_STAGES):
            states, escaped = advance(states, _STAGE)
            settled = (np.abs(states - rest) < tolerance).all(axis=1)
            arrived[underway[settled]] = True
            going = ~(settled | escaped)
            states, underway = states[going], underway[going]
        return arrived

    return Test(passes, rest)
