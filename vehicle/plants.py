"""The built-in plants."""

from typing import Any

from ..codegen.errors import unknown_name
from ..codegen.plant import Plant
from .maneuvers import Maneuver
from .parameters import Vehicle
from .two_track import TwoTrack

_CONSTANT_SPEED = TwoTrack(
    "constant_speed", "Lateral, yaw and roll motion; takes a yaw moment", wheel_spin=False
)
_WHEEL_SPIN = TwoTrack(
    "wheel_spin", "A coasting car with roll and wheel spin; takes wheel torques", wheel_spin=True
)

PLANTS: dict[str, TwoTrack] = {plant.name: plant for plant in (_CONSTANT_SPEED, _WHEEL_SPIN)}


def build_plant(name: str, vehicle: Vehicle, maneuver: Maneuver, /, **options: Any) -> Plant:
    """The vehicle and its driver, with the run-time parameters `initial_speed` and `friction`."""
    if name not in PLANTS:
        raise unknown_name("plant", name, PLANTS)
    return PLANTS[name].build(vehicle, maneuver, **options)
