"""The tires' rolling radii and the bias of accel_x, by linear regression."""

import math
from typing import NamedTuple

import numpy as np

from ...codegen.design.signals import Array
from ...vehicle.chassis.wheels import WHEELS
from ...vehicle.parameters import Vehicle
from .drive import STEP, Drive
from .uncertainty import regress

RADIUS_DOUBT = 0.05  # of a vehicle file's wheel radius
_SPAN = 25  # steps to each side, over which the speed's change is taken
_LEAST_SPEEDING = 0.3  # m/s^2; below this spread, accel_x shows mostly the hills
_GENTLE = 2.0  # m/s^2; beyond it, a driven inner wheel slips out of proportion
_MOST_NOISE = 0.02  # of the yaw rate's variance
# Standard deviations that no length of drive reduces, as shares of the radius:
_STEADY_SLIP = 0.003  # a driven wheel slips to overcome drag
_PITCH = 0.02  # the body's pitch adds to accel_x
_TRACK = 0.015  # the file's track and the gyro's scale


class Found(NamedTuple):
    value: float
    deviation: float


def accel_x_bias(drive: Drive) -> Found | None:
    """It includes the road's mean slope."""
    if "accel_x" not in drive.signals:
        return None
    rate, accel, others = _speeding(drive)
    found, deviations = regress(
        accel - rate, [np.ones(rate.size), rate, *others], [0.5, 0.05, 0.01]
    )
    return Found(found[0], deviations[0])


def wheel_radii(drive: Drive, car: Vehicle) -> dict[str, Found]:
    """By wheel, as the drive's speed has them."""
    speed, yaw_rate = (drive.samples(drive.signals[name]) for name in ("speed", "yaw_rate"))
    rate, lateral, radii = _speeding(drive)[0], speed * yaw_rate, {}
    for wheel in (wheel for wheel in WHEELS if f"wheel_speed_{wheel}" in drive.signals):
        track = car.track_front if wheel[0] == "f" else car.track_rear
        hub = speed + (-0.5 if wheel[1] == "l" else 0.5) * track * yaw_rate
        rim = car.wheel_radius * drive.samples(drive.signals[f"wheel_speed_{wheel}"])
        # Slip under drive and braking, and the turn's effects on load and steer, are set apart.
        effects = [rate, abs(rate), lateral, (yaw_rate / speed) ** 2]
        found, deviations = regress(
            rim / hub - 1, [np.ones(hub.size), *effects], [0.3, 0.01, 0.005, 0.005, 5.0]
        )
        if found[0] > -0.5:  # or else its sensor is dead
            radius = car.wheel_radius / (1 + found[0])
            radii[wheel] = Found(radius, radius * math.hypot(deviations[0], _STEADY_SLIP))
    return radii


def speed_scale(drive: Drive, car: Vehicle) -> Found:
    """The factor on a speed that comes from the wheels, by accel_x and by the yaw rate."""
    clues = [Found(0.0, RADIUS_DOUBT)]  # by how much the wheels read too fast
    speed, yaw_rate = (drive.samples(drive.signals[name]) for name in ("speed", "yaw_rate"))
    rate, accel, others = _speeding(drive)
    ones = np.ones(speed.size)
    if "accel_x" in drive.signals and rate.std() > _LEAST_SPEEDING:
        found, deviations = regress(rate - accel, [rate, ones, *others], [0.3, 0.5, 0.01])
        clues.append(Found(found[0], math.hypot(deviations[0], _PITCH)))
    gentle = abs(speed * yaw_rate) < _GENTLE
    if {"wheel_speed_rl", "wheel_speed_rr"} <= drive.signals.keys() and gentle.sum() > 100:
        outer = drive.samples(drive.signals["wheel_speed_rr"] - drive.signals["wheel_speed_rl"])
        turn, loaded = car.track_rear * yaw_rate, speed**2 * yaw_rate
        found, deviations = regress(
            (car.wheel_radius * outer - turn)[gentle],
            [column[gentle] for column in (turn, ones, speed, loaded, loaded * rate)],
            [0.3, 0.05, 0.03, 0.002, 0.002],
        )
        # The gyro's noise would pass for a smaller difference where the car hardly turns.
        if np.var(np.diff(turn)) < _MOST_NOISE * np.var(turn):
            clues.append(Found(found[0], math.hypot(deviations[0], _TRACK)))
    values, deviations = np.array(clues).T
    excess = np.average(values, weights=deviations**-2)
    discord = np.sum(((values - excess) / deviations) ** 2) / max(values.size - 1, 1)
    return Found(1 / (1 + excess), math.sqrt(max(discord, 1) / np.sum(deviations**-2)))


def _speeding(drive: Drive) -> tuple[Array, Array, list[Array]]:
    """The rate of the speed, accel_x over the same second, and what else parts the two."""
    time, speed = drive.signals["time"], drive.signals["speed"]
    steps = np.arange(len(time))
    last = time.argmax(axis=0)
    before = np.broadcast_to((steps - _SPAN).clip(0)[:, None], time.shape)
    after = np.minimum(steps[:, None] + _SPAN, last)

    def rate(values: Array) -> Array:
        ends = [np.take_along_axis(values, index, axis=0) for index in (before, after)]
        return drive.samples((ends[1] - ends[0]) / (STEP * (after - before).clip(1)))

    accel = np.nan_to_num(drive.signals.get("accel_x", np.zeros_like(speed)))
    gained = STEP * (np.cumsum(accel, axis=0) - accel / 2)
    return rate(speed), rate(gained), [drive.samples((speed * drive.signals["yaw_rate"]) ** 2)]
