"""Fit the single-track model's unknowns to a drive, by the error of its simulated sensors."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass

import numpy as np
from scipy.optimize import least_squares

from ...codegen.design.signals import Array
from ...vehicle.parameters import Vehicle
from .drive import Drive
from .model import LOAD_SENSITIVITY, PRIORS, simulate
from .uncertainty import Covariance, correlated_samples

# No sensor is trusted beyond this, as the model is not.
_LEAST_NOISE = {"yaw_rate": 5e-4, "accel_y": 0.02, "sideslip": 1e-3}
_RESTING_NOISE = 5e-4  # rad/s; a bias drifts between a stop and the drive
_NUDGE, _FARTHEST = 1e-5, 5.0  # in standard deviations of the priors
_WORTHWHILE = 0.8  # of an error
_ROUNDS, _MOST_EVALUATIONS = 3, 20


@dataclass(frozen=True)
class Fit:
    values: dict[str, float]  # of the unknowns
    names: list[str]  # of those that were free
    covariance: Covariance
    predicted: dict[str, Array]  # by step and stretch, for each logged output

    def deviation(self, **gradient: float) -> float:
        return self.covariance.deviation(
            np.array([gradient.get(name, 0.0) * PRIORS[name] for name in self.names])
        )


def predict(car: Vehicle, drive: Drive, values: Mapping[str, float]) -> dict[str, Array]:
    outputs = simulate(car, drive, {name: np.array([value]) for name, value in values.items()})
    return {name: output[..., 0] for name, output in outputs.items() if name in drive.signals}


def fit_model(car: Vehicle, drive: Drive, held: Collection[str] = ()) -> Fit:
    """The most probable unknowns. Those that are `held` keep the vehicle file's values."""
    names = [name for name in PRIORS if name not in held]
    outputs = [name for name in _LEAST_NOISE if name in drive.signals]
    scales, center = np.array([PRIORS[name] for name in names]), np.zeros(len(names))
    firmness = np.ones(len(names))
    if drive.resting_yaw_rates.size:
        index, resting = names.index("yaw_rate_bias"), drive.resting_yaw_rates
        center[index] = np.median(resting) / scales[index]
        firmness[index] = scales[index] / np.hypot(_RESTING_NOISE, resting.std())

    def errors(points: Array) -> Array:
        """By sample, output and point."""
        found = simulate(car, drive, dict(zip(names, (points * scales).T, strict=True)))
        return np.stack([drive.samples(found[n] - drive.signals[n][..., None]) for n in outputs], 1)

    def slopes(point: Array) -> Array:
        found = errors(np.vstack([point, point + _NUDGE * np.eye(point.size)]))
        return (found[..., 1:] - found[..., :1]) * (weights[..., None] / _NUDGE)

    def residuals(point: Array) -> Array:
        return np.append(errors(point[None])[..., 0] * weights, (point - center) * firmness)

    def jacobian(point: Array) -> Array:
        return np.vstack([slopes(point).reshape(-1, point.size), np.diag(firmness)])

    point = center.clip(-_FARTHEST / 2, _FARTHEST / 2)
    left = errors(point[None])[..., 0]
    for _ in range(_ROUNDS):
        weights = _weights(drive, left, outputs)
        bounds = (-_FARTHEST, _FARTHEST)
        point = least_squares(
            residuals, point, jacobian, bounds, ftol=1e-4, max_nfev=_MOST_EVALUATIONS
        ).x
        left = errors(point[None])[..., 0]
    weights = _weights(drive, left, outputs)
    covariance = Covariance(slopes(point), left * weights, firmness**2)
    values = dict.fromkeys(PRIORS, 0.0) | dict(zip(names, (point * scales).tolist(), strict=True))
    return Fit(values, names, covariance, predict(car, drive, values))


def secant_front_stiffness(car: Vehicle, drive: Drive) -> float | None:
    """With which linear tires follow the yaw rate best; None if the car's own is nearly as good."""
    factors = np.linspace(-0.6, 0.3, 46)
    unknowns = dict.fromkeys(["log_grip_front", "log_grip_rear"], np.array([_FARTHEST]))
    unknowns |= {
        "load_sensitivity": np.array([-LOAD_SENSITIVITY]),
        "log_front": np.append(factors, 0),
    }
    found = simulate(car, drive, unknowns)["yaw_rate"] - drive.signals["yaw_rate"][..., None]
    *misses, own = np.sqrt(np.mean(drive.samples(found) ** 2, axis=0))
    if min(misses) > _WORTHWHILE * own:
        return None
    return float(car.cornering_stiffness_front * np.exp(factors[np.argmin(misses)]))


def _weights(drive: Drive, errors: Array, outputs: list[str]) -> Array:
    """One over each output's noise. A stretch that fits far worse than most counts for less."""
    stretch = drive.samples(np.indices(drive.counts.shape)[1]).astype(int)
    sizes, weights = np.bincount(stretch).clip(1), np.empty_like(errors)
    for index, name in enumerate(outputs):
        error = errors[:, index]
        squares = (np.bincount(stretch, error**2) / sizes)[stretch]
        usual = max(float(np.median(squares)), _LEAST_NOISE[name] ** 2)
        noise = np.sqrt(np.maximum(usual, squares / 2))
        weights[:, index] = 1 / (noise * np.sqrt(correlated_samples(error / noise)))
    return weights
