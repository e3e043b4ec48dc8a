"""What a stability controller measures, and the motion that it works out from that."""

from dataclasses import dataclass

import casadi as ca

from ..codegen.controller import Controller
from ..codegen.expressions import Expr

# Unit and largest magnitude. Wide enough for a car that spins or tips: beyond, a sensor is broken.
_SENSORS = {
    "speed": ("m/s", 120.0),
    "lateral_speed": ("m/s", 120.0),
    "yaw_rate": ("rad/s", 10.0),
    "roll_rate": ("rad/s", 10.0),
    "roll": ("rad", 1.6),
    "steer": ("rad", 1.6),
}


@dataclass(frozen=True)
class Motion:
    moving: Expr  # whether the car goes forward fast enough to be controlled
    speed: Expr  # at least the minimum speed, so it is safe to divide by
    steer: Expr
    state: Expr  # that of the design model: sideslip, yaw rate and, with roll, its rate and angle

    @property
    def sideslip(self) -> Expr:
        return self.state[0]

    @property
    def yaw_rate(self) -> Expr:
        return self.state[1]


def sense_motion(c: Controller, *, roll: bool) -> Motion:
    """Declare the inputs, and the speed below which the controller rests."""

    def read(name: str) -> Expr:
        unit, largest = _SENSORS[name]
        return c.input(name, unit=unit, range=(-largest, largest))

    minimum_speed = c.parameter(
        "minimum_speed", 3.0, range=(0.5, 50), unit="m/s", description="inactive below this"
    )
    speed = read("speed")
    safe_speed = ca.fmax(speed, minimum_speed)
    state = [ca.atan2(read("lateral_speed"), safe_speed), read("yaw_rate")]
    if roll:
        state += [read("roll_rate"), read("roll")]
    return Motion(speed >= minimum_speed, safe_speed, read("steer"), ca.vertcat(*state))
