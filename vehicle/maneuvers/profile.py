"""Quantities that change with the distance driven, such as a road's bank."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Annotated

import casadi as ca
from pydantic import BaseModel, ConfigDict, Field

from ...codegen.design.plant import Plant
from ...codegen.symbolic.expressions import Expr
from ..chassis.actuators import clamp
from ..chassis.body import Body

TILT_RANGE = (-0.6, 0.6)  # rad
GRIP_RANGE = (0.01, 2.0)
_SHORTEST = 1e-3  # m; two stations at one distance make a step

Tilt = Annotated[float, Field(ge=TILT_RANGE[0], le=TILT_RANGE[1])]


class Station(BaseModel):
    """The road at one distance along the car's path. Between stations it changes evenly."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    distance: Annotated[float, Field(ge=0)]  # m
    bank: Tilt = 0.0  # rad; rises to the left
    slope: Tilt = 0.0  # rad; rises ahead
    grip: Annotated[float, Field(ge=GRIP_RANGE[0], le=GRIP_RANGE[1])] = 1.0  # scales the friction


def add_odometer(plant: Plant, name: str, body: Body) -> Expr:
    distance = plant.state(name, unit="m")
    plant.derivative(distance, ca.hypot(body.speed, body.lateral_speed))
    return distance


def interpolate(distance: Expr, distances: Expr, values: Expr) -> Expr:
    """Linear between the points, and level before the first and after the last."""
    found = values[0]
    for i, (start, end) in enumerate(pairwise(distances.elements())):
        share = clamp((distance - start) / ca.fmax(end - start, _SHORTEST), 0, 1)
        found += share * (values[i + 1] - values[i])
    return found


def held(plant: Plant, name: str, value: Expr, initial: Expr = 0.0) -> Expr:
    """A slow `value`, which is then computed once in each step and not in each of its stages."""
    state = plant.discrete_state(name, initial, size=value.numel())
    plant.update(state, value)
    return state


def profile_parameters(stations: Sequence[Station]) -> dict[str, list[float]]:
    """The plant's parameters that hold these stations."""
    return {f"profile_{key}": [getattr(s, key) for s in stations] for key in Station.model_fields}
