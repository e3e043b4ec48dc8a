"""Where a steering filter's safe set comes from: the publication, or the car's own region."""

import math
from typing import Annotated, Literal

from pydantic import Field

from ...base.errors import InputError
from ...stability.region.regions import Region, region
from ...vehicle.loading import load_vehicle
from ...vehicle.parameters import Vehicle

# "auto" is the published set on the car that it was published for, and a fitted one on any other.
Origin = Literal["auto", "published", "fitted"]
DesignSpeed = Annotated[float, Field(ge=5, le=70)]
SteerRange = Annotated[float, Field(ge=0, le=40)]

# What a region depends on. A car that differs only in its name or its brakes has the same one.
_SHAPING = (
    *("mass", "yaw_inertia", "cg_to_front", "cg_to_rear", "track_front", "track_rear"),
    *("ackermann", "tire", "tire_rear", "friction"),
)


def is_published(origin: Origin, car: Vehicle, published_for: str, *, redesigned: bool) -> bool:
    """`redesigned` is whether the options ask for another speed or steering range."""
    if origin == "published" and redesigned:
        raise InputError(
            "the published safe set has its own design speed and steering range: "
            'leave those options out, or choose safe_set = "fitted"'
        )
    if origin != "auto":
        return origin == "published"
    source = load_vehicle(published_for)
    return not redesigned and all(getattr(car, key) == getattr(source, key) for key in _SHAPING)


def conservative_region(
    car: Vehicle, speed: float, steer_range_degrees: float, *, by_axle: bool = False
) -> Region:
    """Where the car is stable and its tires answer, at every steer angle in the range."""
    steer = math.radians(steer_range_degrees)
    criterion = "effective_axles" if by_axle else "effective"
    return region(car, criterion=criterion, speed=speed, steer=(-steer, steer))
