"""Where an axle's force peaks, and the plane of the two axles' slips."""

from functools import lru_cache

import casadi as ca
import numpy as np

from ..codegen.symbolic.expressions import Expr
from ..vehicle.lateral import axle_force
from ..vehicle.parameters import Vehicle
from .vectorized import Vectorized

# A slope below this many times the wheel's static load, per radian, is a sliding tire's rounding.
LEAST_SLOPE = 1e-9

_SLIPS = np.geomspace(1e-5, 1.0, 200)  # rad
_SLIDING_DEMAND = 3.0  # a brush tire slides where a linear one gives this many times the grip
_LARGEST_SCALE = 0.25  # rad


def peak_slip(car: Vehicle, axle: int, speed: float, friction: float) -> float | None:
    """Where the front (0) or rear (1) axle's force first stops rising, in rad, if it does."""
    slips, least = _SLIPS, LEAST_SLOPE * car.static_wheel_loads[axle]
    for _ in range(2):
        flat = np.flatnonzero(_slope(car, axle)(slips[:, None], speed, friction) <= least)
        if not flat.size:
            return None
        slips = np.linspace(slips[max(flat[0] - 1, 0)], slips[flat[0]], len(slips))
    return float(slips[0])


def slip_scales(car: Vehicle, speed: float, friction: float) -> tuple[float, float]:
    """Each axle's peak slip, or for a tire without a peak that of a brush tire as stiff."""
    front, rear = (
        peak_slip(car, axle, speed, friction)
        or min(_SLIDING_DEMAND * friction * load / tire.cornering_stiffness(load), _LARGEST_SCALE)
        for axle, (tire, load) in enumerate(zip(car.tires, car.static_wheel_loads, strict=True))
    )
    return front, rear


def slip_speeds(car: Vehicle, shifted: Expr) -> tuple[Expr, Expr]:
    """The front and the rear axle's speed to its wheels' left: minus speed times slip angle."""
    return shifted[0] + car.cg_to_front * shifted[1], shifted[0] - car.cg_to_rear * shifted[1]


def shifted_state(car: Vehicle, front: Expr, rear: Expr) -> tuple[Expr, Expr]:
    """The inverse of `slip_speeds`."""
    lateral = car.cg_to_rear * front + car.cg_to_front * rear
    return lateral / car.wheelbase, (front - rear) / car.wheelbase


@lru_cache(maxsize=64)
def _slope(car: Vehicle, axle: int) -> Vectorized:
    slip, speed, friction = ca.SX.sym("slip"), ca.SX.sym("speed"), ca.SX.sym("friction")
    slope = ca.jacobian(axle_force(car, axle, slip, speed, friction), slip)
    return Vectorized(slip, ca.vertcat(speed, friction), slope)
