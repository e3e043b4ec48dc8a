"""Single steps of the generated C, against the laws of Alves (2023) solved by hand."""

import math

import numpy as np
import pytest

import yawline as yl
from support.alves import (
    BASELINE,
    BRAKE,
    ELLIPSE,
    PARALLELOGRAM,
    SIGNALS,
    design,
    moment_by_hand,
    steering_by_hand,
)
from yawline.vehicle.chassis.wheels import WHEELS
from yawline.vehicle.loading import VEHICLES
from yawline.vehicle.tires import Contact

CAR_A, CAR_B = VEHICLES["alves_a"], VEHICLES["alves_b"]
# The reference values are for g = 9.81, which enters the stiffnesses and the largest yaw rate.
REFERENCE_CAR = CAR_B.replace(
    gravity=9.81, cornering_stiffness_front=113431, cornering_stiffness_rear=76926
)
SPEED = 80 / 3.6
STEERING = (BASELINE, ELLIPSE, PARALLELOGRAM)
METHODS = ("active_set", "hildreth")
TIGHT = {"tuning": "tight", "moment_by": "body"}


def signals(*values):
    return dict(zip(SIGNALS, values, strict=True))


def random_states(count):
    """Around the edges of the safe sets or far outside, and exact in single precision."""
    lowest, highest = (15, -0.8, -0.5, -0.1, -1, 0.7, -0.04), (28, 0.8, 0.5, 0.1, 1, 1, 0.04)
    states = np.random.default_rng(0).uniform(lowest, highest, (count, 7))
    states[::2, 1:4] *= 3
    return states.astype(np.float32).tolist()


def steering_step(ecu, state, added):
    ecu.set_states(added_steer=added)
    reply = ecu.step(signals(*state))
    return reply, (reply.outputs["front_steer"] - added) / 0.001


def test_the_parallelogram_gives_the_reference_values():
    with yl.connect(design(PARALLELOGRAM, REFERENCE_CAR), "host") as ecu:
        reply, rate = steering_step(ecu, (SPEED, -0.2, 0.35, 0.1, 0.5, 0.85), -0.02)
    assert reply.outputs["barrier"] == pytest.approx([0.06446, 4.6623, 0.97554, 1.6977], abs=5e-5)
    assert (reply.status, rate) == ("ok", pytest.approx(-1.8237, abs=1e-4))


@pytest.mark.parametrize(
    ("state", "moment"), [((-0.2, 0.35, 0.1, 0.5), 2708.8), ((0, 0.2, 0.02, 0), -6555.8)]
)
def test_the_yaw_moment_has_the_reference_values(state, moment):
    with yl.connect(design(BRAKE, REFERENCE_CAR, **TIGHT), "host") as ecu:
        reply = ecu.step(signals(SPEED, *state, 0.85))
    assert reply.outputs["yaw_moment"] == pytest.approx(moment, abs=0.1)


@pytest.mark.parametrize("name", STEERING)
@pytest.mark.parametrize("method", METHODS)
def test_the_steering_rate_is_the_loop_free_solution(name, method):
    car = CAR_B if name == PARALLELOGRAM else CAR_A
    options = {"model": "linear"} if name == ELLIPSE else {}
    seen = set()
    with yl.connect(design(name, method=method, **options), "host") as ecu:
        for *state, added in random_states(1000):
            reply, rate = steering_step(ecu, state, added)
            h, expected, conflict = steering_by_hand(name, car, *state, added)
            shown = np.clip(h, -100, 100)
            np.testing.assert_allclose(reply.outputs["barrier"], shown, atol=2e-5, rtol=1e-5)
            assert rate == pytest.approx(np.clip(expected, -2.5, 2.5), abs=2e-3), state
            too_fast = abs(expected) > 2.5
            if conflict or not too_fast:
                assert reply.causes == (("barriers_conflict",) if conflict else ()), state
            seen.add((conflict, too_fast))
    # A single barrier cannot conflict with itself.
    assert {(False, False), (False, True), (name != ELLIPSE, False)} <= seen


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("tuning", "published"), [("tight", (20000, math.pi / 600)), ("relaxed", (1000, math.pi / 90))]
)
def test_the_yaw_moment_is_the_loop_free_solution(tuning, published, method):
    largest = 2 * 1413 * CAR_B.gravity * 2.91
    with yl.connect(design(BRAKE, tuning=tuning, moment_by="body", method=method), "host") as ecu:
        for *state, _ in random_states(1000):
            reply = ecu.step(signals(*state))
            h, moment = moment_by_hand(CAR_B, *published, *state)
            # Hildreth's sweeps may run out where the moment is far beyond any brake.
            assert reply.status == "ok" or (method == "hildreth" and abs(moment) > 5e4), state
            np.testing.assert_allclose(reply.outputs["barrier"], h, atol=2e-5)
            limited = np.clip(moment, -largest, largest)
            assert reply.outputs["yaw_moment"] == pytest.approx(limited, rel=1e-4, abs=0.2)


def test_a_saturated_reference_asks_for_no_more_than_the_grip():
    state = signals(SPEED, 0.0, 0.2, 0.3, 0.0, 0.5)
    with yl.connect(design(BRAKE, moment_by="body", saturate_reference=True), "host") as ecu:
        h1, h2, *_ = ecu.step(state).outputs["barrier"]
    assert (h1 - h2) / 20 == pytest.approx(0.2 - 0.5 * CAR_B.gravity / SPEED, abs=1e-5)


def test_any_car_gets_the_published_yaw_acceleration():
    scaled = ("mass", "yaw_inertia", "cornering_stiffness_front", "cornering_stiffness_rear")
    truck = CAR_B.replace(**{key: 3 * getattr(CAR_B, key) for key in scaled})
    state = (SPEED, 0, 0.2, 0.02, 0, 0.85)
    with yl.connect(design(BRAKE, truck, **TIGHT), "host") as ecu:
        moment = ecu.step(signals(*state)).outputs["yaw_moment"]
    assert moment / 3 == pytest.approx(moment_by_hand(CAR_B, 20000, math.pi / 600, *state)[1], 1e-5)


def braking_capacity(wheel, vx, vy, r, d, _, mu):
    front, py = wheel[0] == "f", 0.8375 if wheel[1] == "l" else -0.8375
    alpha = front * d - math.atan((vy + (1.015 if front else -1.895) * r) / (vx - py * r))
    load = CAR_B.static_wheel_loads[not front]
    contacts = (Contact(load, alpha, -0.03 * k, friction=mu) for k in range(1, 11))
    return max(-CAR_B.tire.forces(contact)[0] for contact in contacts)


def test_the_brakes_of_one_side_share_the_moment_by_their_capacity():
    seen = set()
    with yl.connect(design(BRAKE, torque_per_pressure=(250e-6, 150e-6)), "host") as ecu:
        for *state, _ in random_states(100):
            reply = ecu.step(signals(*state))
            moment = reply.outputs["moment_demand"]
            side = "l" if moment > 0 else "r"
            most = np.array([(w[1] == side) * braking_capacity(w, *state) for w in WHEELS])
            share = abs(moment) / (0.8375 * most.sum())
            torques = np.array([reply.outputs[f"torque_{wheel}"] for wheel in WHEELS])
            np.testing.assert_allclose(torques, -0.33 * min(share, 1) * most, rtol=0.01)
            megapascals = -torques / [250, 250, 150, 150]
            np.testing.assert_allclose(reply.outputs["brake_pressure"], 1e6 * megapascals, 1e-6)
            assert reply.causes == (("brakes_saturated",) if share > 1 else ())
            seen.add((np.sign(moment), share > 1))
    assert len(seen) == 5


def test_the_ellipse_has_no_hold_on_the_rear_while_the_front_does_not_slip():
    with yl.connect(design(ELLIPSE), "host") as ecu:
        reply = ecu.step(signals(SPEED, -1.515, 1.0, 0.0, 0.0, 0.8))
    assert reply.causes == ("barriers_conflict",)
    assert reply.outputs["barrier"] < 0
    assert abs(reply.outputs["front_steer"]) <= 2.5001e-3


@pytest.mark.parametrize("name", STEERING)
@pytest.mark.parametrize(("speed", "status"), [(4.9, "ok"), (math.nan, "fallback")])
def test_the_added_angle_goes_back_at_the_actuators_rate(name, speed, status):
    with yl.connect(design(name), "host") as ecu:
        ecu.set_states(added_steer=0.03)
        start = ecu.step(signals(SPEED, 0, 0, -0.03, 0, 0.85)).outputs["front_steer"]
        replies = [ecu.step(signals(speed, 0, 0, 0, 0, 0.85)) for _ in range(15)]
    expected = np.maximum(start - 0.0025 * np.arange(1, 16), 0)
    assert [reply.outputs["front_steer"] for reply in replies] == pytest.approx(expected, abs=1e-7)
    assert start > 0.025
    assert {reply.status for reply in replies} == {status}


def test_only_the_published_car_gets_the_published_set():
    def rear_offset(car, **options):
        return design(PARALLELOGRAM, car, **options).settings["safe_set"]["rear_offset"]

    heavier = CAR_B.replace(mass=1700)
    assert rear_offset(CAR_B.replace(name="mine", brake_lag=0.05)) == 0.52
    assert rear_offset(heavier, safe_set="published") == 0.52
    fitted = rear_offset(CAR_B, safe_set="fitted")
    assert len({0.52, fitted, rear_offset(heavier), rear_offset(CAR_B, design_speed=30.0)}) == 4
    assert fitted == pytest.approx(0.52, rel=0.15)


@pytest.mark.parametrize(
    ("name", "car", "options", "words"),
    [
        (PARALLELOGRAM, CAR_B.replace(yaw_inertia=2400), {}, r"0\.88 times mass.*choose cbf_brake"),
        (PARALLELOGRAM, "magalhaes", {}, "cannot serve magalhaes"),
        (ELLIPSE, VEHICLES["bmw_320i"].replace(tire="linear"), {}, "no safe set can be fitted"),
        (BASELINE, CAR_A.replace(max_steer_front=0), {}, "needs a max_steer_front"),
        (ELLIPSE, None, {"safe_set": "published", "design_speed": 30}, "leave those options out"),
        (BRAKE, None, {"tuning": "soft"}, "must be 'relaxed' or 'tight'"),
        (BRAKE, None, {"torque_per_pressure": [1.0]}, "at least 2 items"),
        (
            BRAKE,
            None,
            {"moment_by": "body", "torque_per_pressure": [1.0, 1.0]},
            "is for the brakes",
        ),
    ],
)
def test_what_a_law_cannot_serve_is_refused_with_the_reason(name, car, options, words):
    with pytest.raises((yl.DesignError, yl.InputError), match=words):
        yl.load_controller(name, car, **options)
