"""The linear single-track model, with or without roll, that controllers are designed on."""

import math
from typing import NamedTuple

import numpy as np

from ...codegen.design.signals import Array
from ...codegen.symbolic.expressions import as_positive
from ...vehicle.parameters import Vehicle

# Magalhães (2020) prints 1000 times the slope per degree as the camber stiffness per radian.
_PRINTED_CAMBER_FACTOR = 1000 * math.pi / 180


class DesignModel(NamedTuple):
    """x' = A x + B yaw_moment + E steer, for x = (sideslip, yaw rate[, roll rate, roll])."""

    A: Array
    B: Array
    E: Array


def design_model(
    car: Vehicle,
    speed: float,
    *,
    roll: bool,
    scale_by_friction: bool = True,
    printed_camber: bool = False,
) -> DesignModel:
    """The car in straight running at `speed`, which is a number."""
    speed = as_positive(speed, "the speed of a design model")
    a, b, q = car.cg_to_front, car.cg_to_rear, car.sprung_moment
    grip = car.friction if scale_by_friction else 1.0
    front, rear = grip * car.cornering_stiffness_front, grip * car.cornering_stiffness_rear
    camber = grip * car.roll_camber * (_PRINTED_CAMBER_FACTOR if printed_camber else 1.0)
    # Lateral force per roll angle, from camber and from roll steer.
    front_roll = camber * car.camber_stiffness_front + car.roll_steer_front * front
    rear_roll = camber * car.camber_stiffness_rear + car.roll_steer_rear * rear
    balance = b * rear - a * front

    inertia = np.eye(4)
    inertia[:3, :3] = car.mass_matrix * [speed, 1, 1]
    forces = np.array(
        [
            [-(front + rear), balance / speed - car.mass * speed, 0, front_roll + rear_roll],
            [balance, -(a**2 * front + b**2 * rear) / speed, 0, a * front_roll - b * rear_roll],
            [0, q * speed, -car.roll_damping, q * car.gravity - car.roll_stiffness],
            [0, 0, 1, 0],
        ]
    )
    by_moment = np.array([[0.0], [1], [0], [0]])
    by_steer = np.array([[front], [a * front], [0], [0]])

    n = 4 if roll else 2
    inverse = np.linalg.inv(inertia[:n, :n])
    return DesignModel(inverse @ forces[:n, :n], inverse @ by_moment[:n], inverse @ by_steer[:n])
