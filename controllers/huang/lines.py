"""The four straight lines that stand for the region in the barrier laws, and their QP."""

from dataclasses import dataclass

import casadi as ca

from ...base.errors import InputError
from ...codegen.design.controller import Controller
from ...codegen.symbolic.expressions import Expr
from ...stability.region.boundaries import DESIGN_SPEED, region_boundaries
from ...synthesis.barriers import SafetyFilter
from ...vehicle.lateral import axle_force
from ...vehicle.loading import load_vehicle
from ...vehicle.parameters import Vehicle
from ...vehicle.tires import InverseTire

_PUBLISHED_HEIGHTS = (0.6, 0.7)  # rad/s
_PUBLISHED_RATES = (20.0, 100.0)  # 1/s
# Any other car gets this share of its region's slip limits. Its front must also give out first, by
# this ratio of the accelerations that the axles can sustain, or the rear steers into a drift.
_SLIP_SHARE, _FRONT_TO_REAR = 0.9, 0.8
_DECISION_WEIGHT, _SLACK_WEIGHT = 50.0, 1e5
_NOTABLE_SLACK = 0.01  # rad/s^2
_SIGNS = ca.DM([1, 1, -1, -1])


@dataclass(frozen=True)
class Lines:
    """yaw rate = slope * lateral speed + height, against oversteer and against understeer, and
    the two opposite lines. Their order is that of the region's sides."""

    slopes: Expr
    heights: Expr  # per speed and friction

    def reach(self, speed: Expr, friction: Expr) -> Expr:
        """Each barrier's value at the center, in rad/s."""
        return self.heights * (speed * friction)

    def tilt(self, point: Expr) -> Expr:
        """What each barrier gains from the center to this point."""
        return _SIGNS * (self.slopes * point[0] - point[1])


def region_lines(car: Vehicle, slopes: list[float] | None, design_speed: float) -> Lines:
    """By default they are lines of constant slip angle at the rear and at the front."""
    if slopes is not None and not (len(slopes) == 2 and slopes[0] > 0 > slopes[1]):
        raise InputError(f"option 'slopes' must be a positive and a negative number, not {slopes}")
    if (car, design_speed) == (load_vehicle("huang_c"), DESIGN_SPEED):
        heights = [height / DESIGN_SPEED for height in _PUBLISHED_HEIGHTS]
    else:
        front, rear = _slip_limits(car, design_speed)
        heights = [rear / car.cg_to_rear, front / car.cg_to_front]
    slopes = slopes or [1 / car.cg_to_rear, -1 / car.cg_to_front]
    return Lines(ca.DM(2 * slopes), ca.DM(2 * heights) / car.friction)


def _slip_limits(car: Vehicle, speed: float) -> tuple[float, float]:
    front, rear = (_SLIP_SHARE * limit for limit in region_boundaries(car, speed).slip_limits)
    balancing = axle_force(car, 1, rear, speed) * car.cg_to_rear / car.cg_to_front
    inverse = InverseTire(car.tire, car.static_wheel_loads[0], car.friction)
    balanced = inverse.slip_angle(_FRONT_TO_REAR * balancing / 2, car.friction, speed)
    return min(front, float(balanced)), rear


def keep_inside(
    c: Controller, safety: SafetyFilter, h: Expr, reach: Expr, wish: Expr, when: Expr
) -> Expr:
    """The decision nearest to the wish at which no barrier in `h` falls faster than it may."""
    rates = c.parameter(
        "decay_rates",
        list(_PUBLISHED_RATES),
        range=(0.01, 2 / c.period),
        unit="1/s",
        description="toward the oversteer and the understeer lines",
    )
    margin = c.parameter("margin", 0.11, range=(0, 1), unit="rad/s", description="kept in hand")
    # The set is small on ice and at low speed, and the margin must not empty it.
    inner = h - ca.fmin(margin, reach / 2)
    # So dear a slack stays at nearly zero while the limits leave a way. One solve then does the
    # work of a strict one and a relaxed one after it, in fewer cycles.
    slack = safety.slack(_SLACK_WEIGHT)
    for side, barrier in enumerate(inner.elements()):
        safety.barrier(barrier, rate=rates[side % 2], slack=slack)
    filtered = safety.solve(c, wish, _DECISION_WEIGHT, when=when)
    c.flag("barriers_conflict", filtered.slacks > _NOTABLE_SLACK)
    return filtered.decision
