"""The road: a tilted plane, whose friction may differ by place and by side."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Annotated

import casadi as ca
from pydantic import AfterValidator, BaseModel, ConfigDict, Field

from ...codegen.design.plant import Plant
from ...codegen.symbolic.expressions import Expr
from ..parameters import FRICTION_RANGE

_TILT_RANGE = (-0.6, 0.6)  # rad
_SIDE_RANGE = (0.01, 2.0)

# The friction at x and y, given what it would be otherwise.
FrictionMap = Callable[[Expr, Expr, Expr], Expr]


def _rising(ends: tuple[float, float]) -> tuple[float, float]:
    if not ends[0] < ends[1]:
        raise ValueError(f"a patch must go from a lower to a higher value, not {list(ends)}")
    return ends


_Span = Annotated[tuple[float, float], AfterValidator(_rising)]


class Patch(BaseModel):
    """A rectangle of other friction, in m from where the car starts."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    friction: Annotated[float, Field(ge=FRICTION_RANGE[0], le=FRICTION_RANGE[1])]
    x: _Span = (-1e9, 1e9)
    y: _Span = (-1e9, 1e9)

    def __call__(self, x: Expr, y: Expr, friction: Expr) -> Expr:
        inside = (x >= self.x[0]) * (x < self.x[1]) * (y >= self.y[0]) * (y < self.y[1])
        return friction + inside * (self.friction - friction)


@dataclass(frozen=True)
class Road:
    friction: Expr
    maps: Sequence[FrictionMap] = ()
    left_grip: Expr = 1.0
    right_grip: Expr = 1.0
    slope: Expr = 0.0
    bank: Expr = 0.0

    def friction_at(self, x: Expr, y: Expr, *, left: bool) -> Expr:
        friction = self.friction
        for friction_map in self.maps:
            friction = friction_map(x, y, friction)
        return ca.fmax(friction * (self.left_grip if left else self.right_grip), FRICTION_RANGE[0])

    def gravity(self, strength: float, heading: Expr) -> tuple[Expr, Expr, Expr]:
        """Its parts along the car, to the car's left, and into the road."""
        level = strength * ca.cos(self.slope)
        along_x, along_y = -strength * ca.sin(self.slope), -level * ca.sin(self.bank)
        cos, sin = ca.cos(heading), ca.sin(heading)
        return (
            along_x * cos + along_y * sin,
            along_y * cos - along_x * sin,
            level * ca.cos(self.bank),
        )


def add_road(plant: Plant, friction: float, maps: Sequence[FrictionMap], *, level: bool) -> Road:
    """Declare the road's run-time parameters."""
    usual = plant.parameter("friction", friction, range=FRICTION_RANGE)
    if level:
        return Road(usual, maps)
    left, right = (
        plant.parameter(f"{side}_grip", 1.0, range=_SIDE_RANGE, description="scales the friction")
        for side in ("left", "right")
    )
    slope, bank = (
        plant.parameter(name, 0.0, range=_TILT_RANGE, unit="rad", description=f"rises along {axis}")
        for name, axis in (("slope", "x"), ("bank", "y"))
    )
    return Road(usual, maps, left, right, slope, bank)
