"""The built-in plants: the general one, and the sources' simpler configurations of it."""

from dataclasses import dataclass
from typing import Any

from ..codegen.errors import unknown_name
from ..codegen.plant import Plant
from .maneuvers import Maneuver
from .parameters import Vehicle
from .two_track import two_track
from .wheels import WHEELS

GENERAL = "general"
# The general plant takes them all.
COMMANDS = (
    *("yaw_moment", "front_steer", "rear_steer", "drive_cut"),
    *(f"{kind}_{wheel}" for kind in ("torque", "slip") for wheel in WHEELS),
)


@dataclass(frozen=True)
class Configuration:
    summary: str
    options: dict[str, Any]


_MAGALHAES = {
    "load_transfer": "published",
    "load_lag": 0.0,
    "steering": "none",
    "brakes": "ideal",
    "step": 0.0008,
}
_FLAT = {"roll": False, "steering": "ideal"}
_LATERAL = {**_FLAT, "wheels": "free_rolling", "load_transfer": "none"}

PLANTS: dict[str, Configuration] = {
    GENERAL: Configuration("Roll, wheel spin, transient tires, actuators; takes every command", {}),
    "constant_speed": Configuration(
        "Lateral, yaw and roll motion; takes a yaw moment; Magalhães (2020)",
        {**_MAGALHAES, "wheels": "free_rolling"},
    ),
    "wheel_spin": Configuration(
        "Roll and wheel spin, without drag; takes wheel torques; Magalhães (2020)",
        {**_MAGALHAES, "wheels": "spinning", "yaw_moment": False},
    ),
    "planar": Configuration(
        "Wheel spin and load transfer, without roll or drag; Alves (2023)",
        {**_FLAT, "wheels": "spinning", "load_lag": 0.05, "step": 0.00025},
    ),
    "lateral": Configuration("Four wheels at constant speed and load; Alves (2023)", _LATERAL),
    "single_track": Configuration(
        "The same with each axle's wheels at its center", {**_LATERAL, "single_track": True}
    ),
}


def build_plant(name: str, vehicle: Vehicle, maneuver: Maneuver, /, **options: Any) -> Plant:
    """The vehicle and its driver, with run-time parameters such as `initial_speed`."""
    if name not in PLANTS:
        raise unknown_name("plant", name, PLANTS)
    chosen = PLANTS[name]
    return two_track(name, chosen.summary, vehicle, maneuver, **(chosen.options | options))
