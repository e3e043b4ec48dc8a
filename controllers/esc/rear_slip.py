"""The rear slip angle to act on: the estimate, guarded against its errors both ways."""

import casadi as ca

from ...codegen.design.controller import Controller
from ...codegen.symbolic.expressions import Expr
from ...vehicle.chassis.actuators import clamp
from ...vehicle.parameters import Vehicle
from .reference import compliances
from .signals import held_peak, ramp, smoothed
from .situation import Situation

_GRIP_LAG = 0.2  # s
_FORGETTING = 1.0  # m/s^3
_LEAST_GRIP = 1.0  # m/s^2
# Shares of the lateral acceleration that was lately shown.
_MAY_SLIDE, _AT_THE_LIMIT = (0.3, 0.6), (0.75, 0.9)
_STRAIGHT = 1.5  # m/s^2
_OFFSET_LAG = 0.5  # s
_FADING = 3.0  # 1/s


def guarded_rear_slip(
    c: Controller, car: Vehicle, now: Situation, alert: Expr, limit: Expr
) -> Expr:
    """Tires that carry far less than they just did are not sliding, whatever the estimate says."""
    lateral = now.read.level_accel_y
    used = smoothed(c, "grip_in_use", ca.fabs(lateral), _GRIP_LAG, "m/s^2")
    share = used / ca.fmax(held_peak(c, "grip_shown", used, _FORGETTING, "m/s^2"), _LEAST_GRIP)
    missed = _missed_slide(c, now, alert, ramp(share, *_AT_THE_LIMIT), limit)
    linear = compliances(car)[1] * lateral
    return linear + ramp(share, *_MAY_SLIDE) * (now.rear_slip_angle + missed - linear)


def _missed_slide(c: Controller, now: Situation, alert: Expr, at_limit: Expr, most: Expr) -> Expr:
    """What the kinematics add to the estimate, toward the outside of the turn.

    In a long turn at the limit the estimator takes a slow slide for a bank. That is the likelier
    reading in general, but not of a car that is already upset.
    """
    read, travel = now.read, now.travel
    offset = c.state("slide_offset", unit="m/s^2", description="bank and biases, on the straight")
    last = c.state("missed_slide", unit="rad")
    slide = travel.speed * read.yaw_rate + now.sideslip * read.accel_x - read.level_accel_y - offset
    straight = (alert == 0) * (ca.fabs(read.level_accel_y) < _STRAIGHT)
    c.update(offset, offset + straight * (c.period / _OFFSET_LAG) * slide)

    kept = 1 - c.period * _FADING * (1 - alert * at_limit)
    missed = kept * last + alert * (c.period * slide * travel.per_speed + now.sideslip_step)
    way = ca.sign(read.level_accel_y)
    c.update(last, clamp(missed, -most, most))
    return way * clamp(way * missed, 0, most)
