"""What the ESC measures, and the few operations on signals that its parts share."""

from dataclasses import dataclass

import casadi as ca

from ...codegen.design.controller import Controller
from ...codegen.symbolic.expressions import Expr
from ...vehicle.chassis.actuators import clamp
from ...vehicle.chassis.wheels import WHEELS
from ...vehicle.parameters import GRAVITY, Vehicle

# Unit and largest magnitude. Wide enough for a car that spins: beyond, a sensor is broken.
_SENSORS = {
    "steer": ("rad", 1.6),
    "steer_rate": ("rad/s", 50.0),
    "yaw_rate": ("rad/s", 10.0),
    "accel_x": ("m/s^2", 50.0),
    "accel_y": ("m/s^2", 50.0),
}
_LIGHTEST_BRAKING = 0.005  # of a brake's most torque
_FASTEST_WHEEL = 5000.0  # rad/s; a driven wheel on ice goes far beyond the car's speed


@dataclass(frozen=True)
class Readings:
    steer: Expr
    steer_rate: Expr
    yaw_rate: Expr
    accel_x: Expr
    accel_y: Expr
    level_accel_y: Expr  # without what the body's roll adds
    rim_speeds: Expr  # m/s, in the order of WHEELS


@dataclass(frozen=True)
class Braking:
    """What the controller knows of its own braking at each wheel, from the steps before."""

    torques: Expr  # N m, by the brakes' lag
    held_back: Expr  # above zero if the anti-lock has lately cut the torque


def read_sensors(c: Controller, car: Vehicle) -> Readings:
    """Declare the inputs."""
    read = {n: c.input(n, unit=unit, range=(-most, most)) for n, (unit, most) in _SENSORS.items()}
    most = _FASTEST_WHEEL
    spins = [c.input(f"wheel_speed_{wheel}", unit="rad/s", range=(-most, most)) for wheel in WHEELS]
    level = 1 - car.sprung_moment * GRAVITY / car.roll_stiffness
    return Readings(
        **read,
        level_accel_y=level * read["accel_y"],
        rim_speeds=car.wheel_radius * ca.vertcat(*spins),
    )


def is_braked(car: Vehicle, torque: Expr) -> Expr:
    return torque > _LIGHTEST_BRAKING * car.max_brake_torque


def ramp(value: Expr, start: float, end: float) -> Expr:
    """0 at `start` and 1 at `end`, with a straight line between them and level beyond."""
    return clamp((value - start) * (1 / (end - start)), 0, 1)


def smoothed(c: Controller, name: str, value: Expr, seconds: float, unit: str = "") -> Expr:
    """`value` through a first-order lag, which starts from zero."""
    last = c.state(name, [0.0] * value.numel(), unit=unit)
    now = last + c.period / (c.period + seconds) * (value - last)
    c.update(last, now)
    return now


def held_peak(c: Controller, name: str, value: Expr, fall: float, unit: str = "") -> Expr:
    """Follows a positive `value` up at once, and down by at most `fall` a second."""
    last = c.state(name, unit=unit)
    now = ca.fmax(value, last - fall * c.period)
    c.update(last, now)
    return now
