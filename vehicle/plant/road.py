"""The road: a tilted plane or a profile along the path, with its friction and its bumps."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Annotated

import casadi as ca
from pydantic import AfterValidator, BaseModel, ConfigDict, Field

from ...codegen.design.plant import Plant
from ...codegen.symbolic.expressions import Expr
from ..chassis.body import Body
from ..chassis.wheels import Wheel
from ..maneuvers.profile import (
    GRIP_RANGE,
    TILT_RANGE,
    Station,
    add_odometer,
    held,
    interpolate,
    profile_parameters,
)
from ..parameters import FRICTION_RANGE

ROUGHNESS_RANGE = (0.0, 0.3)
# In m. At road speeds these excite both the body and the wheels, and their sum does not repeat.
_WAVELENGTHS = (1.7, 2.9, 5.3, 11.3, 23.0)
_BUMP_TILT = 0.3  # rad of the surface under a tire, as its load doubles

# The friction at x and y, given what it would be otherwise.
FrictionMap = Callable[[Expr, Expr, Expr], Expr]


def _rising(ends: tuple[float, float]) -> tuple[float, float]:
    if not ends[0] < ends[1]:
        raise ValueError(f"a patch must go from a lower to a higher value, not {list(ends)}")
    return ends


_Span = Annotated[tuple[float, float], AfterValidator(_rising)]


def _in_order(stations: Sequence[Station]) -> Sequence[Station]:
    distances = [station.distance for station in stations]
    if distances != sorted(distances):
        raise ValueError(f"a profile's distances must rise, not {distances}")
    return stations


Profile = Annotated[Sequence[Annotated[Station, Field(strict=False)]], AfterValidator(_in_order)]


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
    path_tilt: tuple[Expr, Expr] | None = None  # the slope and the bank of a profile
    roughness: Expr | None = None
    distance: Expr = 0.0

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

    def pull(self, strength: float, body: Body, lateral: Expr) -> tuple[Expr, Expr, Expr]:
        """As `gravity`, with the profile. `lateral` is the acceleration that the tires give."""
        if self.path_tilt is None:
            return self.gravity(strength, body.heading)
        slope, bank = self.path_tilt
        course = ca.atan2(body.lateral_speed, ca.fmax(body.speed, 1.0))
        ahead, left, down = replace(self, slope=slope, bank=bank).gravity(strength, -course)
        # A banked curve turns about the vertical, so part of that acceleration is into the road.
        down -= (lateral + left) * ca.tan(bank)
        # The plane's own tilt comes on top, which is exact if either of the two is level.
        plane = self.gravity(strength, body.heading)
        return ahead + plane[0], left + plane[1], down + plane[2] - strength

    def bump(self, plant: Plant, wheel: Wheel) -> tuple[Expr, Expr, Expr]:
        """The load's change as a share of it, and the surface's tilt ahead and to the left."""
        if self.roughness is None:
            return 0.0, 0.0, 0.0
        # The two tracks differ, and a rear wheel meets what the front one met.
        phases = [
            2 * math.pi * (self.distance + wheel.x) / length + wheel.is_left * length
            for length in _WAVELENGTHS
        ]
        size = self.roughness * math.sqrt(2 / len(phases))
        load = size * sum(map(ca.sin, phases))
        ahead = _BUMP_TILT * size * sum(map(ca.cos, phases))
        left = _BUMP_TILT * size * sum((-1) ** i * ca.cos(p) for i, p in enumerate(phases))
        both = held(plant, f"bump_{wheel.name}", ca.vertcat(load, ahead, left))
        return both[0], both[1], both[2]


def add_road(plant: Plant, friction: float, maps: Sequence[FrictionMap], *, level: bool) -> Road:
    """Declare the road's run-time parameters."""
    usual = plant.parameter("friction", friction, range=FRICTION_RANGE)
    if level:
        return Road(usual, maps)
    left, right = (
        plant.parameter(f"{side}_grip", 1.0, range=GRIP_RANGE, description="scales the friction")
        for side in ("left", "right")
    )
    slope, bank = (
        plant.parameter(name, 0.0, range=TILT_RANGE, unit="rad", description=f"rises along {axis}")
        for name, axis in (("slope", "x"), ("bank", "y"))
    )
    return Road(usual, maps, left, right, slope, bank)


def along_path(
    plant: Plant, road: Road, body: Body, stations: Sequence[Station], roughness: float | None
) -> Road:
    """The road with a profile and bumps, whose numbers become run-time parameters."""
    if not stations and roughness is None:
        return road
    road = replace(road, distance=add_odometer(plant, "distance", body))
    if roughness is not None:
        size = plant.parameter("roughness", roughness, range=ROUGHNESS_RANGE)
        road = replace(road, roughness=size)
    if not stations:
        return road
    ranges = (None, TILT_RANGE, TILT_RANGE, GRIP_RANGE)
    distances, *columns = (
        plant.parameter(name, values, range=ends)
        for (name, values), ends in zip(profile_parameters(stations).items(), ranges, strict=True)
    )
    now = ca.vertcat(*(interpolate(road.distance, distances, column) for column in columns))
    first = ca.vertcat(*(column[0] for column in columns))
    bank, slope, grip = held(plant, "profile", now, first).elements()
    plant.output("road_bank", bank, unit="rad")
    plant.output("road_slope", slope, unit="rad")
    grips = {"left_grip": grip * road.left_grip, "right_grip": grip * road.right_grip}
    return replace(road, path_tilt=(slope, bank), **grips)
