"""Recorded drives, for the estimator and for replays."""

from functools import cache

import casadi as ca

import yawline as yl

RACE_CAR = yl.Vehicle(
    name="race_car",
    mass=982,
    yaw_inertia=1605,
    cg_to_front=1.33,
    cg_to_rear=1.07,
    cg_height=0.4,
    track_front=1.35,
    track_rear=1.35,
    wheel_radius=0.33,
    steering_ratio=15,
    cornering_stiffness_front=70000,
    cornering_stiffness_rear=120000,
)
SIGNALS = ("time", "speed", "steer", "yaw_rate", "accel_x", "accel_y", "sideslip")


class Weave(yl.Maneuver):
    """Steering and speed both vary, so that every signal says something about the others."""

    duration: float = 12.0

    def drive(self, cockpit):
        angle, force = 0.3 * ca.sin(1.5 * cockpit.time), 2000 * ca.sin(0.9 * cockpit.time)
        return cockpit.turn_wheel(angle, force)


@cache
def estimator():
    return yl.load_controller("sideslip_estimator")


@cache
def weave():
    """bmw_320i's true signals at 100 Hz."""
    return yl.run(estimator(), maneuver=Weave(speed=30.0), baseline=False).trace


def as_rows(columns):
    """A header and rows of text."""
    values = zip(*columns.values(), strict=True)
    return [list(columns), *([f"{value:.12g}" for value in row] for row in values)]


def as_text(rows, separator=","):
    return "".join(separator.join(row) + "\n" for row in rows)
