"""The body's motion, from a production car's raw readings."""

from typing import NamedTuple

import casadi as ca

from ...codegen.symbolic.expressions import Expr
from ...vehicle.chassis.actuators import clamp
from ...vehicle.parameters import GRAVITY, Vehicle
from .memory import Memory

MINIMUM_SPEED = 2.0  # m/s
_QUIET_ACCELEROMETER = 0.01  # m/s^2; none is trusted more
_ROUGHEST = 3000.0  # so that one glitch is soon forgotten
_QUIET_RUMBLE, _RUMBLE_LAG = 0.05, 0.05  # m/s^2, s
_JITTER_WEIGHT = 3.0  # up to this times the jitter, a rumble is just vibration
_RUMBLE_RATE = 1.5  # 1/s


class Sensed(NamedTuple):
    speed: Expr
    steer: Expr  # of the front wheels, with any active steering
    yaw_rate: Expr
    accel_x: Expr
    accel_y: Expr
    rear_steer: Expr = 0.0
    yaw_moment: Expr = 0.0  # N m, from anything but the tires' lateral forces


class Motion(NamedTuple):
    speed: Expr
    per_speed: Expr
    steer: Expr
    yaw_rate: Expr
    yaw_acceleration: Expr
    accel_y: Expr
    forward: Expr  # g, smoothed
    roughness: Expr  # the accelerometer's noise power, over that of a quiet one
    aliasing: Expr  # the part of it that is too slow to be vibration, and so does not average out
    roll: Expr  # by the vehicle file
    roll_rate: Expr


def clean(memory: Memory, car: Vehicle, sensed: Sensed) -> Motion:
    period = memory.period
    # The median of three drops a glitch, and its delay is about that of the tires.
    last = memory.previous("steer", sensed.steer)
    earlier = memory.previous("earlier_steer", last)
    steer = clamp(sensed.steer, ca.fmin(last, earlier), ca.fmax(last, earlier))
    last_yaw_rate = memory.previous("yaw_rate", sensed.yaw_rate)
    last = memory.previous("accel_y", sensed.accel_y)
    jitter, rumble = _jitter(memory, sensed.accel_y, last), _rumble(memory, sensed.accel_y)
    roughness = ca.fmax(jitter, rumble)
    speed = ca.fmax(sensed.speed, MINIMUM_SPEED)
    return Motion(
        speed,
        1 / speed,
        steer,
        (sensed.yaw_rate + last_yaw_rate) / 2,
        (sensed.yaw_rate - last_yaw_rate) * (1 / period),
        (sensed.accel_y + last) / 2,
        memory.smoothed("forward", sensed.accel_x * (1 / GRAVITY), quick_lag(roughness)),
        roughness,
        ca.fmax(rumble - _JITTER_WEIGHT * ca.fmax(jitter, 1), 0),
        *_roll(memory, car, sensed.accel_y),
    )


def _jitter(memory: Memory, accel_y: Expr, last: Expr) -> Expr:
    """The roughness that shows from one step to the next."""
    bend = accel_y - 2 * last + memory.previous("earlier_accel_y", last)
    power = ca.fmin(bend**2 * (memory.period / 6 / _QUIET_ACCELEROMETER**2), _ROUGHEST)
    return memory.smoothed("jitter", power, 0.5)


def _rumble(memory: Memory, accel_y: Expr) -> Expr:
    """The roughness that is left in a filtered or slowly sampled signal; at least 1.

    It moves at a fixed rate toward the median, so that a short swerve does not count as one.
    """
    for stage in ("rumble_first", "rumble_second"):
        accel_y = accel_y - memory.smoothed(stage, accel_y, _RUMBLE_LAG)
    level = memory.state("rumble")
    rate = ca.if_else(accel_y**2 > _QUIET_RUMBLE**2 * level, _RUMBLE_RATE, -_RUMBLE_RATE)
    return memory.update(level, clamp(level * (1 + memory.period * rate), 1, _ROUGHEST))


def quick_lag(roughness: Expr) -> Expr:
    """For accelerations, in s: as short as their noise allows."""
    return 0.01 + 0.001 * roughness


def _roll(memory: Memory, car: Vehicle, accel_y: Expr) -> tuple[Expr, Expr]:
    """The angle and its rate, by an implicit step. `accel_y` has gravity's share in it."""
    period, states = memory.period, memory.state("roll", 2)
    moment = car.sprung_moment * accel_y
    angle = memory.or_first(states[0], moment * (1 / car.roll_stiffness))
    inertia = car.roll_inertia - car.sprung_moment**2 / car.mass
    momentum = inertia * memory.started * states[1] + period * (moment - car.roll_stiffness * angle)
    rate = momentum * (1 / (inertia + period * (car.roll_damping + period * car.roll_stiffness)))
    angle += period * rate
    memory.update(states, ca.vertcat(angle, rate))
    return angle, rate
