"""Sideslip and friction from the sensors that a production car has."""

from collections.abc import Sequence
from typing import Annotated, Literal

from pydantic import Field

from ...base.validation import checked_options
from ...codegen.design.controller import Controller
from ...codegen.symbolic.expressions import Expr
from ...vehicle.parameters import FRICTION_RANGE, Vehicle
from ..built_in import BuiltIn
from ..parts.sensing import read_sensor
from .sideslip_filter import Sensed, estimate

Command = Literal["front_steer", "rear_steer", "yaw_moment"]

LONGEST_PERIOD = 0.05  # s
_LARGEST_SIDESLIP = 1.5  # rad
_COMMAND_UNITS = {"front_steer": "rad", "rear_steer": "rad", "yaw_moment": "N m"}


@checked_options
def sideslip_estimator(
    vehicle: Vehicle,
    /,
    *,
    period: Annotated[float, Field(ge=1e-4, le=LONGEST_PERIOD)] = 0.01,
    cautious: bool = True,
    commands: Sequence[Command] = (),
) -> Controller:
    """`commands` are further inputs, for a car that another controller acts on."""
    # The sensors' noise is far above float32's rounding, and the tests hold it to `model`.
    c = Controller(
        "sideslip_estimator",
        period,
        description="Estimates sideslip and friction",
        precision="single",
    )
    speed, steer, *motion = (
        read_sensor(c, name) for name in ("speed", "steer", "yaw_rate", "accel_x", "accel_y")
    )
    known: dict[str, Expr] = {
        name: c.input(name, unit=_COMMAND_UNITS[name]) for name in dict.fromkeys(commands)
    }
    steer += known.pop("front_steer", 0.0)
    found = estimate(c, vehicle, Sensed(speed, steer, *motion, **known), cautious=cautious)
    limits = (-_LARGEST_SIDESLIP, _LARGEST_SIDESLIP)
    c.output("sideslip_estimate", found.sideslip, limits=limits, unit="rad")
    c.output("friction_estimate", found.friction, limits=FRICTION_RANGE, fallback=vehicle.friction)
    return c


BUILT_INS = {
    "sideslip_estimator": BuiltIn(
        design=sideslip_estimator,
        summary="Sideslip and friction from speed, steering, yaw rate and two accelerations",
        source="Yawline",
        vehicle="bmw_320i",
        plant="general",
        maneuver="iso3888_1",
    )
}
