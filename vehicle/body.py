"""The body's motion on a level road: forward, lateral, yaw and roll."""

from dataclasses import dataclass
from typing import NamedTuple

import casadi as ca
import numpy as np

from ..codegen.expressions import Expr
from ..codegen.plant import Plant
from .parameters import GRAVITY, Vehicle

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
    plant: Plant, car: Vehicle, body: Body, wrench: Wrench, *, hold_speed: bool
) -> tuple[Expr, Expr]:
    """Give the states their derivatives. Returns the chassis's forward and lateral acceleration."""
    u, v, r, p = body.speed, body.lateral_speed, body.yaw_rate, body.roll_rate
    sin_roll = ca.sin(body.roll)
    roll_moment = (
        car.sprung_moment * GRAVITY * sin_roll
        - car.roll_stiffness * body.roll
        - car.roll_damping * p
    )
    lateral, yaw_acceleration, roll_acceleration = ca.vertsplit(
        ca.DM(np.linalg.inv(car.mass_matrix)) @ ca.vertcat(wrench.lateral, wrench.yaw, roll_moment)
    )
    # How much more the center of gravity accelerates than the chassis, as the body rolls and yaws.
    swing = car.sprung_moment / car.mass * r * p
    forward = -r * v if hold_speed else wrench.forward / car.mass - swing
    speed_rate = 0.0 if hold_speed else forward + r * v

    plant.derivative(u, speed_rate)
    plant.derivative(v, lateral - r * u)
    plant.derivative(r, yaw_acceleration)
    plant.derivative(p, roll_acceleration)
    plant.derivative(body.roll, p)
    for state, rate in zip(body.pose.elements(), body.pose_rate.elements(), strict=True):
        plant.derivative(state, rate)

    plant.output("speed_rate", speed_rate, unit="m/s^2")
    plant.output("accel_x", forward + swing, unit="m/s^2")
    # The accelerometer rolls with the body.
    accel_y = wrench.lateral / car.mass * ca.cos(body.roll) + GRAVITY * sin_roll
    plant.output("accel_y", accel_y, unit="m/s^2")
    return forward, lateral
