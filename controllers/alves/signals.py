"""What the controllers of Alves (2023) measure, and what they show of their barriers."""

from dataclasses import dataclass
from typing import Annotated, Literal

import casadi as ca
from pydantic import Field

from ...codegen.design.controller import Controller
from ...codegen.symbolic.expressions import Expr
from ...vehicle.parameters import FRICTION_RANGE
from ..parts.sensing import read_sensor, sense_speed

SOURCE = "Alves (2023)"

Period = Annotated[float, Field(ge=1e-4, le=0.02)]
Method = Literal["active_set", "hildreth"]

_MINIMUM_SPEED = 5.0  # m/s
_LARGEST_BARRIER = 100.0


@dataclass(frozen=True)
class Sensed:
    moving: Expr  # whether the car goes forward fast enough to be controlled
    speed: Expr  # at least the minimum speed, and held in every derivative
    state: Expr  # lateral speed and yaw rate
    steer: Expr  # the driver's
    steer_rate: Expr


def sense(c: Controller) -> Sensed:
    moving, speed = sense_speed(c, _MINIMUM_SPEED)
    state = ca.vertcat(read_sensor(c, "lateral_speed"), read_sensor(c, "yaw_rate"))
    return Sensed(moving, speed, state, read_sensor(c, "steer"), read_sensor(c, "steer_rate"))


def sense_friction(c: Controller) -> Expr:
    """Never quite zero, where opposite barriers would meet and leave no set."""
    return ca.fmax(read_sensor(c, "friction"), FRICTION_RANGE[0])


def decay_rate(c: Controller, name: str, published: float, description: str) -> Expr:
    """A first-order rate. Sampled, it overshoots above 1 / period and diverges above twice that."""
    return c.parameter(
        name,
        min(published, 1 / c.period),
        range=(0.01, 2 / c.period),
        unit="1/s",
        description=description,
    )


def show_barriers(c: Controller, sensed: Sensed, barriers: Expr) -> None:
    """An output that no plant takes, so that a trace shows whether the set held."""
    c.output(
        "barrier",
        ca.if_else(sensed.moving, barriers, 0),
        limits=(-_LARGEST_BARRIER, _LARGEST_BARRIER),
        description="at or above zero inside the safe set",
    )
