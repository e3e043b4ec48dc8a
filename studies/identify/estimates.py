"""From the fits to estimates with intervals, and which of them the drive reveals."""

import math
from dataclasses import replace

import numpy as np

from ...vehicle.parameters import Vehicle
from .drive import Drive
from .fitting import Fit
from .longitudinal import RADIUS_DOUBT, Found, accel_x_bias, wheel_radii
from .results import Estimate
from .uncertainty import COVERAGE_FACTOR

_DEG = math.pi / 180
# For each estimate: the standard deviation that the model's own simplifications leave, and the
# widest half interval that still counts as revealed. Of a factor, both are shares.
_FACTORS = {
    "steering_ratio": ("log_ratio", "", 0.005, 0.05),
    "cornering_stiffness_front": ("log_front", "N/rad", 0.025, 0.15),
    "cornering_stiffness_rear": ("log_rear", "N/rad", 0.025, 0.15),
    "yaw_inertia": ("log_inertia", "kg m^2", 0.03, 0.2),
}
_GRADIENT_FLOOR = 0.01  # of the front axle's share of the understeer gradient
_ADDENDS = {
    "steering_offset": ("rad", 0.08 * _DEG, 1.0 * _DEG),
    "understeer_gradient": ("rad s^2/m", 5e-5, 8e-4),
    "yaw_rate_bias": ("rad/s", 0.02 * _DEG, 0.3 * _DEG),
    "accel_x_bias": ("m/s^2", 0.015, 0.15),
    "accel_y_bias": ("m/s^2", 0.01, 0.15),
}


def lateral_estimates(
    car: Vehicle, drive: Drive, fit: Fit, speed_doubt: float
) -> dict[str, Estimate]:
    """`speed_doubt` is the standard deviation of the speed's scale, which each factor shares."""
    estimates = {}
    for key, (name, unit, floor, widest) in _FACTORS.items():
        if name in fit.names:
            given = getattr(car, key)
            half = COVERAGE_FACTOR * math.hypot(fit.deviation(**{name: 1}), floor, speed_doubt)
            value, low, high = (given * math.exp(fit.values[name] + h) for h in (0, -half, half))
            estimates[key] = Estimate(value, low, high, unit, given, half <= widest)
    front = car.cg_to_rear / estimates["cornering_stiffness_front"].value * car.mass / car.wheelbase
    rear = car.cg_to_front / estimates["cornering_stiffness_rear"].value * car.mass / car.wheelbase
    spread = math.hypot(fit.deviation(log_front=-front, log_rear=rear), _GRADIENT_FLOOR * front)
    ratio = car.steering_ratio
    found = {
        "steering_offset": Found(
            ratio * fit.values["steer_offset"], fit.deviation(steer_offset=ratio)
        ),
        "understeer_gradient": Found(front - rear, spread),
    }
    for bias in (f"{signal}_bias" for signal in ("yaw_rate", "accel_y") if signal in drive.signals):
        found[bias] = Found(fit.values[bias], fit.deviation(**{bias: 1}))
    if forward := accel_x_bias(drive):
        found["accel_x_bias"] = forward
    for key, (value, deviation) in found.items():
        unit, floor, widest = _ADDENDS[key]
        given = car.understeer_gradient if key == "understeer_gradient" else 0.0
        estimates[key] = _around(Found(value, math.hypot(deviation, floor)), unit, given, widest)
    return estimates


def radius_estimates(car: Vehicle, drive: Drive, speed_doubt: float) -> dict[str, Estimate]:
    radii = {f"wheel_radius_{wheel}": found for wheel, found in wheel_radii(drive, car).items()}
    if radii:
        radii["wheel_radius"] = Found(*np.mean(list(radii.values()), axis=0))
    given = car.wheel_radius
    widest = RADIUS_DOUBT * given
    return {
        key: _around(Found(value, math.hypot(spread, speed_doubt * value)), "m", given, widest)
        for key, (value, spread) in sorted(radii.items())
    }


def unrevealed(estimates: dict[str, Estimate]) -> dict[str, Estimate]:
    return {key: replace(estimate, revealed=False) for key, estimate in estimates.items()}


def _around(found: Found, unit: str, given: float, widest: float) -> Estimate:
    value, half = float(found.value), COVERAGE_FACTOR * float(found.deviation)
    return Estimate(value, value - half, value + half, unit, given, half <= widest)
