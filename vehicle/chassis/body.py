"""The body's motion on the road: forward, lateral, yaw and roll."""

from dataclasses import dataclass
from typing import NamedTuple

import casadi as ca
import numpy as np

from ...codegen.design.plant import Plant
from ...codegen.symbolic.expressions import Expr
from ..parameters import Vehicle
from ..tires.interface import magnitude
from .variation import NOMINAL, Variation

AIR_DENSITY = 1.2  # kg/m^3
# Sideslip is taken against at least this speed, in m/s: a car at rest has no direction of travel.
_CREEP_SPEED = 1.0


class Wrench(NamedTuple):
    """Forces and the yaw moment about the center of gravity, in the body's axes."""

    forward: Expr
    lateral: Expr
    yaw: Expr


@dataclass(frozen=True)
class Body:
    """The body's states."""

    speed: Expr
    lateral_speed: Expr
    yaw_rate: Expr
    roll_rate: Expr
    roll: Expr
    x: Expr
    y: Expr
    heading: Expr

    @property
    def sideslip(self) -> Expr:
        return ca.atan(self.lateral_speed / ca.fmax(ca.fabs(self.speed), _CREEP_SPEED))

    @property
    def pose(self) -> Expr:
        return ca.vertcat(self.x, self.y, self.heading)

    @property
    def pose_rate(self) -> Expr:
        cos, sin = ca.cos(self.heading), ca.sin(self.heading)
        u, v = self.speed, self.lateral_speed
        return ca.vertcat(u * cos - v * sin, u * sin + v * cos, self.yaw_rate)

    def place_of(self, ahead: Expr, left: float) -> tuple[Expr, Expr]:
        """x and y on the road of a point of the body."""
        cos, sin = ca.cos(self.heading), ca.sin(self.heading)
        return self.x + ahead * cos - left * sin, self.y + ahead * sin + left * cos


def add_body(plant: Plant, initial_speed: Expr) -> Body:
    """Declare the states, which are outputs too. The car starts at the origin, running straight."""

    def state(name: str, unit: str, initial: Expr = 0.0) -> Expr:
        symbol = plant.state(name, initial, unit=unit)
        plant.output(name, symbol, unit=unit)
        return symbol

    body = Body(
        speed=state("speed", "m/s", initial_speed),
        lateral_speed=state("lateral_speed", "m/s"),
        yaw_rate=state("yaw_rate", "rad/s"),
        roll_rate=state("roll_rate", "rad/s"),
        roll=state("roll", "rad"),
        x=state("x", "m"),
        y=state("y", "m"),
        heading=state("heading", "rad"),
    )
    plant.output("sideslip", body.sideslip, unit="rad")
    return body


def move_body(
    plant: Plant,
    car: Vehicle,
    body: Body,
    wrench: Wrench,
    gravity: tuple[Expr, Expr, Expr],
    *,
    hold_speed: bool,
    roll: bool,
    held_rate: Expr = 0.0,
    variation: Variation = NOMINAL,
    imu: tuple[float, float, float] = (0.0, 0.0, 0.0),
) -> tuple[Expr, Expr]:
    """Give the states their derivatives.

    Returns the chassis's forward and lateral acceleration, less gravity's share. `imu` is where
    the accelerometers are: ahead of the center of gravity, to its left and above it.
    """
    u, v, r, p = body.speed, body.lateral_speed, body.yaw_rate, body.roll_rate
    pull_forward, pull_left, pull_down = gravity
    sin_roll = ca.sin(body.roll)
    # A heavier body moves as the file's would under smaller forces.
    lighter = 1 / variation.heavier
    wrench = Wrench(*(lighter * part for part in wrench))
    roll_moment = (
        car.sprung_moment * pull_down * sin_roll
        - lighter * car.roll_stiffness * body.roll
        - lighter * car.roll_damping * p
    )
    rigid = np.diag([1 / car.mass, 1 / car.yaw_inertia, 0.0])
    lateral, yaw_acceleration, roll_acceleration = ca.vertsplit(
        ca.DM(np.linalg.inv(car.mass_matrix) if roll else rigid)
        @ ca.vertcat(wrench.lateral, wrench.yaw, roll_moment)
    )
    # How much more the center of gravity accelerates than the chassis, as the body rolls and yaws.
    swing = car.sprung_moment / car.mass * r * p
    forward = held_rate - r * v - pull_forward if hold_speed else wrench.forward / car.mass - swing
    speed_rate = held_rate if hold_speed else forward + r * v + pull_forward

    plant.derivative(u, speed_rate)
    plant.derivative(v, lateral - r * u + pull_left)
    plant.derivative(r, yaw_acceleration)
    plant.derivative(p, roll_acceleration)
    plant.derivative(body.roll, p)
    for state, rate in zip(body.pose.elements(), body.pose_rate.elements(), strict=True):
        plant.derivative(state, rate)

    plant.output("speed_rate", speed_rate, unit="m/s^2")
    place, spin = ca.DM(imu), ca.vertcat(p, 0, r)
    lever = ca.cross(ca.vertcat(roll_acceleration, 0, yaw_acceleration), place)
    lever += ca.cross(spin, ca.cross(spin, place))
    plant.output("accel_x", forward + swing + lever[0], unit="m/s^2")
    # The accelerometer rolls with the body.
    accel_y = wrench.lateral / car.mass * ca.cos(body.roll) + pull_down * sin_roll
    plant.output("accel_y", accel_y + lever[1], unit="m/s^2")
    return forward, lateral


def air_drag(car: Vehicle, body: Body) -> Wrench:
    """In still air, at the center of gravity."""
    per_speed = -AIR_DENSITY / 2 * car.drag_area * magnitude(body.speed, body.lateral_speed)
    return Wrench(per_speed * body.speed, per_speed * body.lateral_speed, 0.0)
