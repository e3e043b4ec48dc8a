"""Runs of Huang's (2021) maneuvers, and the published barriers worked out from a trace."""

import numpy as np

import yawline as yl

NOISE = [
    f"relative_noise:{name}={share}"
    for name, share in {
        "lateral_speed": 0.05,
        "yaw_rate": 0.05,
        "speed": 0.03,
        "steer": 0.03,
    }.items()
]


def drive(controller, maneuver, plant="four_wheel_steer", **settings):
    return yl.run(controller, plant, maneuver=f"huang_{maneuver}", baseline=False, **settings)


def peak(values):
    return np.abs(values).max()


def barriers(trace, slopes=(1 / 1.8, -1 / 1.11)):
    """h1 to h4 of set C from the true signals, term by term as the publication writes them."""
    sign, b = np.array([[1], [1], [-1], [-1]]), np.tile(slopes, 2)[:, None]
    p, q = sign * (1 - b * 1.8) / 2.91, -sign * (1 + b * 1.11) / 2.91
    c, k = np.array([[0.6], [0.7]] * 2), np.array([[0.024], [0.028]] * 2)
    speed, front = trace["speed"], trace["steer"] + trace["front_steer_angle"]
    return (
        sign * (b * trace["lateral_speed"] - trace["yaw_rate"])
        + speed * (p * front + q * trace["rear_steer_angle"])
        + (c + k * (speed - 25)) * trace["friction"] / 0.85
    )
