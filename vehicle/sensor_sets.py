"""The errors of a car's sensors."""

import math
from typing import NamedTuple

from .chassis.wheels import WHEELS
from .parameters import Vehicle

_STEERING_MESSAGE_PERIOD = 0.01  # s


class Accuracy(NamedTuple):
    noise: float  # one standard deviation
    bias: float = 0.0  # the largest offset, either way
    scale: float = 0.0  # the largest error as a share of the reading, either way


def production_sensors(car: Vehicle) -> dict[str, Accuracy]:
    """Of the sensors that a car with stability control has, by signal and in SI units."""
    at_the_wheel = Accuracy(math.radians(0.1), math.radians(2.0))
    steer = Accuracy(*(error / car.steering_ratio for error in at_the_wheel))
    return {
        "yaw_rate": Accuracy(math.radians(0.2), math.radians(0.5)),
        "accel_x": Accuracy(0.1, 0.2),
        "accel_y": Accuracy(0.1, 0.2),
        "steering_wheel": at_the_wheel,
        "steer": steer,
        # The difference of two readings of the angle, in which the bias cancels.
        "steer_rate": Accuracy(math.sqrt(2) * steer.noise / _STEERING_MESSAGE_PERIOD),
        **{f"wheel_speed_{wheel}": Accuracy(0.05, scale=0.005) for wheel in WHEELS},
    }
