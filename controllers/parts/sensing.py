"""What a stability controller measures, and the motion that it works out from that."""

from dataclasses import dataclass

import casadi as ca

from ...base.errors import unknown_name
from ...codegen.design.controller import Controller
from ...codegen.symbolic.expressions import Expr

# Unit and largest magnitude. Wide enough for a car that spins or tips: beyond, a sensor is broken.
_SENSORS = {
    "speed": ("m/s", 120.0),
    "lateral_speed": ("m/s", 120.0),
    "yaw_rate": ("rad/s", 10.0),
    "accel_x": ("m/s^2", 100.0),
    "accel_y": ("m/s^2", 100.0),
    "roll_rate": ("rad/s", 10.0),
    "roll": ("rad", 1.6),
    "steer": ("rad", 1.6),
    "steer_rate": ("rad/s", 100.0),
    "friction": ("", 4.0),
    "heading": ("rad", 1e3),
    "y": ("m", 1e5),
    "x": ("m", 1e5),
    "drive_force": ("N", 1e6),
    "speed_rate": ("m/s^2", 500.0),
}


@dataclass(frozen=True)
class Motion:
    """`state` is sideslip and yaw rate, and with roll also the roll rate and angle."""

    moving: Expr  # whether the car goes forward fast enough to be controlled
    speed: Expr  # at least the minimum speed, so it is safe to divide by
    steer: Expr
    state: Expr

    @property
    def sideslip(self) -> Expr:
        return self.state[0]

    @property
    def yaw_rate(self) -> Expr:
        return self.state[1]


def read_sensor(c: Controller, name: str) -> Expr:
    """Declare one of the vehicle's signals as an input, with its unit and range.

    A signal that this does not know, such as a wheel speed, is declared with `c.input`.
    """
    if name not in _SENSORS:
        raise unknown_name("sensor", name, _SENSORS)
    unit, largest = _SENSORS[name]
    return c.input(name, unit=unit, range=(0 if name == "friction" else -largest, largest))


def sense_speed(c: Controller, minimum: float = 3.0) -> tuple[Expr, Expr]:
    """Whether the car is fast enough to be controlled, and a speed that is safe to divide by."""
    minimum_speed = c.parameter(
        "minimum_speed", minimum, range=(0.5, 50), unit="m/s", description="inactive below this"
    )
    speed = read_sensor(c, "speed")
    return speed >= minimum_speed, ca.fmax(speed, minimum_speed)


def sense_motion(c: Controller, *, roll: bool) -> Motion:
    """Declare the inputs, and the speed below which the controller rests."""
    moving, speed = sense_speed(c)
    state = [ca.atan2(read_sensor(c, "lateral_speed"), speed), read_sensor(c, "yaw_rate")]
    if roll:
        state += [read_sensor(c, "roll_rate"), read_sensor(c, "roll")]
    return Motion(moving, speed, read_sensor(c, "steer"), ca.vertcat(*state))
