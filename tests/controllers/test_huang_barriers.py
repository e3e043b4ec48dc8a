"""The barrier laws of Huang (2021), as generated C in closed loop.

Expected figures are those of an independent prototype in double precision.
"""

from functools import cache

import numpy as np
import pytest

import yawline as yl
from support.huang import NOISE, barriers, drive, peak
from support.paths import ROOT
from yawline.stability.region.projection import distances_along

SHIFTING, FIXED, LANES = "cbf_four_wheel_steer", "cbf_fixed_envelope", "cbf_lane_switch"
EXAMPLE = ROOT / "examples" / "switched_barrier.py"


@cache
def design(name, **options):
    return yl.load_controller(name, **options)


def j_turn(controller, plant="single_track", **settings):
    return drive(controller, "j_turn", plant, **settings)


def lane_change(controller, **settings):
    return drive(controller, "fast_lane_change", "single_track", friction=0.5, **settings)


def test_without_control_the_j_turn_breaks_the_first_and_the_fourth_barrier():
    least = barriers(j_turn(design(SHIFTING), on="none").trace).min(axis=1)
    assert np.sign(least).tolist() == [-1, 1, 1, -1]
    assert least[[0, 3]] == pytest.approx([-5.04, -6.76], rel=0.03)


def test_the_published_law_holds_every_barrier_and_leaves_an_angle_behind():
    result = j_turn(design(SHIFTING, law="published", period=0.001), parameters={"margin": 0.01})
    trace = result.trace
    assert set(result.statuses) == {"ok"}
    assert barriers(trace).min() == pytest.approx(0.010, abs=0.001)
    assert (distances_along(trace, yl.load_vehicle("huang_c")) > 0).all()
    peaks = peak(trace["lateral_speed"]), peak(trace["yaw_rate"])
    assert peaks == pytest.approx((0.48, 0.30), abs=0.01)
    added = trace["front_steer"]
    assert (added.min(), added[-1]) == pytest.approx((-0.148, -0.02), abs=0.002)


@pytest.mark.parametrize("plant", ["single_track", "four_wheel_steer"])
def test_the_amended_law_keeps_its_margin_and_hands_the_steering_back(plant):
    result = j_turn(design(SHIFTING), plant, duration=11.0)
    assert set(result.statuses) == {"ok"}
    assert barriers(result.trace).min() == pytest.approx(0.109, abs=0.002)
    assert abs(result.trace["front_steer"][-1]) < 1e-5


def test_with_flatter_lines_the_rear_steers_slightly_with_the_front():
    controller = yl.load_controller(SHIFTING, law="published", slopes=[0.4, -0.6])
    trace = j_turn(controller, parameters={"margin": 0.01}).trace
    assert barriers(trace, (0.4, -0.6)).min() >= 0
    assert trace["rear_steer"].max() == pytest.approx(0.02, abs=0.005)


def test_with_the_printed_signs_the_conditions_conflict_and_say_so():
    controller = design(SHIFTING, law="published", printed_signs=True)
    result = j_turn(controller, parameters={"margin": 0.01})
    assert "fallback" not in result.statuses
    assert result.causes["barriers_conflict"] / 2000 == pytest.approx(0.9, abs=0.05)
    assert barriers(result.trace)[3].min() == pytest.approx(-9.8, rel=0.1)


def test_the_fixed_envelope_hardly_acts_and_the_true_region_is_left():
    trace = j_turn(design(FIXED)).trace
    acting = (trace["front_steer"] != 0) | (trace["rear_steer"] != 0)
    assert 0 < acting.mean() < 0.1
    assert barriers(trace)[:, : acting.argmax()].min() < -1


def test_without_control_the_fast_lane_change_ends_in_a_spin():
    assert lane_change(design(SHIFTING), on="none").metrics["spin"]


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("law", ["amended", "published"])
def test_under_noise_the_margin_keeps_every_barrier_positive(law, seed):
    result = lane_change(design(SHIFTING, law=law), faults=NOISE, seed=seed)
    assert set(result.statuses) == {"ok"}
    assert barriers(result.trace).min() >= 0
    assert peak(result.trace["lateral_speed"]) < 1


def test_under_noise_a_margin_of_a_hundredth_is_too_small():
    controller = design(SHIFTING, law="published")
    trace = lane_change(controller, faults=NOISE, parameters={"margin": 0.01}).trace
    assert -0.1 < barriers(trace).min() < 0


def test_on_ice_at_low_speed_the_margin_does_not_empty_the_set():
    result = j_turn(design(SHIFTING), friction=0.15, speed=15.0)
    assert set(result.statuses) == {"ok"}
    assert barriers(result.trace).min() > 0


def test_on_another_car_the_front_relief_ends_a_drift():
    controller = yl.load_controller(SHIFTING, "magalhaes")
    relieved, drifting = (
        yl.run(controller, maneuver="double_lane_change", parameters=changes, baseline=False)
        for changes in ({}, {"front_relief": 0.0})
    )
    assert relieved.metrics["peak_sideslip"] < 5
    assert drifting.metrics["lost"]


def scalar_run(**settings):
    trace = yl.run(EXAMPLE, baseline=False, **settings).trace
    return trace["time"], trace["level"], trace["push"]


def scalar_barriers(level, switched):
    return np.array([level + 2.5 - 5 * switched, 2.5 + 5 * switched - level])


def test_a_hard_switch_is_violated_briefly_and_takes_a_huge_input():
    time, level, push = scalar_run(options={"relaxed": False})
    h = scalar_barriers(level, time >= 5)
    assert h.min() == pytest.approx(-3.45, abs=0.01)
    assert 0.001 * np.sum(h[0] < -0.01) == pytest.approx(0.056, abs=0.002)
    assert push.max() == pytest.approx(1726, abs=1)


def test_a_relaxed_switch_is_never_violated():
    time, level, push = scalar_run()
    assert scalar_barriers(level, 0.5 + 0.5 * np.tanh(time - 5)).min() == pytest.approx(0, abs=1e-4)
    assert push.max() == pytest.approx(12.5, abs=0.01)


def test_with_the_largest_margin_both_barriers_stay_at_it():
    time, level, _ = scalar_run(parameters={"margin": 2.5})
    np.testing.assert_allclose(
        scalar_barriers(level, 0.5 + 0.5 * np.tanh(time - 5)), 2.5, atol=0.01
    )


def offset(trace, changes=((125, 3.7), (275, -3.7), (425, -3.7), (575, 3.7))):
    blended = sum(step * (0.5 + 0.5 * np.tanh((trace["x"] - at) / 20)) for at, step in changes)
    return peak(trace["y"] - blended)


@pytest.mark.parametrize(
    ("law", "farthest", "steer", "acceleration"),
    [("published", 0.96, 0.225, 5.3), ("amended", 0.004, 0.048, 2.2)],
)
def test_the_car_stays_between_the_relaxed_lane_edges(law, farthest, steer, acceleration):
    result = yl.run(design(LANES, law=law))
    assert (result.verdict.passed, result.baseline.verdict.passed) == (True, False)
    assert set(result.statuses) == {"ok"}
    assert offset(result.trace) <= farthest
    assert peak(result.trace["front_steer"]) == pytest.approx(steer, abs=0.002)
    assert result.metrics["peak_accel_y"] == pytest.approx(acceleration, abs=0.1)


def test_another_car_follows_another_route_on_the_general_plant():
    route = {"lanes": [0, -3.5], "switches": [100]}
    result = yl.run(LANES, vehicle="bmw_320i", options=route, duration=8.0, baseline=False)
    assert result.setup.plant.name == "general"
    assert offset(result.trace, [(100, -3.5)]) < 0.1


def test_a_car_outside_its_lane_is_flagged_and_steered_back():
    signals = dict.fromkeys(("lateral_speed", "yaw_rate", "steer", "x", "heading"), 0)
    with yl.connect(design(LANES, law="published"), "host") as ecu:
        reply = ecu.step(signals | {"speed": 25, "y": 1.2})
    assert reply.causes == ("out_of_lane",)
    assert reply.outputs["front_steer"] == pytest.approx(-25 * 0.25 * 1270 / 25000, rel=0.01)


@pytest.mark.parametrize(
    ("name", "options", "complaint"),
    [
        (LANES, {"lanes": [0, 3.7]}, "one entry more"),
        (LANES, {"lanes": [0, 1, 2], "switches": [50, 50]}, "must rise"),
        (SHIFTING, {"slopes": [0.4, 0.6]}, "a positive and a negative"),
        (FIXED, {"slopes": [0.4]}, "a positive and a negative"),
        (SHIFTING, {"law": "printed"}, "'amended' or 'published'"),
    ],
)
def test_bad_options_are_refused(name, options, complaint):
    with pytest.raises(yl.InputError, match=complaint):
        yl.load_controller(name, **options)
