"""The yaw rate of the car on linear tires, and how far a healthy car may be from it."""

import math
from dataclasses import dataclass

import casadi as ca
import numpy as np

from ...codegen.design.controller import Controller
from ...codegen.symbolic.expressions import Expr
from ...vehicle.parameters import GRAVITY, Vehicle
from ..parts.linear_model import design_model
from .signals import Readings, smoothed
from .speed import Travel

ORDINARY = 0.4 * GRAVITY  # m/s^2; the most lateral acceleration of ordinary driving
_STEERING_OFFSET = math.radians(2.5)  # at the steering wheel
_COMPLIANCE_DOUBT = 0.25  # load, wear and pressure change an axle's slip per g by this share
_TIMING_DOUBT, _SETTLING = 0.015, 0.1  # s
_YAW_RATE_DOUBT = 0.025  # rad/s


@dataclass(frozen=True)
class Reference:
    yaw_rate: Expr
    tolerance: Expr


def compliances(car: Vehicle) -> tuple[float, float]:
    """The front and the rear axle's slip angle per lateral acceleration, in rad per m/s^2."""
    front, rear = (2 * load / GRAVITY for load in car.static_wheel_loads)
    return front / car.cornering_stiffness_front, rear / car.cornering_stiffness_rear


def tipping_acceleration(car: Vehicle) -> float:
    """The lateral acceleration that would tip the car if it were rigid."""
    return GRAVITY * (car.track_front + car.track_rear) / (4 * car.cg_height)


def follow_driver(c: Controller, car: Vehicle, read: Readings, travel: Travel) -> Reference:
    """The single-track model, with the measured lateral acceleration in place of its sideslip.

    That leaves one state, which is stable for any car at any speed, and holds on a bank:
    lag r' = u (steer - K a_y) / L - r.
    """
    gradient = _understeer_gradient(car)
    softness = 1 / car.cornering_stiffness_front + 1 / car.cornering_stiffness_rear
    lag = car.yaw_inertia * softness / car.wheelbase**2 * travel.divisor
    share = c.period / (c.period + lag)
    gain = travel.speed * (1 / car.wheelbase)

    last = c.state("reference_yaw_rate", unit="rad/s")
    # A car that oversteers by design is asked to be neutral, and forgiven the difference.
    steady = gain * (read.steer - max(gradient, 0.0) * read.level_accel_y)
    yaw_rate = ca.if_else(travel.started, last + share * (steady - last), read.yaw_rate)
    c.update(last, yaw_rate)

    per_acceleration = _COMPLIANCE_DOUBT * sum(compliances(car)) + max(-gradient, 0.0)
    # Tires take some rolling to build up their force, and the car swings for a moment after that.
    late = _TIMING_DOUBT + car.relaxation_lateral * travel.per_speed
    turning = smoothed(c, "steering_speed", ca.fabs(read.steer_rate), _SETTLING, "rad/s")
    cornering = ca.fmax(ca.fabs(read.level_accel_y), ca.fabs(yaw_rate * travel.speed))
    angle = (
        _STEERING_OFFSET / car.steering_ratio
        + per_acceleration * ca.fmin(cornering, ORDINARY)
        + late * ca.fmax(ca.fabs(read.steer_rate), turning)
    )
    return Reference(yaw_rate, _YAW_RATE_DOUBT + ca.fabs(gain) * angle)


def _understeer_gradient(car: Vehicle) -> float:
    """With roll steer and camber, in rad per m/s^2. Any speed gives the same."""
    speed = 3.0
    model = design_model(car, speed, roll=True, scale_by_friction=False)
    yaw_rate = -np.linalg.solve(model.A, model.E)[1, 0]
    return float((1 / yaw_rate - car.wheelbase / speed) / speed)
