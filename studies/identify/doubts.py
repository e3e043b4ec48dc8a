"""Say where a log contradicts the vehicle file that it is replayed with."""

import math
from collections.abc import Iterator, Mapping

import numpy as np

from ...base.units import GRAVITY
from ...vehicle.parameters import FRICTION_RANGE, Vehicle
from ..logs.reading import Log
from .drive import Drive, select_drive
from .longitudinal import wheel_radii
from .model import simulate
from .uncertainty import COVERAGE_FACTOR, regress

_STRETCHES, _LEAST_SECONDS = 40, 4.0
_GENTLE = 3.0  # m/s^2; up to this, the road's friction hardly changes the response
_MOST_GAIN_ERROR, _MOST_RADIUS_ERROR, _MOST_GRIP = 0.12, 0.04, 1.25
_MOST_OFFSET = math.radians(4.0)  # at the steering wheel
_GYRO_BIAS = math.radians(0.3)  # one standard deviation, per second
_NUDGE = 1e-4  # rad


@np.errstate(all="ignore")  # a damaged file can hold any number
def doubts_about(car: Vehicle, log: Log, units: Mapping[str, str]) -> list[str]:
    if (drive := select_drive(log, units, car, _STRETCHES)) is None:
        return []
    notes, findings, peak = [], [], drive.peak_accel_y / GRAVITY
    if "accel_y" in log.sources and peak > 1.05 * FRICTION_RANGE[1]:
        notes.append(
            f"accel_y reaches {peak:.2g} g, beyond the largest friction of {FRICTION_RANGE[1]:g}: "
            "no built-in model has downforce, so estimates and commands may be far off"
        )
    elif "accel_y" in log.sources and peak > _MOST_GRIP * car.friction:
        notes.append(
            f"accel_y reaches {peak:.2g} g, and {car.name} has a friction of {car.friction:g}: "
            "raise that in its file"
        )
    if drive.seconds >= _LEAST_SECONDS:
        findings = list(_steering(car, drive))
        radii = wheel_radii(drive, car) if "speed" in log.sources else {}
        radius = np.median([found.value for found in radii.values()] or [car.wheel_radius])
        if abs(radius / car.wheel_radius - 1) > _MOST_RADIUS_ERROR:
            findings.append(f"the wheels roll on {radius:.3f} m, not {car.wheel_radius:g} m")
    if findings:
        notes.append(
            f"the log contradicts the vehicle {car.name}: {', and '.join(findings)}. "
            "Fit its file with 'yawline identify'"
        )
    return notes


def _steering(car: Vehicle, drive: Drive) -> Iterator[str]:
    """Compare the logged yaw rate with the one that the file's values give."""
    outputs = simulate(car, drive, {"steer_offset": np.array([0.0, _NUDGE])})
    expected, nudged = drive.samples(outputs["yaw_rate"]).T
    logged, speed = (drive.samples(drive.signals[name]) for name in ("yaw_rate", "speed"))
    gentle = np.maximum(abs(expected), abs(logged)) * speed < _GENTLE
    if gentle.sum() < 100:
        return
    expected, logged, by_offset = expected[gentle], logged[gentle], (nudged - expected)[gentle]
    found, deviations = regress(
        logged - expected,
        [expected - expected.mean(), by_offset / _NUDGE, np.ones(logged.size)],
        [0.5, 0.05, _GYRO_BIAS],
    )
    turns = expected.std() > 0.01 and np.corrcoef(expected, logged)[0, 1] > 0.9
    gain = 1 + found[0] if turns else 1.0
    if turns and abs(found[0]) > _MOST_GAIN_ERROR + deviations[0]:
        yield (
            f"the car yaws {gain:.2f} times as fast as its steering ratio and cornering "
            "stiffnesses predict"
        )
    # What a wrong gain makes of a steady turn is no offset.
    steady = expected.mean() / (by_offset.mean() / _NUDGE)
    offset = (found[1] - (gain - 1) * steady) / gain
    doubt = COVERAGE_FACTOR * (deviations[1] + deviations[0] * abs(steady) * turns)
    is_straight = abs(logged.mean() * speed.mean()) < 0.5
    if (turns or is_straight) and abs(offset) > max(_MOST_OFFSET / car.steering_ratio, doubt):
        degrees = math.degrees(offset * car.steering_ratio)
        yield f"the steering wheel reads about {degrees:.0f} degrees when the car goes straight"
