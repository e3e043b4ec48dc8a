"""The plants of Magalhães (2020), driven open loop."""

import math

import numpy as np
import pytest

from support.cars import last, rig
from yawline import InputError
from yawline.controllers.parts.linear_model import design_model
from yawline.studies.rehearsals import open_loop
from yawline.vehicle.adc import ADC_RANGES
from yawline.vehicle.chassis.wheels import WHEELS
from yawline.vehicle.loading import VEHICLES
from yawline.vehicle.maneuvers import MANEUVERS
from yawline.vehicle.parameters import GRAVITY
from yawline.vehicle.plants import PLANTS, build_plant

CAR = VEHICLES["magalhaes"]
LANE_CHANGE = MANEUVERS["double_lane_change"]
# Without the tire's small force at no slip, straight running is an equilibrium.
TRUE_TIRE = CAR.tire.model_copy(
    update={"lateral": (*CAR.tire.lateral[:9], 0, *CAR.tire.lateral[10:])}
)
TRUE_CAR = CAR.replace(tire=TRUE_TIRE)


def drive(name, seconds, speed, steer=0.0, commands=None, car=CAR, **options):
    """Every output at every step, with the steer angle and the commands held."""
    plant = rig(car, name, seconds=float(seconds), **options)
    return open_loop(plant, {"initial_speed": speed, "angle": steer}, commands, period=plant.step)


@pytest.mark.parametrize("name", PLANTS)
def test_a_plant_is_complete_and_takes_its_defaults_from_car_and_maneuver(name):
    plant = build_plant(name, CAR, LANE_CHANGE)
    plant.check()
    parameters = {p.signal.name: p.signal.default[0] for p in plant.parameters}
    assert (parameters["initial_speed"], parameters["friction"]) == (120 / 3.6, 0.75)
    assert (plant.duration, list(plant.stops)) == (12, ["spin"])
    assert set(ADC_RANGES) <= {output.signal.name for output in plant.outputs}


def test_steady_cornering_matches_the_reference_values():
    end = last(drive("constant_speed", 6, 80 / 3.6, math.radians(1)))
    found = [end["yaw_rate"], end["sideslip"], end["roll"]]
    assert found == pytest.approx([0.2129, -0.03068, 0.03855], rel=5e-3)
    assert end["speed"] == 80 / 3.6


def test_the_accelerometer_reads_the_turn_and_its_share_of_gravity():
    end = last(drive("constant_speed", 6, 80 / 3.6, math.radians(1)))
    turn = end["speed"] * end["yaw_rate"]
    expected = turn * math.cos(end["roll"]) + GRAVITY * math.sin(end["roll"])
    assert end["accel_y"] == pytest.approx(expected, rel=1e-3)
    assert end["accel_x"] == pytest.approx(-end["yaw_rate"] * end["lateral_speed"], rel=1e-3)


def test_small_inputs_give_the_response_of_the_linear_model():
    steer, moment, speed = 1e-5, 1.0, 25.0
    trace = drive("constant_speed", 1, speed, steer, {"yaw_moment": moment}, TRUE_CAR)
    A, B, E = design_model(CAR, speed, roll=True, scale_by_friction=False)
    poles, modes = np.linalg.eig(A)
    forcing = np.linalg.solve(modes, (B * moment + E * steer).ravel())
    times = 0.0008 * np.arange(len(trace["x"]))
    linear = (modes @ (np.expm1(np.outer(times, poles)) / poles * forcing).T).real
    for name, expected in zip(("sideslip", "yaw_rate", "roll_rate", "roll"), linear, strict=True):
        np.testing.assert_allclose(trace[name], expected, atol=1e-3 * np.abs(expected).max())


def test_physical_load_transfer_balances_the_overturning_moment():
    def unexplained_moment(transfer):
        end = last(drive("constant_speed", 6, 20, 0.015, load_transfer=transfer))
        assert sum(end[f"load_{wheel}"] for wheel in WHEELS) == pytest.approx(CAR.mass * GRAVITY)
        carried = (end["load_fr"] - end["load_fl"]) * CAR.track_front / 2
        carried += (end["load_rr"] - end["load_rl"]) * CAR.track_rear / 2
        turn = end["speed"] * end["yaw_rate"]
        leaning = CAR.sprung_moment * GRAVITY * math.sin(end["roll"])
        return (carried - leaning) / turn - CAR.mass * CAR.cg_height

    assert unexplained_moment("physical") == pytest.approx(0, abs=1)
    assert unexplained_moment("published") == pytest.approx(CAR.sprung_moment, abs=1)


def test_braking_slows_the_car_and_its_wheels_as_their_inertia_says():
    end = last(drive("wheel_spin", 1, 30, commands={f"torque_{w}": -200 for w in WHEELS}))
    inertia = CAR.mass + 4 * CAR.wheel_inertia / CAR.wheel_radius**2
    assert end["speed_rate"] == pytest.approx(-800 / CAR.wheel_radius / inertia, rel=2e-3)
    assert end["load_fl"] + end["load_fr"] > 2 * CAR.static_wheel_loads[0] + 500


def test_braking_the_left_wheels_turns_the_car_left():
    end = last(drive("wheel_spin", 1, 30, commands={"torque_fl": -100, "torque_rl": -100}))
    assert min(end["yaw_rate"], end["y"], end["roll"]) > 0.005


def test_mirrored_inputs_give_mirrored_motion():
    left = drive("wheel_spin", 1, 30, 0.02, {"torque_fl": -150}, TRUE_CAR)
    right = drive("wheel_spin", 1, 30, -0.02, {"torque_fr": -150}, TRUE_CAR)
    for name in ("y", "yaw_rate", "roll", "sideslip"):
        np.testing.assert_allclose(left[name], -right[name], atol=1e-9)
    np.testing.assert_allclose(left["wheel_speed_fl"], right["wheel_speed_fr"])


def test_locked_brakes_stop_the_car_without_reversing_it_or_calling_it_a_spin():
    trace = drive("wheel_spin", 4, 10, 0.05, {f"torque_{w}": -1500 for w in WHEELS})
    assert abs(trace["speed"][-1]) < 0.01
    assert min(trace["speed"].min(), trace["wheel_speed_fl"].min()) > -0.01
    assert np.abs(trace["sideslip"]).max() < 0.6


@pytest.mark.parametrize(
    ("name", "options", "words"),
    [
        ("wheelspin", {}, "did you mean 'wheel_spin'"),
        ("wheel_spin", {"preview": 20}, "unknown option 'preview'"),
        ("wheel_spin", {"step": 0}, "'step' must be greater than"),
        ("wheel_spin", {"load_transfer": "real"}, "must be 'none', 'published' or 'physical'"),
    ],
)
def test_bad_names_and_options_are_refused_in_words(name, options, words):
    with pytest.raises(InputError, match=words):
        build_plant(name, CAR, LANE_CHANGE, **options)
