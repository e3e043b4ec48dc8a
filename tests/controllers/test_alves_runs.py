"""The published results of Alves (2023), with the generated C in the loop."""

from functools import cache

import numpy as np
import pytest

import yawline as yl
from support.alves import (
    BASELINE,
    BRAKE,
    ELLIPSE,
    END_OF_STEER,
    PARALLELOGRAM,
    barriers,
    design,
    since_steering,
    sine,
    yaw_rate_left,
)
from yawline.vehicle.chassis.wheels import WHEELS
from yawline.vehicle.maneuvers.fmvss126 import amplitude_series

SERIES = [degrees / 35 for degrees in amplitude_series(35)]
TIGHT = {"tuning": "tight", "moment_by": "body"}


@cache
def j_turn(name, front_share=None, **options):
    parameters = front_share and {"front_share": front_share}
    return yl.run(design(name, **options), parameters=parameters, baseline=False)


def braking(result):
    """A row for each wheel."""
    return -np.array([result.trace[f"torque_{wheel}"] for wheel in WHEELS])


def test_the_baseline_loses_its_set_at_the_rear_edge_and_says_so():
    result = j_turn(BASELINE)
    h, time = barriers(result), result.trace["time"]
    assert h[0].min() < -0.1
    assert set(result.causes) == {"barriers_conflict"}
    assert result.episodes[0].start <= time[np.argmax(h[0] < -0.1)]


def test_the_narrowed_baseline_stays_inside_but_keeps_an_offset():
    result = j_turn(BASELINE, front_share=0.5)
    assert barriers(result).min() == pytest.approx(-0.011, abs=1e-3)
    assert result.metrics["steer_offset"] == pytest.approx(-0.058, abs=1e-3)


@pytest.mark.parametrize(("model", "least"), [("tires", -1e-3), ("linear", -0.05)])
def test_the_ellipse_holds_the_published_angle_and_hands_the_steering_back(model, least):
    result = j_turn(ELLIPSE, model=model)
    assert result.metrics["steady_steer"] == pytest.approx(0.063, abs=0.008)
    assert least <= barriers(result).min() < 0.01
    assert abs(result.metrics["steer_offset"]) < 2e-3
    assert list(result.statuses) == ["ok"]


def test_the_parallelogram_holds_on_its_design_model():
    result = sine(PARALLELOGRAM, 6.5, "linear")
    assert barriers(result).min() >= -1e-3
    peaks = -result.trace["yaw_rate"].min(), np.abs(result.trace["front_steer"]).max()
    assert peaks == pytest.approx((0.506, 0.148), rel=0.01)


def test_the_parallelogram_gives_a_little_on_real_tires():
    assert -0.10 < barriers(sine(PARALLELOGRAM, 6.5))[[0, 2]].min() < 0


def test_the_parallelogram_cuts_the_main_peak_short():
    result = sine(PARALLELOGRAM, 6.5)
    peak_time = since_steering(result)[result.trace["yaw_rate"].argmin()]
    assert 0.3 < 1 - yaw_rate_left(result, peak_time + 0.2) < 0.5
    assert yaw_rate_left(result, END_OF_STEER + 0.5) < 0.1


@pytest.mark.parametrize("plant", ["linear", "planar"])
def test_the_parallelogram_meets_both_yaw_criteria_as_the_steering_ends(plant):
    result = sine(PARALLELOGRAM, 6.5, plant)
    time = since_steering(result)
    assert 1.82 < time[yaw_rate_left(result, time) > 0.2][-1] <= 2.05


@pytest.mark.parametrize("multiple", SERIES)
def test_the_parallelogram_passes_without_its_front_barriers(multiple):
    result = sine(PARALLELOGRAM, multiple)
    assert result.verdict.passed
    assert yaw_rate_left(result, 2.5) < 0.1
    assert barriers(result)[[1, 3]].min() > 1
    assert list(result.statuses) == ["ok"]


@pytest.mark.parametrize("multiple", SERIES)
def test_the_brakes_pass(multiple):
    result = sine(BRAKE, multiple)
    assert result.verdict.passed
    assert yaw_rate_left(result, 2.53) < 0.05
    assert "fallback" not in result.statuses


@pytest.mark.parametrize("name", [PARALLELOGRAM, BRAKE])
def test_the_largest_amplitude_passes_to_the_right_on_qemu(name):
    qemu, host = (sine(name, SERIES[-1], on=on, direction="right") for on in ("qemu", "host"))
    assert (len(SERIES), qemu.verdict.passed) == (14, True)
    assert qemu.trace["y"].tobytes() == host.trace["y"].tobytes()


@pytest.mark.parametrize(
    ("name", "meters"), [(PARALLELOGRAM, [1.46, 1.82, 1.93]), (BRAKE, [1.46, 1.87, 2.19])]
)
def test_the_displacement_is_reached_by_two_and_a_half_times_a(name, meters):
    found = [sine(name, multiple).metrics["displacement"] for multiple in (1.5, 2, 2.5)]
    assert found == pytest.approx(meters, abs=0.01)


def test_the_moment_caps_the_yaw_rate_and_leaves_the_parallelogram():
    result = sine(BRAKE, 7.5, "linear", **TIGHT)
    trace, least = result.trace, barriers(result).min(axis=1)
    assert np.abs(trace["yaw_rate"]).max() == pytest.approx(0.375, rel=0.01)
    assert least[2:].min() >= -0.005
    assert least[:2] == pytest.approx([-9.5, -9.5], abs=0.05)
    assert np.abs(trace["yaw_moment"]).max() == pytest.approx(22100, abs=100)
    assert parallelogram_along(trace)[1].min() == pytest.approx(-0.57, abs=0.01)


def test_only_the_soft_barriers_act_in_a_gentle_run():
    result = sine(BRAKE, 1.5, "linear", **TIGHT)
    least = barriers(result).min(axis=1)
    assert least[2:].min() > 0
    assert least[:2].min() >= -0.05
    assert np.abs(result.trace["yaw_moment"]).max() == pytest.approx(992, abs=2)
    assert parallelogram_along(result.trace).min() > 0


def parallelogram_along(trace):
    vy, r, shift = trace["lateral_speed"], trace["yaw_rate"], trace["speed"] * trace["steer"] / 2.91
    z1, z2, rear = vy - 1.895 * shift, r - shift, vy / 1.895 - r
    return np.array([0.52 + rear, 3.115 - 0.9475 * z1 - z2, 0.52 - rear, 3.243 + 0.946 * z1 + z2])


def test_the_left_brakes_saturate_as_the_steering_reverses():
    result = sine(BRAKE, 7.5)
    time = since_steering(result)
    saturated = (time >= 0.910) & (time <= 1.235) & (result.trace["status"] == "degraded")
    assert saturated.sum() > 100
    assert result.trace["moment_demand"][saturated].min() > 0
    left, right = braking(result)[::2, saturated], braking(result)[1::2, saturated]
    assert (left.min() > 0, right.max()) == (True, 0)
    assert -1 < barriers(result)[2].min() < 0


def test_only_the_tight_tuning_brakes_in_a_gentle_run():
    assert braking(sine(BRAKE, 1.5)).max() == 0
    assert braking(sine(BRAKE, 1.5, tuning="tight")).max() > 300


@pytest.mark.parametrize("multiple", [2.5, *SERIES[5:]])
def test_the_car_alone_fails_from_four_times_a(multiple):
    assert sine(BRAKE, multiple, on="none").verdict.passed == (multiple < 4)


@pytest.mark.parametrize("name", [PARALLELOGRAM, BRAKE])
def test_a_period_of_20_ms_still_passes(name):
    assert sine(name, SERIES[-1], period=0.02).verdict.passed


@pytest.mark.parametrize(("name", "car"), [(PARALLELOGRAM, "alves_a"), (BRAKE, "magalhaes")])
def test_a_design_for_another_car_saves_it_on_the_general_plant(name, car):
    result = yl.run(name, "general", vehicle=car)
    assert (result.verdict.passed, result.baseline.verdict.passed) == (True, False)


@pytest.mark.parametrize("name", [BASELINE, ELLIPSE])
def test_a_fitted_set_holds_another_car(name):
    narrowed = {"front_share": 0.4} if name == BASELINE else {}
    result = yl.run(design(name, "bmw_320i", model="tires"), "lateral", parameters=narrowed)
    assert barriers(result).min() > -1e-3
    assert result.metrics["peak_sideslip"] < result.baseline.metrics["peak_sideslip"] / 2
