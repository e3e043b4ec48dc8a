"""What a plant's options add to the car: tires of other sizes, and downforce."""

from typing import Annotated

import casadi as ca
from pydantic import Field

from ...codegen.design.plant import Plant
from ...codegen.symbolic.expressions import Expr
from ..chassis.body import AIR_DENSITY, Body

_SCALE_RANGE = (0.7, 1.3)
_Scale = Annotated[float, Field(ge=_SCALE_RANGE[0], le=_SCALE_RANGE[1])]
_Area = Annotated[float, Field(ge=-2, le=10)]
_Offset = Annotated[float, Field(ge=-8, le=8)]

RadiusScales = Annotated[tuple[_Scale, _Scale, _Scale, _Scale], Field(strict=False)]
LiftAreas = Annotated[tuple[_Area, _Area], Field(strict=False)]
Position = Annotated[tuple[_Offset, _Offset, _Offset], Field(strict=False)]


def add_radius_scales(plant: Plant, scales: RadiusScales | None) -> list[Expr]:
    """Each wheel's rolling radius, over the vehicle's."""
    if scales is None:
        return [1.0] * 4
    return list(plant.parameter("radius_scales", scales, range=_SCALE_RANGE).elements())


def downforces(areas: LiftAreas | None, body: Body) -> tuple[Expr, Expr]:
    """On one front and on one rear wheel, in N."""
    if areas is None:
        return 0.0, 0.0
    pressure = AIR_DENSITY / 2 * ca.fmax(body.speed, 0) ** 2
    return pressure * areas[0] / 2, pressure * areas[1] / 2
