"""What the sources' definitions share."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from ...codegen.design.plant import Plant
from ..parameters import Vehicle
from ..plant.two_track import two_track


@dataclass(frozen=True)
class Configuration:
    summary: str
    options: dict[str, Any]
    # Called as build(name, summary, vehicle, maneuver, **options).
    build: Callable[..., Plant] = two_track


def planar_car(
    name: str, mass: float, inertia: float, a: float, b: float, track: float, **others: Any
) -> Vehicle:
    """For a source that publishes no more than a planar model needs."""
    body = {"mass": mass, "yaw_inertia": inertia, "cg_to_front": a, "cg_to_rear": b}
    usual = {"track_front": track, "track_rear": track, "wheel_radius": 0.33, "steering_ratio": 16}
    return Vehicle(name=name, **(body | usual | others))
