"""The built-in plants: the general one, and the sources' simpler configurations of it."""

from typing import Any

from ..base.errors import InputError, unknown_name
from ..codegen.design.plant import Plant
from .chassis.wheels import WHEELS
from .loading import with_tires
from .maneuvers import Maneuver
from .parameters import Vehicle
from .plant.two_track import two_track
from .sources import SOURCES
from .sources.common import Configuration

GENERAL = "general"
# The general plant takes them all.
COMMANDS = (
    *("yaw_moment", "front_steer", "rear_steer", "drive_cut"),
    *(f"{kind}_{wheel}" for kind in ("torque", "slip") for wheel in WHEELS),
)

PLANTS: dict[str, Configuration] = {
    GENERAL: Configuration("Roll, wheel spin, transient tires, actuators; takes every command", {}),
    **{name: plant for source in SOURCES for name, plant in source.PLANTS.items()},
}


def build_plant(name: str, vehicle: Vehicle, maneuver: Maneuver, /, **options: Any) -> Plant:
    """The vehicle and its driver, with run-time parameters such as `initial_speed`."""
    if name not in PLANTS:
        raise unknown_name("plant", name, PLANTS)
    if "tire" in options:
        vehicle = with_tires(vehicle, options.pop("tire"))
    chosen = PLANTS[name]
    if chosen.build is not two_track and maneuver.profile():
        raise InputError(
            f"{maneuver.name} tilts the road, and that of plant {name} is level: "
            "choose plant general"
        )
    return chosen.build(name, chosen.summary, vehicle, maneuver, **(chosen.options | options))
