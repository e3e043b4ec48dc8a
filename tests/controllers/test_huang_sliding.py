"""The sliding-mode laws of Huang (2021), as generated C in closed loop.

Expected shares and depths are those of an independent prototype in double precision.
"""

import math
from functools import cache

import numpy as np
import pytest

import yawline as yl
from support.huang import drive, peak
from yawline.stability.region.projection import distances_along

CAR = yl.load_vehicle("huang_a")
MOMENT, FOUR_WHEEL = "smc_steer_moment", "smc_four_wheel_steer"
STRAIGHT = {"speed": 25, "lateral_speed": 0, "yaw_rate": 0, "steer": 0, "steer_rate": 0}
STRAIGHT |= {"friction": 0.8}


@cache
def design(name, **options):
    return yl.load_controller(name, **options)


@cache
def run(name, maneuver, friction=0.8, **options):
    """Without a name, the car is not controlled."""
    controller = design(name or MOMENT, **options)
    return drive(controller, maneuver, friction=friction, on="host" if name else "none")


@cache
def outside(*case, **options):
    """The percentage of the run that is spent outside the region, and the largest distance."""
    distances = distances_along(run(*case, **options).trace, CAR)
    return 100 * np.mean(distances < 0), -distances.min()


def test_the_double_j_turn_leaves_the_shifted_region_in_both_turns():
    trace = run(None, "double_j_turn", 0.85).trace
    distances, time = distances_along(trace, CAR), trace["time"]
    assert (distances[time < 1] > 0).all()
    assert (distances[(abs(time - 5) < 2.5) | (abs(time - 15) < 2.5)] < 0).all()


@pytest.mark.parametrize(
    ("maneuver", "friction", "share", "depth"),
    [
        ("cornering", 0.8, 83, 1.11),
        ("lane_change", 0.5, 80, 4.06),
        ("ramp_cornering", 0.8, 84, 1.85),
    ],
)
def test_without_control_the_car_leaves_its_region(maneuver, friction, share, depth):
    found = outside(None, maneuver, friction)
    assert found == (pytest.approx(share, abs=1), pytest.approx(depth, rel=0.03))


def test_without_control_the_lane_change_ends_in_a_spin():
    assert run(None, "lane_change").metrics["spin"]


@pytest.mark.parametrize("maneuver", ["cornering", "lane_change"])
def test_steer_and_moment_keep_the_car_inside_on_a_dry_road(maneuver):
    assert outside(MOMENT, maneuver, 0.8)[0] == 0
    assert peak(run(MOMENT, maneuver, 0.8).trace["yaw_moment"]) < 1000


def test_on_a_wet_road_the_sliding_law_engages_and_keeps_its_limits():
    result = run(MOMENT, "lane_change", 0.5)
    added = result.trace["front_steer"]
    assert not result.metrics["lost"]
    share, depth = outside(MOMENT, "lane_change", 0.5)
    assert share == pytest.approx(7, abs=2)
    assert depth <= 0.09
    assert 0 < peak(result.trace["yaw_moment"]) <= 2000
    assert peak(added) <= math.radians(10)
    assert peak(np.diff(added)) / 0.001 == pytest.approx(math.radians(10), rel=1e-3)


@pytest.mark.parametrize(
    ("maneuver", "friction", "share", "depth"),
    [("cornering", 0.8, 83, 0.47), ("lane_change", 0.8, 81, 0.37), ("lane_change", 0.5, 84, 0.39)],
)
def test_as_published_steer_and_moment_prevent_the_spin_but_stay_outside(
    maneuver, friction, share, depth
):
    found = outside(MOMENT, maneuver, friction, law="published")
    assert found == (pytest.approx(share, abs=2), pytest.approx(depth, abs=0.02))
    result = run(MOMENT, maneuver, friction, law="published")
    assert not result.metrics["lost"]
    assert peak(result.trace["yaw_moment"]) == 2000


def test_four_wheel_steer_holds_the_ramp_with_the_rear_steered_into_the_turn():
    result = run(FOUR_WHEEL, "ramp_cornering", 0.8)
    trace = result.trace
    assert outside(FOUR_WHEEL, "ramp_cornering", 0.8)[0] < 3
    assert (trace["rear_steer"][abs(trace["time"] - 7) < 2] > 0).all()
    # With rear steer, a car can be inside its region and still slide.
    assert result.metrics["peak_sideslip"] < 5


def test_four_wheel_steer_takes_a_wider_path():
    traces = (run(name, "ramp_cornering", 0.8).trace for name in (FOUR_WHEEL, None))
    controlled, uncontrolled = (trace["heading"][9000] for trace in traces)
    assert 0 < controlled < 0.95 * uncontrolled


def test_four_wheel_steer_keeps_the_sideslip_small_on_a_wet_road():
    assert run(FOUR_WHEEL, "lane_change", 0.5).metrics["peak_sideslip"] < 2
    found = outside(FOUR_WHEEL, "lane_change", 0.5)
    assert found == (pytest.approx(16, abs=2), pytest.approx(0.17, abs=0.02))


@pytest.mark.parametrize(("maneuver", "friction"), [("ramp_cornering", 0.8), ("lane_change", 0.5)])
def test_as_published_four_wheel_steer_diverges(maneuver, friction):
    assert run(FOUR_WHEEL, maneuver, friction, law="published").metrics["spin"]


def test_steering_alone_commands_no_moment():
    result = run(MOMENT, "lane_change", 0.5, moment_by="none")
    assert "yaw_moment" not in result.trace
    assert peak(result.trace["front_steer"]) > 0.03


def test_the_wheels_give_the_same_moment_and_no_net_force():
    signals = STRAIGHT | {"lateral_speed": -1.0, "yaw_rate": 0.4, "steer": 0.1}
    with yl.connect(design(MOMENT), "host") as body:
        moment = body.step(signals).outputs["yaw_moment"]
    with yl.connect(design(MOMENT, moment_by="wheels"), "host") as wheels:
        torques = wheels.step(signals).outputs
    forward = np.array([torques[f"torque_{w}"] for w in ("fl", "fr", "rl", "rr")]) / 0.33
    forward[:2] *= math.cos(0.1)
    assert abs(moment) > 100
    assert forward == pytest.approx(moment / (4 * 0.96) * np.array([-1, 1, -1, 1]), rel=1e-5)


@pytest.mark.parametrize("change", [{"shrink": 0.5}, {"state_error": 0.3}, {"margin_time": 0.2}])
def test_allowing_for_uncertainty_makes_it_act_sooner(change):
    inside = STRAIGHT | {"lateral_speed": -0.5, "yaw_rate": 0.15}
    with yl.connect(design(MOMENT), "host") as ecu:
        assert ecu.step(inside).outputs["yaw_moment"] == 0
        ecu.set(**change)
        assert ecu.step(inside).outputs["yaw_moment"] != 0


@pytest.mark.parametrize("upset", [{"speed": 2.0}, {"yaw_rate": math.nan}])
def test_the_steer_returns_at_its_rate_when_the_car_slows_or_a_sensor_fails(upset):
    with yl.connect(design(FOUR_WHEEL), "host") as ecu:
        ecu.set_states(last_front_steer=0.05, last_rear_steer=-0.05)
        before = ecu.step(STRAIGHT).outputs
        after = ecu.step(STRAIGHT | upset).outputs
    assert after["front_steer"] == pytest.approx(before["front_steer"] - 0.001)
    assert after["rear_steer"] == pytest.approx(before["rear_steer"] + 0.001)


@pytest.mark.parametrize("name", [MOMENT, FOUR_WHEEL])
def test_designed_for_another_car_it_passes_a_sine_with_dwell_that_spins_the_car(name):
    steering = {"amplitude_degrees": 150, "a_degrees": 20}
    result = yl.run(name, vehicle="bmw_320i", maneuver="sine_with_dwell", maneuver_options=steering)
    assert result.baseline.metrics["spin"]
    assert result.metrics["passed"]
    assert result.metrics["peak_sideslip"] < 5


def test_a_car_without_rear_steer_is_refused():
    with pytest.raises(yl.DesignError, match="needs a max_steer_rear above 0"):
        yl.load_controller(FOUR_WHEEL, CAR.replace(max_steer_rear=0))
