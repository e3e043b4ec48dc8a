"""The yaw rates that need no correction: near the driver's wish, and safe for the rear tires."""

from dataclasses import dataclass

import casadi as ca

from ...codegen.design.controller import Controller
from ...codegen.symbolic.expressions import Expr
from ...vehicle.parameters import GRAVITY, Vehicle
from .rear_slip import guarded_rear_slip
from .reference import compliances, tipping_acceleration
from .signals import ramp, smoothed
from .situation import Situation

_NARROWING = 0.6  # of the tolerance, while the controller is alert
_SLIP_FLOOR = 0.02  # rad; for the error of the sideslip's estimate
_MOST_LINEAR_SLIP = 0.07  # rad; soft tires are allowed no more than this for their softness
_APPROACH = 3.0  # 1/s; how fast the rear slip angle may close in on its limit
_SLOW = 16.0  # m/s
_BANK = 1.0  # m/s^2 of the lateral acceleration may be gravity's
_PUSH_SHARE = 0.7  # of the rear's limit, up to which understeer is corrected
_STRAIGHT = 0.015  # rad/s
_LIFTING = (0.7, 0.85)  # of the lateral acceleration that would tip a rigid car
_LIFTED_SHARE = 0.45  # of the limit is taken away there
_PATH_LAG = 0.02  # s


@dataclass(frozen=True)
class Band:
    lowest: Expr
    highest: Expr
    tolerance: Expr  # about the reference


def allowed_band(c: Controller, car: Vehicle, now: Situation, alert: Expr) -> Band:
    """`alert` goes from 0 to 1 once the car is upset, and narrows the band."""
    scale = c.parameter(
        "tolerance_scale", 1.0, range=(0.2, 10), description="widens the band about the reference"
    )
    tolerance = scale * now.reference.tolerance * (1 - _NARROWING * alert)
    least, most = now.reference.yaw_rate - tolerance, now.reference.yaw_rate + tolerance

    # The rear slip angle grows by what the yaw rate exceeds the path's own rate of turn.
    per_speed = now.travel.per_speed
    path = smoothed(c, "path_rate", now.read.level_accel_y * per_speed, _PATH_LAG, "rad/s")
    limit = _rear_slip_limit(c, car, now, alert)
    # At low speed a bank would otherwise outweigh the limit.
    approach = _APPROACH * ca.fmax(_SLOW * per_speed, 1)
    center = path - approach * guarded_rear_slip(c, car, now, alert, limit)
    reach = approach * limit
    room, push = reach + _BANK * per_speed * (1 - alert), _PUSH_SHARE * reach

    # To recover, the car may be held straight, but is never turned against the steering.
    floor = ca.fmin(center - room, ca.fmax(least, -_STRAIGHT))
    ceiling = ca.fmax(center + room, ca.fmin(most, _STRAIGHT))
    return Band(
        lowest=ca.fmax(ca.fmin(least, center + push), floor),
        highest=ca.fmin(ca.fmax(most, center - push), ceiling),
        tolerance=tolerance,
    )


def _rear_slip_limit(c: Controller, car: Vehicle, now: Situation, alert: Expr) -> Expr:
    scale = c.parameter(
        "rear_slip_scale",
        1.2,
        range=(0.5, 10),
        description="the rear slip angle allowed, over a linear tire's at the road's grip",
    )
    # The road counts as dry until the car is upset, so a low estimate alone brakes nothing.
    friction = 1 - alert * ca.fmax(1 - now.friction, 0)
    per_g = compliances(car)[1] * GRAVITY
    limit = _SLIP_FLOOR + scale * ca.fmin(per_g * friction, max(_MOST_LINEAR_SLIP, per_g / 2))
    # On grip that lifts the inner wheels, more slip would only tip the car.
    lifting = ramp(ca.fabs(now.read.level_accel_y) * (1 / tipping_acceleration(car)), *_LIFTING)
    return limit * (1 - _LIFTED_SHARE * lifting)
