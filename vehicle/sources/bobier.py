"""The cars and plants of Bobier (2012)."""

import math
from typing import Any

from ..plant.steer_by_wire import STEERING_STOP, steer_by_wire
from ..tires import BrushTire
from .common import Configuration, planar_car


def _bobier(front: float, rear: float) -> dict[str, Any]:
    tire, tire_rear = (
        BrushTire(lateral_stiffness=axle / 2, forward_stiffness=1e5) for axle in (front, rear)
    )
    return {
        "source": "Bobier (2012)",
        "tire": tire,
        "tire_rear": tire_rear,
        "gravity": 9.81,
        "cg_height": 0.4,
        "front_drive_share": 0.0,
        # The controller may have to turn the wheels from the driver's stop to the other.
        "max_steer_front": 2 * STEERING_STOP,
        "max_steer_rate": math.radians(140),
    }


VEHICLES = (
    planar_car("bobier_p1", 1725, 1300, 1.35, 1.15, 1.6, friction=0.55, **_bobier(75000, 135000)),
    planar_car("bobier_x1", 1823, 2000, 1.54, 1.21, 1.625, **_bobier(115000, 155000)),
)
PLANTS = {
    "steer_by_wire": Configuration(
        "A single track with a steering servo and a motor; Bobier (2012)", {}, steer_by_wire
    ),
    "steer_by_wire_gravel": Configuration(
        "The same on a road whose friction is random", {"roughness": 0.15}, steer_by_wire
    ),
}
