"""What a vehicle's keys are taken to be unless given: see docs/reference/vehicle-file.md."""

import math
from collections.abc import Callable
from typing import Any

from ..base.units import GRAVITY
from .tires import BrushTire, BurckhardtTire, LinearTire, LuGreTire, SimilarityTire, Tire

_ROLL_GRADIENT = math.radians(5.0)  # per g
_ROLL_DAMPING_RATIO = 0.4
_FRONT_ROLL_BIAS = 0.05  # the front's share of the roll stiffness, over its share of the weight
_SLIP_STIFFNESS, _CAMBER_STIFFNESS = 20.0, -0.9  # per unit of load
_RELAXATION_RANGE = (0.05, 2.0)  # m


class Draft:
    """A vehicle's values, each estimated when it is first needed."""

    def __init__(self, given: dict[str, Any], tire_model: str) -> None:
        self.__dict__.update(given)
        self.tire_model = tire_model

    def __getattr__(self, key: str) -> Any:
        self.__dict__[key] = (ESTIMATES | _HELPERS)[key](self)
        return self.__dict__[key]


def _similarity_tire(load: float, lateral: float, camber: float) -> Tire:
    return SimilarityTire(
        load=load,
        lateral_stiffness=lateral,
        forward_stiffness=_SLIP_STIFFNESS * load,
        camber_thrust=camber,
    )


# Each makes a tire from its static load, its cornering stiffness and its camber stiffness.
TIRE_MODELS: dict[str, Callable[[float, float, float], Tire]] = {
    "similarity": _similarity_tire,
    "brush": lambda load, lateral, _: BrushTire(
        lateral_stiffness=lateral, forward_stiffness=_SLIP_STIFFNESS * load
    ),
    "linear": lambda load, lateral, _: LinearTire(
        lateral_stiffness=lateral, forward_stiffness=_SLIP_STIFFNESS * load
    ),
    "lugre": lambda load, lateral, _: LuGreTire.with_slope(lateral / load),
    "burckhardt": lambda load, lateral, _: BurckhardtTire.with_slopes(
        _SLIP_STIFFNESS, lateral / load
    ),
}


def _tire(car: Draft, axle: str) -> Tire:
    load, lateral = getattr(car, f"load_{axle}"), getattr(car, f"cornering_stiffness_{axle}") / 2
    camber = vars(car).get(f"camber_stiffness_{axle}", 2 * _CAMBER_STIFFNESS * load) / 2
    return TIRE_MODELS[car.tire_model](load, lateral, camber)


def _relaxation(car: Draft, index: int, radii: float) -> float:
    length = car.tire.relaxation_lengths(car.load_front)[index] or radii * car.wheel_radius
    return float(min(max(length, _RELAXATION_RANGE[0]), _RELAXATION_RANGE[1]))


def _roll_damping(car: Draft, stiffness: float) -> float:
    """In proportion to the axle's stiffness."""
    total = car.roll_stiffness_front + car.roll_stiffness_rear
    return 2 * _ROLL_DAMPING_RATIO * math.sqrt(car.roll_inertia / total) * stiffness


_HELPERS: dict[str, Callable[[Draft], Any]] = {
    "wheelbase": lambda c: c.cg_to_front + c.cg_to_rear,
    "track": lambda c: max(c.track_front, c.track_rear),
    "gravity": lambda c: GRAVITY,
    "weight": lambda c: c.mass * c.gravity,
    "load_front": lambda c: c.weight * c.cg_to_rear / (2 * c.wheelbase),
    "load_rear": lambda c: c.weight * c.cg_to_front / (2 * c.wheelbase),
    "front_roll_share": lambda c: min(c.cg_to_rear / c.wheelbase + _FRONT_ROLL_BIAS, 0.9),
    "roll_stiffness": lambda c: (
        c.sprung_mass * max(c.roll_arm, 0.3 * c.cg_height) * GRAVITY * (1 + 1 / _ROLL_GRADIENT)
    ),
}

ESTIMATES: dict[str, Callable[[Draft], Any]] = {
    "gross_mass": lambda c: c.mass + 400,
    "sprung_mass": lambda c: 0.88 * c.mass,
    "roll_inertia": lambda c: c.sprung_mass * ((0.35 * c.track) ** 2 + c.roll_arm**2),
    "roll_yaw_inertia": lambda c: 0.0,
    "wheel_inertia": lambda c: 0.01 * c.mass * c.wheel_radius**2,
    "roll_arm": lambda c: 0.85 * c.cg_height,
    "width": lambda c: 1.16 * c.track,
    "front_overhang": lambda c: 0.33 * c.wheelbase,
    "rear_overhang": lambda c: 0.37 * c.wheelbase,
    "roll_stiffness_front": lambda c: c.front_roll_share * c.roll_stiffness,
    "roll_stiffness_rear": lambda c: (1 - c.front_roll_share) * c.roll_stiffness,
    "roll_damping_front": lambda c: _roll_damping(c, c.roll_stiffness_front),
    "roll_damping_rear": lambda c: _roll_damping(c, c.roll_stiffness_rear),
    "ackermann": lambda c: 0.0,
    "roll_steer_front": lambda c: 0.0,
    "roll_steer_rear": lambda c: 0.0,
    "roll_camber": lambda c: 0.0,
    "tire": lambda c: _tire(c, "front"),
    "tire_rear": lambda c: _tire(c, "rear") if c.tire_model else c.tire,
    "cornering_stiffness_front": lambda c: 2 * c.tire.cornering_stiffness(c.load_front),
    "cornering_stiffness_rear": lambda c: 2 * c.tire_rear.cornering_stiffness(c.load_rear),
    "camber_stiffness_front": lambda c: 2 * c.tire.camber_stiffness(c.load_front),
    "camber_stiffness_rear": lambda c: 2 * c.tire_rear.camber_stiffness(c.load_rear),
    "relaxation_forward": lambda c: _relaxation(c, 0, 0.6),
    "relaxation_lateral": lambda c: _relaxation(c, 1, 1.2),
    "rolling_resistance": lambda c: 0.012,
    "drag_area": lambda c: 0.32 * c.width * 2.2 * c.cg_height,
    "front_drive_share": lambda c: 0.0 if c.cg_to_rear < 0.57 * c.wheelbase else 1.0,
    "max_drive_force": lambda c: 0.5 * c.weight,
    "max_power": lambda c: 80 * c.mass,
    "drive_lag": lambda c: 0.1,
    "front_brake_share": lambda c: min((c.cg_to_rear + 0.8 * c.cg_height) / c.wheelbase, 0.9),
    "max_brake_torque": lambda c: 0.7 * c.weight * c.wheel_radius,
    "brake_lag": lambda c: 0.03,
    "max_steer_front": lambda c: 0.5,
    "max_steer_rear": lambda c: 0.175,
    "max_steer_rate": lambda c: 2.5,
    "steer_lag": lambda c: 0.02,
    "max_yaw_moment": lambda c: c.weight * c.wheelbase / 2,
    "friction": lambda c: 1.0,
}
