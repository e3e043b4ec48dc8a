"""Where the wheels are, and which way they point."""

from dataclasses import dataclass

import casadi as ca

from ...codegen.symbolic.expressions import Expr
from ..parameters import Vehicle
from ..tires.interface import Side
from .body import Body, Wrench
from .variation import NOMINAL, Variation

WHEELS = ("fl", "fr", "rl", "rr")


@dataclass(frozen=True)
class Wheel:
    name: str
    x: Expr  # m ahead of the center of gravity
    y: float  # m to its left
    steer: Expr  # rad

    @property
    def axle(self) -> int:
        """0 at the front, 1 at the rear."""
        return int(self.name[0] == "r")

    @property
    def is_left(self) -> bool:
        return self.name[1] == "l"

    @property
    def side(self) -> Side:
        return "left" if self.is_left else "right"

    def velocity(self, body: Body) -> tuple[Expr, Expr]:
        """The hub's forward and leftward speed, in the wheel's own axes."""
        forward = body.speed - self.y * body.yaw_rate
        lateral = body.lateral_speed + self.x * body.yaw_rate
        cos, sin = ca.cos(self.steer), ca.sin(self.steer)
        return forward * cos + lateral * sin, lateral * cos - forward * sin

    def wrench(self, tire_forward: Expr, tire_lateral: Expr) -> Wrench:
        """What the tire's forces do to the body."""
        cos, sin = ca.cos(self.steer), ca.sin(self.steer)
        forward = tire_forward * cos - tire_lateral * sin
        lateral = tire_forward * sin + tire_lateral * cos
        return Wrench(forward, lateral, self.x * lateral - self.y * forward)


def place_wheels(
    car: Vehicle,
    front: Expr,
    rear: Expr,
    roll: Expr,
    *,
    single_track: bool = False,
    variation: Variation = NOMINAL,
) -> list[Wheel]:
    """The four wheels, turned by each axle's steer angle and by roll steer."""
    wheels, (to_front, to_rear) = [], variation.axle_distances(car)
    for name, side in zip(WHEELS, (0.5, -0.5, 0.5, -0.5), strict=True):
        side *= not single_track
        if name[0] == "f":
            y = side * car.track_front
            steer = _ackermann(car, front, y) + car.roll_steer_front * roll
            wheels.append(Wheel(name, to_front, y, steer))
        else:
            steer = rear + car.roll_steer_rear * roll
            wheels.append(Wheel(name, -to_rear, side * car.track_rear, steer))
    return wheels


def _ackermann(car: Vehicle, steer: Expr, y: float) -> Expr:
    """cot(wheel) = cot(steer) - y / wheelbase, in a form that holds at zero."""
    if not car.ackermann:
        return steer
    sin = ca.sin(steer)
    return ca.atan2(sin, ca.cos(steer) - car.ackermann * y / car.wheelbase * sin)
