"""Vehicle parameters, tires, plants, drivers and maneuvers. These names serve control laws."""

from .chassis.actuators import clamp
from .chassis.body import AIR_DENSITY, Body
from .chassis.wheels import WHEELS, place_wheels
from .lateral import LateralModel, axle_force, lateral_model, linear_model, shifting_vector
from .maneuvers import KMH
from .maneuvers.base import ForwardSpeed
from .maneuvers.huang import LANE_CENTERS, LANE_SWITCHES
from .parameters import FRICTION_RANGE, GRAVITY
from .plant.steer_by_wire import STEERING_STOP

__all__ = [
    "AIR_DENSITY",
    "FRICTION_RANGE",
    "GRAVITY",
    "KMH",
    "LANE_CENTERS",
    "LANE_SWITCHES",
    "STEERING_STOP",
    "WHEELS",
    "Body",
    "ForwardSpeed",
    "LateralModel",
    "axle_force",
    "clamp",
    "lateral_model",
    "linear_model",
    "place_wheels",
    "shifting_vector",
]
