"""The car's speed and each wheel's slip, from four wheel speeds and the accelerometer."""

from dataclasses import dataclass

import casadi as ca

from ...codegen.design.controller import Controller
from ...codegen.symbolic.expressions import Expr
from ...vehicle.chassis.actuators import clamp
from ...vehicle.parameters import Vehicle
from .signals import Braking, Readings, is_braked, ramp

_LEAST_DIVISOR = 3.0  # m/s
_DRIVING = (0.2, 0.6)  # m/s^2
_BRAKED_SLIP = 0.025
_FOLLOWING = 20.0  # 1/s
# How fast the wheels may pull the estimate away from the accelerometer's, in m/s^2. Down is slow,
# because the driver can lock all four; it is still more than a slope adds.
_PULL_DOWN, _PULL_UP = 3.0, 30.0


@dataclass(frozen=True)
class Travel:
    speed: Expr
    divisor: Expr  # the speed, but never near zero
    per_speed: Expr  # its reciprocal, because a division is slow on the target
    started: Expr  # 0 in the first step
    hub_speeds: Expr  # what each rim would do if it rolled freely


def estimate_travel(
    c: Controller, car: Vehicle, read: Readings, sideslip: Expr, braking: Braking
) -> Travel:
    """The median of five: each wheel's word, and the last speed moved on by the accelerometer.

    So two wheels may be braked, locked or dead, and two may spin.
    """
    last = c.state("speed_estimate", unit="m/s")
    started = c.state("speed_started", description="0 in the first step")
    lateral_speed = last * sideslip
    cos, sin = ca.cos(read.steer), ca.sin(read.steer)
    half_tracks = ca.DM([-car.track_front, car.track_front, -car.track_rear, car.track_rear]) / 2
    turning = half_tracks * read.yaw_rate
    sideways = sin * (lateral_speed + car.cg_to_front * read.yaw_rate)

    front = (read.rim_speeds[:2] - sideways) * (1 / ca.fmax(cos, 0.5))
    words = ca.vertcat(front, read.rim_speeds[2:]) - turning
    predicted = last + c.period * (read.accel_x + read.yaw_rate * lateral_speed)
    # A wheel that the controller brakes may be a little slow, and at its grip slow by any amount.
    excuse = last * is_braked(car, braking.torques) * ca.if_else(braking.held_back, 1, _BRAKED_SLIP)
    fl, fr, rl, rr = ca.fmax(words, ca.fmin(predicted, words + excuse)).elements()
    middle = (
        ca.fmax(ca.fmin(fl, fr), ca.fmin(rl, rr)),
        ca.fmin(ca.fmax(fl, fr), ca.fmax(rl, rr)),
    )
    slower, faster = ca.fmin(*middle), ca.fmax(*middle)

    # Under power, the two faster wheels are the driven ones.
    most = faster + ramp(read.accel_x, *_DRIVING) * (slower - faster)
    pull = clamp(_FOLLOWING * (clamp(predicted, slower, most) - predicted), -_PULL_DOWN, _PULL_UP)
    speed = ca.if_else(started, predicted + c.period * pull, faster)
    c.update(last, speed)
    c.update(started, 1)

    along = speed + turning
    divisor = ca.fmax(speed, _LEAST_DIVISOR)
    hubs = ca.vertcat(along[:2] * cos + sideways, along[2:])
    return Travel(speed, divisor, 1 / divisor, started, hubs)
