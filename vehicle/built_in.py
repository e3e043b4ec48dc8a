"""The built-in vehicles. docs/guide/vehicles.md says which values their sources omit."""

from .parameters import Vehicle
from .sources import SOURCES

# Vehicle 2 of the CommonRoad vehicle models, with the stiffnesses of its tire at the static loads.
_BMW_320I = Vehicle(
    name="bmw_320i",
    source="CommonRoad vehicle 2 (Althoff and Würsching 2020)",
    mass=1093.3,
    yaw_inertia=1791.6,
    cg_to_front=1.156,
    cg_to_rear=1.423,
    cg_height=0.575,
    track_front=1.387,
    track_rear=1.364,
    wheel_radius=0.344,
    steering_ratio=16,
    cornering_stiffness_front=129700,
    cornering_stiffness_rear=105400,
)

_CARS = (_BMW_320I, *(car for source in SOURCES for car in source.VEHICLES))

VEHICLES: dict[str, Vehicle] = {car.name: car for car in _CARS}
