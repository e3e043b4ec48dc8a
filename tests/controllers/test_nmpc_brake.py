from functools import cache

import casadi as ca
import numpy as np
import pytest

import yawline as yl
from yawline.controllers.parts.linear_model import design_model
from yawline.controllers.parts.saturating_model import saturating_rates
from yawline.vehicle.parameters import GRAVITY

CAR = yl.load_vehicle("magalhaes")


@cache
def drive(name, plant_vehicle="magalhaes", on="host", kmh=120, **parameters):
    settings = {"plant_vehicle": plant_vehicle, "parameters": parameters, "baseline": False}
    result = yl.run(name, on=on, speed=kmh / 3.6, **settings)
    assert set(result.statuses) == {"ok"}
    return result


def torques(result):
    return np.array([v for name, v in result.trace.items() if name.startswith("torque_")])


@pytest.mark.parametrize("car", ["magalhaes", "magalhaes_mismatch"])
def test_it_slides_less_than_the_linear_mpc_and_gives_up_little_for_that(car):
    ours, linear = (drive(name, car).metrics for name in ("nmpc_brake", "mpc_brake_roll"))
    assert ours["finished"]
    assert ours["peak_sideslip"] < linear["peak_sideslip"]
    assert ours["lane_excess"] <= linear["lane_excess"] + 0.15
    assert ours["exit_speed"] >= linear["exit_speed"] - 3


def test_one_iteration_a_step_drives_as_ipopt_does():
    ours, converged = (drive("nmpc_brake", on=on).metrics for on in ("host", "model"))
    assert ours["peak_sideslip"] == pytest.approx(converged["peak_sideslip"], abs=0.1)
    assert ours["lane_excess"] == pytest.approx(converged["lane_excess"], abs=0.03)
    assert ours["exit_speed"] == pytest.approx(converged["exit_speed"], abs=0.5)


def test_a_tighter_bound_gives_less_sideslip():
    peaks = [drive("nmpc_brake", sideslip_limit=s).metrics["peak_sideslip"] for s in (0.03, 0.06)]
    assert peaks[0] < drive("nmpc_brake").metrics["peak_sideslip"] < peaks[1]


def test_it_leaves_a_calm_drive_alone():
    assert not torques(drive("nmpc_brake", kmh=80)).any()


def test_it_leaves_a_slow_tight_turn_alone():
    speed, steer = 5.0, 0.15
    A, _, E = design_model(CAR, speed, roll=True, scale_by_friction=False)
    sideslip, yaw_rate, _, roll = np.linalg.solve(A, -steer * E.ravel())
    assert sideslip > 0.06
    signals = {"speed": speed, "steer": steer, "lateral_speed": speed * sideslip}
    signals |= {"yaw_rate": yaw_rate, "roll_rate": 0, "roll": roll}
    with yl.connect(yl.load_controller("nmpc_brake"), "host") as ecu:
        replies = [ecu.step(signals) for _ in range(25)]
    assert not any(torque for reply in replies for torque in reply.outputs.values())


def test_it_has_the_signals_and_limits_of_the_linear_mpc():
    ours, linear = (yl.load_controller(n).interface() for n in ("nmpc_brake", "mpc_brake_roll"))
    assert (ours.inputs, ours.outputs) == (linear.inputs, linear.outputs)
    assert ours.period <= 0.03


def test_the_slew_limit_holds():
    result = yl.run("nmpc_brake", options={"slew": 1000.0}, on="host", baseline=False)
    applying = np.diff(torques(result)).min()
    assert applying == pytest.approx(-1000 * 0.02, rel=1e-4)


@pytest.mark.parametrize("speed", [15.0, 35.0])
def test_in_straight_running_the_model_is_the_linear_one(speed):
    x, steer, moment = ca.SX.sym("x", 4), ca.SX.sym("steer"), ca.SX.sym("moment")
    given = ca.vertcat(x, moment, steer)
    slopes = ca.jacobian(saturating_rates(CAR, x, speed, steer, moment), given)
    expected = np.hstack(design_model(CAR, speed, roll=True, scale_by_friction=False))
    np.testing.assert_allclose(ca.evalf(ca.substitute(slopes, given, np.zeros(6))), expected)


def test_in_a_slide_the_tires_give_the_road_s_grip():
    rates = np.array(ca.evalf(saturating_rates(CAR, ca.SX([-1.5, 0, 0, 0]), 30.0, 0, 0))).ravel()
    force = CAR.mass_matrix[0] @ (rates[:3] * [30, 1, 1])
    assert force == pytest.approx(CAR.friction * CAR.mass * GRAVITY, rel=1e-3)
