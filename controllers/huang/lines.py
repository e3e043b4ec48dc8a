"""The four straight lines that stand for the region in the barrier laws."""

from dataclasses import dataclass

import casadi as ca

from ...codegen.controller import Controller
from ...codegen.errors import InputError
from ...codegen.expressions import Expr
from ...stability.boundaries import DESIGN_SPEED, region_boundaries
from ...vehicle.parameters import Vehicle
from ...vehicle.sources.huang import SET_C

_PUBLISHED_HEIGHTS = (0.6, 0.7)  # rad/s
_PUBLISHED_RATES = (20.0, 100.0)  # 1/s
# Of the region's slip limits at the rear and at the front, for any other car.
_SLIP_SHARES = (0.9, 0.8)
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
    if (car, design_speed) == (SET_C, DESIGN_SPEED):
        heights = [height / DESIGN_SPEED for height in _PUBLISHED_HEIGHTS]
    else:
        front, rear = region_boundaries(car, design_speed).slip_limits
        limits = zip(_SLIP_SHARES, (rear / car.cg_to_rear, front / car.cg_to_front), strict=True)
        heights = [share * limit for share, limit in limits]
    slopes = slopes or [1 / car.cg_to_rear, -1 / car.cg_to_front]
    return Lines(ca.DM(2 * slopes), ca.DM(2 * heights) / car.friction)


def decay_rates(c: Controller) -> list[Expr]:
    """How fast each barrier may near zero. Sampled, a rate above 2 / period would diverge."""
    rates = c.parameter(
        "decay_rates",
        list(_PUBLISHED_RATES),
        range=(0.01, 2 / c.period),
        unit="1/s",
        description="toward the oversteer and the understeer lines",
    )
    return 2 * list(rates.elements())


def kept_margin(c: Controller, reach: Expr) -> Expr:
    """At most half of the set, which is small on ice and at low speed, and must not be empty."""
    margin = c.parameter("margin", 0.11, range=(0, 1), unit="rad/s", description="kept in hand")
    return ca.fmin(margin, reach / 2)
