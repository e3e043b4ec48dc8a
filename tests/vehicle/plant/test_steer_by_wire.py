"""The steer-by-wire plant, its gravel and its maneuvers."""

import math

import numpy as np
import pytest

import yawline as yl
from support.bobier import drive


def uncontrolled(maneuver, **settings):
    settings |= {"on": "none", "maneuver": maneuver}
    return yl.run("envelope_steer", "steer_by_wire", **settings).trace


def test_a_gentle_turn_settles_at_the_single_tracks_equilibrium():
    options = {"steer_degrees": 5, "acceleration": 1e-9}
    trace = uncontrolled("constant_steer", speed=10, duration=6, maneuver_options=options)
    assert (trace["sideslip"][-1], trace["yaw_rate"][-1]) == pytest.approx(
        (0.008, 0.2942), abs=1e-3
    )


def test_the_servo_limits_the_rate_and_the_angle_of_the_drivers_steer():
    trace = uncontrolled("lift_off", duration=1, maneuver_options={"steer_degrees": 40})
    assert math.degrees(np.diff(trace["wheel_angle"]).max() / 0.002) == pytest.approx(140)
    assert math.degrees(trace["wheel_angle"].max()) == pytest.approx(22, abs=1e-3)


def test_the_motor_brakes_the_car_to_rest_and_no_further():
    options = {"steer_degrees": 1e-6, "braking_force": 3450}
    trace = uncontrolled("lift_off", duration=10, maneuver_options=options)
    assert np.interp(2.9, trace["time"], trace["speed"]) == pytest.approx(6, abs=0.01)
    assert 0 <= trace["speed"].min() < 0.01


def test_the_maneuvers_keep_to_their_speeds():
    assert np.abs(drive("sine_slalom").trace["speed"] - 12).max() < 0.2
    assert drive("constant_steer").trace["speed"][-1] == pytest.approx(10, abs=0.1)


def test_gravel_is_uniform_from_0_4_to_0_7_and_the_rear_meets_it_a_wheelbase_later():
    trace = drive("constant_steer", 0).trace
    front, rear = trace["friction_front"], trace["friction_rear"]
    assert 0.4 <= front.min() < 0.42 and 0.68 < front.max() <= 0.7
    # Straight lines between independent knots keep two thirds of their variance.
    assert (front.mean(), front.std()) == pytest.approx((0.55, 0.3 / math.sqrt(18)), abs=0.015)
    distance = np.cumsum(np.hypot(trace["speed"], trace["lateral_speed"])) * 0.002
    later = distance > 3
    np.testing.assert_allclose(
        rear[later], np.interp(distance[later] - 2.5, distance, front), atol=5e-3
    )
    other = drive("constant_steer", 1).trace["friction_front"]
    assert abs(np.corrcoef(front, other)[0, 1]) < 0.3
