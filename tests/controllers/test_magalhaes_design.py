"""The designs of Magalhães (2020), against an independent prototype's values and step by step."""

import math

import numpy as np
import pytest
from scipy.optimize import brentq

import yawline as yl
from yawline.controllers.parts.linear_model import design_model
from yawline.controllers.parts.reference import desired_yaw_rate, stability_factor
from yawline.controllers.registry import BUILT_INS
from yawline.vehicle.lateral import linear_model

CAR = yl.load_vehicle("magalhaes")
SPEED = 100 / 3.6
NAMES = [name for name, built_in in BUILT_INS.items() if built_in.source == "Magalhães (2020)"]


def design(name, car=CAR, **options):
    return BUILT_INS[name].design(car, **options)


def signals(sideslip=0.0, yaw_rate=0.0, roll_rate=0.0, roll=0.0, steer=0.0, speed=SPEED):
    return {
        "speed": speed,
        "lateral_speed": speed * math.tan(sideslip),
        "yaw_rate": yaw_rate,
        "roll_rate": roll_rate,
        "roll": roll,
        "steer": steer,
    }


def first_move(controller, inputs, on="host"):
    with yl.connect(controller, on=on) as ecu:
        ecu.set_states(active=1)
        reply = ecu.step(inputs)
    assert reply.status == "ok"
    return list(reply.outputs.values())


@pytest.mark.parametrize(
    ("roll", "poles"),
    [
        (True, [-6.885, -5.388 - 13.510j, -5.388 + 13.510j, -1.096]),
        (False, [-3.680 - 0.559j, -3.680 + 0.559j]),
    ],
)
def test_the_design_model_has_the_reference_poles(roll, poles):
    found = np.sort_complex(np.linalg.eigvals(design_model(CAR, SPEED, roll=roll).A))
    np.testing.assert_allclose(found.real, np.real(poles), rtol=5e-3)
    np.testing.assert_allclose(found.imag, np.imag(poles), rtol=5e-3)


def test_the_printed_camber_stiffness_is_available():
    printed = CAR.replace(camber_stiffness_front=2 * -86340, camber_stiffness_rear=2 * -61455)
    found = design_model(CAR, SPEED, roll=True, printed_camber=True)
    np.testing.assert_allclose(found.A, design_model(printed, SPEED, roll=True).A, rtol=1e-3)


def test_the_stability_factor_has_its_corrected_and_its_printed_value():
    assert stability_factor(CAR) == pytest.approx(6.32e-5, rel=5e-3)
    assert stability_factor(CAR, printed=True) == pytest.approx(1.12e-3, rel=5e-3)


def test_the_desired_yaw_rate_is_the_steady_state_until_the_road_gives_no_more():
    A, _, E = design_model(CAR, SPEED, roll=False)
    steady = np.linalg.solve(A, -E * 0.01)[1, 0]
    assert desired_yaw_rate(CAR, SPEED, 0.01) == pytest.approx(steady)
    assert desired_yaw_rate(CAR, SPEED, -0.2) == pytest.approx(-0.75 * 9.80665 / SPEED)


def test_an_oversteering_car_is_asked_to_be_neutral_at_its_critical_speed():
    car = CAR.replace(cornering_stiffness_rear=50000)
    critical = math.sqrt(-1 / stability_factor(car))
    assert desired_yaw_rate(car, critical, 0.001) == pytest.approx(critical * 0.001 / 2.4)


FRONT_LEFT = np.array([7682.5, -2762.4, -181.8, 1940.3])
GAINS = {
    "lqr_moment": [[-32.52, 2266.1]],
    "lqr_moment_roll": [[-2503.3, 1830.0, 58.61, 313.5]],
    "lqr_brake_roll": np.outer([1, -1, 1.41 / 1.4, -1.41 / 1.4], FRONT_LEFT),
}


@pytest.mark.parametrize("name", GAINS)
def test_an_lqr_has_the_reference_gain(name):
    np.testing.assert_allclose(design(name).settings["gain"], GAINS[name], rtol=5e-3)


@pytest.mark.parametrize("size", [1, -1, 10, -10])
@pytest.mark.parametrize("name", GAINS)
def test_an_lqr_commands_its_gain_times_the_error_as_far_as_its_actuator_can(name, size):
    controller, state = design(name), size * np.array([-0.002, 0.01, 0.03, 0.004])
    gain = np.array(controller.settings["gain"])
    error = [0, desired_yaw_rate(CAR, SPEED, -0.0005), 0, 0] - state
    request = gain @ error[: gain.shape[1]]
    if "brake" in name:
        request = np.minimum(request, 0) - np.maximum(request[[1, 0, 3, 2]], 0)
    found = first_move(controller, signals(*state, steer=-0.0005))
    assert found == pytest.approx(np.clip(request, -200, 200), rel=1e-4)


@pytest.mark.parametrize("on", ["model", "host"])
@pytest.mark.parametrize(
    ("name", "move"),
    [
        ("mpc_moment_roll", [-123.8]),
        ("mpc_moment", [-4.15]),
        ("mpc_brake_roll", [0, -113.8, 0, -114.6]),
        ("mpc_brake", [-23.86, 0, -24.03, 0]),
    ],
)
def test_an_mpc_makes_the_reference_first_move(name, move, on):
    speed = brentq(lambda u: desired_yaw_rate(CAR, u, 0.01) - 0.102, 10, 40)
    inputs = signals(0.01, 0.1, 0, 0.02, steer=0.01, speed=speed)
    found = first_move(design(name, slew=1e6), inputs, on)
    assert found == pytest.approx(move, rel=5e-3, abs=1e-3)


def test_an_mpc_moves_no_faster_than_its_slew_limit():
    with yl.connect(design("mpc_moment_roll", slew=2000), on="host") as ecu:
        ecu.set_states(active=1)
        moments = [ecu.step(signals(yaw_rate=0.5)).outputs["yaw_moment"] for _ in range(11)]
    assert moments == pytest.approx(np.maximum(-22.4 * np.arange(1, 12), -200), abs=0.01)


@pytest.mark.parametrize(
    ("name", "options", "shapes"),
    [
        ("mpc_moment_roll", {}, [(100, 2)]),
        ("mpc_brake_roll", {}, [(400, 8)]),
        ("mpc_brake_roll", {"sideslip_limit": 0.1}, [(450, 8), (400, 8)]),
        ("mpc_brake", {"horizon": 20, "basis_size": 3}, [(160, 12)]),
    ],
)
def test_an_mpc_poses_every_row(name, options, shapes):
    assert [solve.rows.shape for solve in design(name, **options).solves] == shapes


@pytest.mark.parametrize("name", NAMES)
def test_another_car_gets_another_design(name):
    other = CAR.replace(yaw_inertia=4000, cornering_stiffness_rear=110000)
    inputs = signals(sideslip=0.005)
    ours, theirs = (first_move(design(name, car), inputs, "model") for car in (CAR, other))
    assert ours != pytest.approx(theirs, rel=0.02)


@pytest.mark.parametrize(
    ("name", "options", "words"),
    [
        ("mpc_brake", {"horizn": 20}, "did you mean 'horizon'"),
        ("mpc_brake", {"horizon": 0}, "'horizon' must be greater than or equal to 1, not 0"),
        ("mpc_brake", {"horizon": 2.5}, "'horizon' must be a valid integer"),
        ("mpc_brake", {"horizon": 1}, "not independent over 1 step"),
        ("mpc_brake", {"sideslip_limit": 5}, "'sideslip_limit' must be less than or equal to 1.5"),
        ("mpc_brake", {"slew": math.inf}, "'slew' must be a finite number"),
        ("mpc_brake_roll", {"weights": [1]}, r"must be \[yaw rate, roll\]"),
        ("lqr_moment", {"weights": [1, 2, 3, 4]}, r"must be \[sideslip, yaw rate\]"),
        ("lqr_moment", {"weights": [1, -2]}, "'weights' must be greater than or equal to 0"),
        ("lqr_moment", {"activation": "xor"}, "must be 'or' or 'and'"),
        ("lqr_moment", {"printed_camber": "yes"}, "must be a valid boolean"),
        ("lqr_moment", {"sideslip_limit": 0.1}, "unknown option 'sideslip_limit'"),
        ("lqr_moment", {"roll": True}, "unknown option 'roll'"),
    ],
)
def test_bad_options_are_refused_in_words(name, options, words):
    with pytest.raises(yl.YawlineError, match=words):
        design(name, **options)


def test_without_roll_the_design_model_is_the_shared_linear_single_track():
    A, B, E = design_model(CAR, SPEED, roll=False, scale_by_friction=False)
    shared, to_sideslip = linear_model(CAR, SPEED), np.diag([1 / SPEED, 1])
    np.testing.assert_allclose(A @ to_sideslip, to_sideslip @ shared.A.full())
    np.testing.assert_allclose(B, shared.moment.full())
    np.testing.assert_allclose(E, to_sideslip @ shared.front.full())
