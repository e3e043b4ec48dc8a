from functools import cache

import numpy as np
import pytest

import yawline as yl
from yawline.stability.region.projection import distances_along

CAR = yl.load_vehicle("huang_b")


@cache
def run(maneuver=None, on="host", **options):
    result = yl.run(
        "nmpc_no_overshoot",
        "four_wheel_steer",
        maneuver=maneuver,
        on=on,
        options=options,
        baseline=False,
    )
    assert on == "none" or set(result.statuses) == {"ok"}
    return result.trace


def distances(trace):
    """The region jumps with each command, so both before and after it."""
    commanded = {**trace, "front_steer_angle": trace["front_steer"]}
    return np.minimum(distances_along(trace, CAR), distances_along(commanded, CAR))


def outside(trace):
    return (distances(trace) < 0).mean()


def test_the_car_leaves_its_region_without_control_and_without_the_constraints():
    assert outside(run(on="none")) == pytest.approx(0.92, abs=0.01)
    assert outside(run(constraints="none")) == pytest.approx(0.92, abs=0.01)


@pytest.mark.parametrize("options", [{}, {"hand_back": False, "method": "sqp"}])
def test_the_amended_law_stays_inside_and_settles_at_the_reference_angle(options):
    trace = run(**options)
    assert 0.03 < distances(trace).min() < 0.06
    assert trace["front_steer"][-1] == pytest.approx(-0.147, abs=0.001)


def test_the_published_law_leaves_the_region():
    assert distances(run(law="published")).min() < -0.1


def test_the_steering_is_handed_back_and_is_not_without_that_option():
    handed, kept = (run("huang_lane_change", hand_back=choice) for choice in (True, False))
    assert outside(handed) == 0
    assert np.abs(handed["front_steer"]).max() > 0.02
    assert (handed["front_steer"][-1], handed["yaw_rate"][-1]) == pytest.approx((0, 0), abs=0.005)
    assert abs(kept["yaw_rate"][-1]) > 0.2


def test_it_does_not_hold_another_car_in_a_turn_that_the_driver_has_left():
    result = yl.run(
        "nmpc_no_overshoot",
        vehicle="bmw_320i",
        maneuver="sine_with_dwell",
        maneuver_options={"a_degrees": 16.5, "amplitude_degrees": 120.0},
    )
    assert result.baseline.metrics["spin"]
    assert result.metrics["passed"] and result.metrics["peak_sideslip"] < 5
    # The driver has been steering to the right for 0.5 s.
    assert np.interp(2.4, result.trace["time"], result.trace["yaw_rate"]) < 0


def test_a_gentle_turn_needs_no_solve():
    result = yl.run("nmpc_no_overshoot", maneuver_options={"steer": 0.01}, baseline=False)
    assert result.most_iterations == 0
    assert not result.trace["front_steer"].any()


def test_a_car_that_cannot_add_steer_is_refused():
    with pytest.raises(yl.DesignError, match="max_steer_front above 0"):
        yl.load_controller("nmpc_no_overshoot", CAR.replace(max_steer_front=0.0))
