"""The maneuvers and the plant of Huang (2021), against their definitions."""

import numpy as np
import pytest

import yawline as yl
from support.cars import open_loop
from yawline.vehicle.lateral import lateral_model
from yawline.vehicle.maneuvers import MANEUVERS
from yawline.vehicle.plants import build_plant

CAR = yl.load_vehicle("huang_a")


def perform(name, plant="four_wheel_steer", **parameters):
    return open_loop(build_plant(plant, CAR, MANEUVERS[f"huang_{name}"]), parameters)


def two_sines(t):
    phase = 2 * np.pi / 2.5
    there, back = (np.sin(phase * (t - s)) * (s <= t) * (t <= s + 2.5) for s in (1, 4.5))
    return there - back


@pytest.mark.parametrize(
    ("name", "seconds", "steer"),
    [
        (
            "double_j_turn",
            20,
            lambda t: np.clip(0.026 * (abs(t - 15) - abs(t - 5) + t - 10), -0.065, 0.065),
        ),
        ("cornering", 10, lambda t: 0.08 * np.minimum(t - 1, 10 - t).clip(0, 1)),
        ("lane_change", 8, lambda t: 0.06 * two_sines(t)),
        ("ramp_cornering", 14, lambda t: 0.03 * np.minimum(t, 14 - t).clip(0, 5)),
        ("held_cornering", 6, lambda t: np.minimum(0.12 * t, 0.18)),
        ("j_turn", 10, lambda t: np.minimum(0.2 * t - 0.1, 1.9 - 0.2 * t).clip(0, 0.2)),
        ("fast_lane_change", 10, lambda t: 0.08 * two_sines(t)),
    ],
)
def test_the_steer_follows_its_formula_and_its_rate_integrates_to_it(name, seconds, steer):
    trace = perform(name)
    time = trace["time"]
    assert time[-1] == pytest.approx(seconds, abs=0.02)
    np.testing.assert_allclose(trace["steer"], steer(time), atol=1e-9)
    integral = np.r_[0, np.cumsum(trace["steer_rate"][:-1] * np.diff(time))]
    np.testing.assert_allclose(integral, trace["steer"], atol=5e-3)


def test_the_speed_is_prescribed():
    turn, change = perform("j_turn", "single_track"), perform("fast_lane_change")
    speed = np.maximum(30 - 10 * turn["time"], 10 * turn["time"] - 70).clip(15, 25)
    np.testing.assert_allclose(turn["speed"], speed, atol=0.01)
    np.testing.assert_allclose(change["speed"], 26 + 0.2 * change["time"], atol=1e-3)


def test_on_the_general_plant_the_pedals_follow_that_speed():
    trace = perform("fast_lane_change", "general", steer=0.01)
    np.testing.assert_allclose(trace["speed"], 26 + 0.2 * trace["time"], atol=0.05)


def test_the_plant_settles_where_the_two_track_model_is_at_rest():
    end = {name: values[-1] for name, values in perform("held_cornering", steer=0.02).items()}
    state = [end["lateral_speed"], end["yaw_rate"]]
    model = lateral_model(CAR, state, 25.0, 0.02, load_transfer="exact")
    assert np.abs(model.rates.full()).max() < 1e-3
    # Force is in proportion to load, so the car steers neutrally.
    assert end["yaw_rate"] == pytest.approx(25 * 0.02 / 2.91, rel=0.01)
    shifted = 1270 * 1.89 / (2 * 2.91) * 0.54 * end["accel_y"] / 0.96
    assert end["load_fr"] - end["load_fl"] == pytest.approx(2 * shifted, rel=1e-3)
