"""The cars and plants of Huang (2021)."""

from typing import Any

from ..parameters import GRAVITY, Vehicle
from .common import Configuration, planar_car


def _neutral(
    name: str, mass: float, inertia: float, a: float, b: float, *, slope: float, **others: Any
) -> Vehicle:
    """For a source whose tire gives `slope` times its load, per radian."""
    per_length = slope * mass * GRAVITY / (a + b)
    others |= {"cornering_stiffness_front": round(per_length * b)}
    others |= {"cornering_stiffness_rear": round(per_length * a)}
    return planar_car(name, mass, inertia, a, b, **others)


_HUANG: dict[str, Any] = {"source": "Huang (2021)", "slope": 17.41, "cg_height": 0.54}
VEHICLES = (
    _neutral("huang_a", 1270, 1536.7, 1.02, 1.89, track=1.92, **_HUANG),
    _neutral("huang_b", 1270, 1536.7, 1.11, 1.80, track=1.67, **_HUANG),
    _neutral("huang_c", 1270, 1500, 1.11, 1.80, track=1.67, **_HUANG),
)
PLANTS: dict[str, Configuration] = {}
