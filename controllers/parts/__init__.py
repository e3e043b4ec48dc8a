"""Parts of a stability controller: sensing, references, design models and activation."""

from .activation import Trigger, activate
from .actuators import BRAKES, MOMENT, Actuator
from .linear_model import design_model
from .reference import desired_yaw_rate, yaw_rate_gain
from .saturating_model import saturating_rates
from .sensing import read_sensor, sense_motion, sense_speed

__all__ = [
    "BRAKES",
    "MOMENT",
    "Actuator",
    "Trigger",
    "activate",
    "design_model",
    "desired_yaw_rate",
    "read_sensor",
    "saturating_rates",
    "sense_motion",
    "sense_speed",
    "yaw_rate_gain",
]
