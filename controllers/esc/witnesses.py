"""The yaw rate as each of the other sensors tells it."""

from dataclasses import dataclass

import casadi as ca

from ...codegen.design.controller import Controller
from ...codegen.symbolic.expressions import Expr
from ...vehicle.chassis.actuators import clamp
from ...vehicle.parameters import Vehicle
from .signals import is_braked, smoothed
from .situation import Situation

_SMOOTHING = 0.05  # s
_STRAIGHT_YAW_RATE, _STRAIGHT_ACCELERATION = 0.03, 1.2  # rad/s, m/s^2
_LARGEST_MISMATCH = 0.03  # between the rolling radii of one axle
_LEARNING_TIME = 10.0  # s
# Braking or driving in a turn makes the lighter wheel of an axle slip more than the other: by this
# much for 1 m/s^2 each way.
_UNEVEN_SLIP = 0.001


@dataclass(frozen=True)
class Witnesses:
    """Smoothed, and in rad/s."""

    gyro: Expr
    path: Expr  # lateral acceleration over speed, which is less in a skid and off on a bank
    steered: Expr  # the reference, which is more where the tires saturate
    axles: Expr  # from the front and from the rear wheel speeds
    unbraked: Expr  # whether the controller has lately left each axle alone
    axle_doubt: Expr


def hear_witnesses(c: Controller, car: Vehicle, now: Situation, moving: Expr) -> Witnesses:
    read, travel = now.read, now.travel
    torques = now.braking.torques[[0, 2]] + now.braking.torques[[1, 3]]
    lately = ca.fmax(torques, smoothed(c, "axle_torques", torques, _SMOOTHING, "N m"))
    unbraked = 1 - is_braked(car, lately)
    rates = ca.vertcat(
        read.yaw_rate,
        read.level_accel_y * travel.per_speed,
        now.reference.yaw_rate,
        _UNEVEN_SLIP / car.track_front * travel.speed * read.accel_x * read.level_accel_y,
        _axle_yaw_rates(c, car, now, moving * unbraked[0] * unbraked[1]),
    )
    gyro, path, steered, uneven, *axles = smoothed(c, "witnesses", rates, _SMOOTHING).elements()
    return Witnesses(gyro, path, steered, ca.vertcat(*axles), unbraked, ca.fabs(uneven))


def _axle_yaw_rates(c: Controller, car: Vehicle, now: Situation, rolling: Expr) -> Expr:
    """Tires that differ by 1 % in radius would feign 0.16 rad/s at 80 km/h.

    So the difference is learned on the straight: as a mean at first, then with a fading memory.
    """
    read, travel = now.read, now.travel
    mismatch = c.state("radius_mismatch", [0.0, 0.0], description="right over left, less 1")
    samples = c.state("mismatch_samples")
    tracks = ca.DM([car.track_front, car.track_rear])
    difference = read.rim_speeds[[1, 3]] - read.rim_speeds[[0, 2]] - mismatch * travel.speed

    straight = (
        rolling
        * (ca.fmax(ca.fabs(read.accel_x), ca.fabs(read.level_accel_y)) < _STRAIGHT_ACCELERATION)
        * (ca.fabs(read.yaw_rate) < _STRAIGHT_YAW_RATE)
        * (ca.fabs(now.reference.yaw_rate) < now.reference.tolerance)
    )
    count = ca.fmin(samples + straight, round(_LEARNING_TIME / c.period))
    step = straight / ca.fmax(count, 1) * travel.per_speed * (difference - tracks * read.yaw_rate)
    c.update(samples, count)
    c.update(mismatch, clamp(mismatch + step, -_LARGEST_MISMATCH, _LARGEST_MISMATCH))
    return difference * (1 / tracks)
