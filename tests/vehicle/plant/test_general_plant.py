"""The physics of the general plant, as compiled C."""

import math

import numpy as np
import pytest
from scipy.linalg import expm

from support.cars import BMW, TIR_FILES, Rig, drive, last, outside_tire, rig
from yawline import InputError
from yawline.vehicle.chassis.body import AIR_DENSITY
from yawline.vehicle.chassis.wheels import WHEELS
from yawline.vehicle.loading import VEHICLES
from yawline.vehicle.parameters import GRAVITY
from yawline.vehicle.plants import COMMANDS, build_plant

LOSSLESS = BMW.replace(drag_area=0, rolling_resistance=0)
UNDERSTEERING = LOSSLESS.replace(cornering_stiffness_front=80000)
LOCKED = {f"torque_{wheel}": -5000 for wheel in WHEELS}
OPPOSITE = {"fl": "fr", "fr": "fl", "rl": "rr", "rr": "rl"}


def energy(car, trace):
    """Of the motion, the roll springs and the body's height."""
    u, v, r, p, roll = (
        trace[n] for n in ("speed", "lateral_speed", "yaw_rate", "roll_rate", "roll")
    )
    twice = car.mass * u**2 + np.einsum("it,ij,jt->t", [v, r, p], car.mass_matrix, [v, r, p])
    twice += car.wheel_inertia * sum(trace[f"wheel_speed_{wheel}"] ** 2 for wheel in WHEELS)
    twice += car.roll_stiffness * roll**2
    return twice / 2 + car.sprung_moment * GRAVITY * (np.cos(roll) - 1)


def test_it_has_every_signal_and_command_of_the_design():
    signals = """speed speed_rate lateral_speed sideslip yaw_rate roll roll_rate accel_x accel_y
        steer steer_rate drive_force friction wheel_speed_fl wheel_speed_rr x y heading"""
    assert set(signals.split()) <= {output.signal.name for output in rig().outputs}
    assert {command.signal.name for command in rig().inputs} == set(COMMANDS)


@pytest.mark.parametrize("speed", [10, 20, 35])
def test_the_understeer_gradient_is_that_of_the_closed_form(speed):
    car, angle = UNDERSTEERING, 0.001
    end = last(drive(rig(car), speed, angle=angle))
    gradient = (angle - 2.579 * end["yaw_rate"] / speed) / (speed * end["yaw_rate"])
    assert gradient == pytest.approx(1093.3 / 2.579 * (1.423 / 80000 - 1.156 / 105400), rel=0.005)


def test_small_inputs_give_the_linear_response_with_roll_and_relaxation():
    car, u, angle, moment = UNDERSTEERING, 25.0, 1e-4, 10.0
    a, b, rate = car.cg_to_front, car.cg_to_rear, u / car.relaxation_lateral
    front, rear = car.cornering_stiffness_front, car.cornering_stiffness_rear
    q = car.sprung_moment
    # Yawing speeds up the wheels on one side and slows those on the other.
    wheels = car.wheel_inertia * (car.track_front**2 + car.track_rear**2) / 2 / car.wheel_radius**2
    # The states are v, r, p, roll, each axle's slip angle, and a constant 1.
    forces = [
        [0, -car.mass * u, 0, 0, front, rear, 0],
        [0, 0, 0, 0, a * front, -b * rear, moment],
        [0, q * u, -car.roll_damping, q * GRAVITY - car.roll_stiffness, 0, 0, 0],
    ]
    system = np.vstack(
        [
            np.linalg.solve(car.mass_matrix + np.diag([0, wheels, 0]), forces),
            [0, 0, 1, 0, 0, 0, 0],
            rate * np.array([-1 / u, -a / u, 0, 0, -1, 0, angle]),
            rate * np.array([-1 / u, b / u, 0, 0, 0, -1, 0]),
            np.zeros(7),
        ]
    )
    trace = drive(rig(car), u, {"yaw_moment": moment}, angle=angle)
    linear = np.array([expm(system * time)[:4, 6] for time in trace["time"][:400]]).T
    names = ("lateral_speed", "yaw_rate", "roll_rate", "roll")
    for name, expected in zip(names, linear, strict=True):
        np.testing.assert_allclose(trace[name][:400], expected, atol=0.003 * np.abs(expected).max())


@pytest.mark.parametrize("tire", [None, "MagicFormula61_Parameters"])
def test_mirrored_inputs_give_mirrored_motion(tire):
    car = BMW.replace(ackermann=1, roll_camber=0.5, roll_steer_rear=0.05)
    plant = rig(car.replace(tire=outside_tire(tire)) if tire else car)
    left, right = (
        drive(
            plant,
            25,
            {f"torque_f{near}": -400, f"slip_r{far}": -0.02, "front_steer": 0.01 * sign}
            | {"rear_steer": 0.005 * sign, "yaw_moment": 100 * sign},
            swing=0.05 * sign,
            bank=0.05 * sign,
            **{f"{side}_grip": 0.8},
        )
        for near, far, sign, side in (("l", "r", 1, "left"), ("r", "l", -1, "right"))
    )
    assert np.abs(left["yaw_rate"]).max() > 0.3
    for name in ("y", "yaw_rate", "roll", "sideslip", "accel_y"):
        np.testing.assert_allclose(left[name], -right[name], atol=1e-6)
    for wheel, opposite in OPPOSITE.items():
        np.testing.assert_allclose(left[f"load_{wheel}"], right[f"load_{opposite}"], atol=1e-3)


@pytest.mark.parametrize(
    ("speed", "commands", "parameters"),
    [
        (30, {}, {}),
        (30, {}, {"swing": 0.02}),
        (30, {}, {"swing": 0.3}),
        (40, {}, {"angle": 0.1, "friction": 0.3}),
        (-10, {}, {"angle": 0.3}),
        (15, LOCKED, {"angle": 0.2}),
        (30, {"torque_rl": -5000, "torque_rr": -5000}, {"angle": 0.02}),
    ],
)
def test_a_coasting_car_never_gains_energy(speed, commands, parameters):
    stored = energy(LOSSLESS, drive(rig(LOSSLESS), speed, commands, **parameters))
    assert stored.max() <= stored[0] * (1 + 1e-12)
    # The tires' carcasses, which are not counted, give back what they hold: the weight times the
    # mean deflection of at most 1 cm.
    assert (stored - np.minimum.accumulate(stored)).max() < BMW.mass * GRAVITY * 0.01


def test_with_drag_the_energy_falls_at_every_step_of_a_slalom():
    assert np.diff(energy(BMW, drive(rig(), 30, swing=0.02))).max() < 0


def test_tire_forces_stay_inside_the_friction_circle_while_spinning_and_braking():
    trace = drive(rig(), 35, {"torque_fl": -900, "torque_rr": -2000}, swing=0.2, friction=0.8)
    assert np.abs(trace["sideslip"]).max() > 1
    for wheel, static in zip(WHEELS, np.repeat(BMW.static_wheel_loads, 2), strict=True):
        load = trace[f"load_{wheel}"]
        most = 0.8 * load * (1 - 0.1 * (load / static - 1))
        used = np.hypot(trace[f"force_x_{wheel}"], trace[f"force_y_{wheel}"]) / (most + 1e-9)
        assert 0.98 < used.max() <= 1 + 1e-9


@pytest.mark.parametrize("swing", [0.04, 0.2])
def test_halving_the_step_changes_little(swing):
    usual, fine = (
        drive(plant, 25, {"torque_fl": -300}, swing=swing) for plant in (rig(), rig(step=0.0005))
    )
    assert rig().step == 0.001
    for name in ("yaw_rate", "lateral_speed", "roll", "y"):
        np.testing.assert_allclose(usual[name], fine[name], atol=1e-4 * np.abs(fine[name]).max())


def test_a_coasting_car_slows_by_drag_and_rolling_resistance():
    end = last(drive(rig(), 30))
    force = AIR_DENSITY / 2 * BMW.drag_area * end["speed"] ** 2 + 0.012 * BMW.mass * GRAVITY
    inertia = BMW.mass + 4 * BMW.wheel_inertia / BMW.wheel_radius**2
    assert end["speed_rate"] == pytest.approx(-force / inertia, rel=1e-3)


def test_a_standing_car_stays_put_with_its_wheels_turned():
    trace = drive(rig(), 0, swing=0.5)
    assert max(np.abs(trace[name]).max() for name in ("x", "y", "heading")) < 1e-9


def test_a_car_rolls_back_down_a_slope_unless_it_is_braked():
    free = last(drive(rig(LOSSLESS), 0, slope=0.1))
    share = BMW.mass / (BMW.mass + 4 * BMW.wheel_inertia / BMW.wheel_radius**2)
    assert free["speed_rate"] == pytest.approx(-share * GRAVITY * math.sin(0.1), rel=1e-3)
    held = last(drive(rig(LOSSLESS), 0, LOCKED, slope=0.1, bank=0.1))
    assert math.hypot(held["speed"], held["lateral_speed"]) < 0.001
    assert held["accel_x"] == pytest.approx(GRAVITY * math.sin(0.1), rel=1e-3)
    assert held["accel_y"] == pytest.approx(
        GRAVITY * math.cos(0.1) * math.sin(0.1 + held["roll"]), rel=1e-3
    )
    assert held["load_rr"] > held["load_rl"] > BMW.static_wheel_loads[1] - 300


def test_in_reverse_the_car_follows_the_circle_of_its_geometry():
    end = last(drive(rig(LOSSLESS.replace(ackermann=1)), -2, angle=0.4))
    assert end["speed"] < -1.5
    assert end["yaw_rate"] / end["speed"] == pytest.approx(math.tan(0.4) / 2.579, rel=0.01)


def test_locked_wheels_skid_to_rest_and_do_not_spring_back():
    trace = drive(rig(), 20, LOCKED)
    skidding = (trace["time"] > 0.5) & (trace["speed"] > 1)
    assert np.abs(trace["wheel_speed_fl"][skidding]).max() < 1e-6
    np.testing.assert_allclose(trace["slip_ratio_rr"][skidding], -1, atol=1e-3)
    assert trace["x"].max() - trace["x"][-1] < 0.03
    assert np.abs(trace["speed"][-100:]).max() < 1e-4


def test_lifted_wheels_carry_nothing_and_the_others_carry_the_weight():
    trace = drive(rig(BMW.replace(cg_height=0.9)), 25, swing=0.2, friction=1.3)
    loads = np.array([trace[f"load_{wheel}"] for wheel in WHEELS])
    np.testing.assert_allclose(loads.sum(axis=0), BMW.mass * GRAVITY)
    lifted = trace["load_fl"] < 1e-6
    assert lifted.any()
    assert np.abs(trace["force_y_fl"][lifted]).max() < 1e-5


def test_a_car_spins_right_round_and_comes_to_rest():
    trace = drive(rig(seconds=15.0), 35, {"torque_rl": -5000, "torque_rr": -5000}, angle=0.03)
    assert trace["heading"].max() > 2.5
    assert trace["speed"].min() < -5
    assert abs(trace["speed"][-1]) + abs(trace["yaw_rate"][-1]) < 1e-3


def test_actuators_lag_and_saturate():
    commands = {"torque_fl": -1e6, "torque_fr": -100, "front_steer": 0.01, "rear_steer": -1}
    trace = drive(rig(), 20, commands)
    time = trace["time"]
    np.testing.assert_allclose(trace["brake_torque_fr"], -100 * np.expm1(-time / 0.03), atol=1e-4)
    np.testing.assert_allclose(
        trace["front_steer_angle"], -0.01 * np.expm1(-time / 0.02), atol=1e-8
    )
    assert trace["brake_torque_fl"].max() == pytest.approx(BMW.max_brake_torque)
    assert trace["rear_steer_angle"][-1] == pytest.approx(-BMW.max_steer_rear)
    assert (np.diff(trace["rear_steer_angle"]) / np.diff(time)).min() == pytest.approx(-2.5)


def test_a_yaw_moment_is_limited_to_what_tires_could_give():
    most, more = (drive(rig(), 20, {"yaw_moment": n * BMW.max_yaw_moment}) for n in (1, 1e9))
    np.testing.assert_array_equal(most["yaw_rate"], more["yaw_rate"])
    assert most["yaw_rate"][1] == pytest.approx(0.004 * BMW.max_yaw_moment / 1791.6, rel=0.02)


def test_steering_both_axles_alike_moves_the_car_sideways_without_turning_it():
    end = last(drive(rig(LOSSLESS), 20, {"front_steer": 0.02, "rear_steer": 0.02}))
    assert (end["sideslip"], end["yaw_rate"]) == pytest.approx((0.02, 0), abs=1e-5)


@pytest.mark.parametrize("slip", [-0.3, -0.05, 0.02])
def test_a_slip_command_is_held(slip):
    trace = drive(rig(), 30, {"slip_fl": slip, "slip_fr": slip})
    assert trace["slip_ratio_fl"][250] == pytest.approx(slip, abs=1e-3)
    assert abs(trace["slip_ratio_rl"][250]) < 0.005


def test_the_drive_is_cut_by_its_share_and_limited_by_power():
    assert last(drive(rig(), 10, {"drive_cut": 0.25}, pedal=2000))["drive_force"] == pytest.approx(
        1500
    )
    end = last(drive(rig(), 40, pedal=1e5))
    assert end["drive_force"] * end["speed"] == pytest.approx(BMW.max_power, rel=0.005)
    assert end["force_x_rl"] > 0 > end["force_x_fl"]


def test_braking_on_split_friction_pulls_toward_the_grip():
    ice_on_the_left = [{"y": [0.0, 100.0], "x": [10.0, 1000.0], "friction": 0.1}]
    plant = build_plant("general", BMW, Rig(duration=1.0), patches=ice_on_the_left)
    by_place, by_side = drive(plant, 20, pedal=-4000), drive(plant, 20, pedal=-4000, right_grip=0.1)
    assert np.abs(by_place["yaw_rate"][by_place["x"] < 8]).max() < 1e-9
    assert (by_place["friction"][0], by_place["friction"][-1]) == pytest.approx((1, 0.55))
    assert by_place["yaw_rate"][-1] < -0.05 < 0.05 < by_side["yaw_rate"][100]


@pytest.mark.parametrize("name", [*TIR_FILES, "brush", "linear", *list(VEHICLES)[1::2]])
def test_every_tire_runs_straight_and_survives_a_spin_and_a_stop(name):
    car = VEHICLES.get(name) or BMW.replace(tire=outside_tire(name) if name in TIR_FILES else name)
    plant = rig(car, seconds=8.0)
    assert np.abs(drive(plant, 30)["y"]).max() < 1e-6
    trace = drive(plant, 25, LOCKED | {"torque_fr": 0}, angle=0.2, friction=1.0)
    assert np.abs(trace["heading"]).max() > 0.5
    assert energy(car, trace).max() <= energy(car, trace)[0]
    assert abs(trace["speed"][-1]) + abs(trace["yaw_rate"][-1]) < 0.01


def test_the_single_track_plant_has_the_steady_state_of_the_published_matrices():
    end = last(drive(rig(VEHICLES["alves_b"], "single_track"), 80 / 3.6, angle=1e-4))
    expected = np.linalg.solve([[-6.0624, -21.2463], [0.8973, -11.5115]], [-80.277e-4, -74.922e-4])
    assert [end["lateral_speed"], end["yaw_rate"]] == pytest.approx(expected, rel=2e-3)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"patches": [{"friction": 0.2, "x": [5, 1]}]}, "lower to a higher"),
        ({"patches": [{"friction": 20}]}, "less than or equal to 2"),
        ({"wheels": "round"}, "'wheels' must be"),
    ],
)
def test_bad_options_are_refused(options, words):
    with pytest.raises(InputError, match=words):
        build_plant("general", BMW, Rig(), **options)
