"""The cars and plants of Huang (2021)."""

from typing import Any

from ..parameters import GRAVITY, Vehicle
from ..tires import LuGreTire
from .common import Configuration, planar_car

_SLOPE = 17.41  # the tire's cornering stiffness per load at 25 m/s, in 1/rad
_STEERING_C = {"max_steer_front": 0.6, "max_steer_rear": 0.1, "max_steer_rate": 8.0}


def _car(name: str, mass: float, inertia: float, a: float, b: float, **others: Any) -> Vehicle:
    """The stiffnesses are written out, so that `replace(tire="linear")` has them."""
    per_length = _SLOPE * mass * GRAVITY / (a + b)
    usual: dict[str, Any] = {"source": "Huang (2021)", "tire": LuGreTire()}
    usual |= {"cg_height": 0.54, "friction": 0.8}
    usual |= {"cornering_stiffness_front": round(per_length * b)}
    usual |= {"cornering_stiffness_rear": round(per_length * a)}
    return planar_car(name, mass, inertia, a, b, **(usual | others))


SET_A = _car("huang_a", 1270, 1536.7, 1.02, 1.89, track=1.92)
SET_B = _car("huang_b", 1270, 1536.7, 1.11, 1.80, track=1.67)
SET_C = _car("huang_c", 1270, 1500, 1.11, 1.80, track=1.67, friction=0.85, **_STEERING_C)
VEHICLES = (
    SET_A,
    SET_B,
    SET_C,
    # Four wheel motors of 8 kW.
    _car("huang_test_car", 732.5, 352, 1.12, 0.96, track=1.26, cg_height=0.65, max_power=32e3),
    SET_C.replace(
        name="huang_linear",
        tire="linear",
        cornering_stiffness_front=25000,
        cornering_stiffness_rear=25000,
    ),
)

PLANTS = {
    "four_wheel_steer": Configuration(
        "Four wheels with load transfer, at a given speed; Huang (2021)",
        {"wheels": "free_rolling", "roll": False, "steering": "ideal", "load_lag": 0.0},
    ),
}
