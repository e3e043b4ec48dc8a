"""The cars and plants of Bobier (2012)."""

from typing import Any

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
        "cg_height": 0.4,
        "front_drive_share": 0.0,
    }


VEHICLES = (
    planar_car("bobier_p1", 1725, 1300, 1.35, 1.15, 1.6, friction=0.55, **_bobier(75000, 135000)),
    planar_car("bobier_x1", 1823, 2000, 1.54, 1.21, 1.625, **_bobier(115000, 155000)),
)
PLANTS: dict[str, Configuration] = {}
