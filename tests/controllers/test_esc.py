"""`esc` in closed loop, as generated C. benchmarks/results/esc has the full campaigns."""

import math
import runpy
from functools import cache

import numpy as np
import pytest

import yawline as yl
from support.paths import ROOT
from yawline.vehicle.chassis.wheels import WHEELS

DRIVES = runpy.run_path(str(ROOT / "benchmarks/results/esc/drives.py"))
BMW, START, braking, wheel_angle, warning_time = (
    DRIVES[name] for name in ("BMW", "START", "braking", "wheel_angle", "warning_time")
)
TEST_SPEED = 80 / 3.6


@pytest.fixture(scope="module")
def drive():
    with DRIVES["driving"](BMW) as once:
        yield once


@cache
def swerve(**settings):
    options = {"amplitude_degrees": 200.0, "a_degrees": 16.5}
    return yl.run("esc", maneuver_options=options, sensors="production", baseline=False, **settings)


def test_it_reads_only_production_sensors_and_commands_brakes_and_drive():
    face = yl.load_controller("esc").interface()
    assert {signal.name for signal in face.inputs} == {
        *("steer", "steer_rate", "yaw_rate", "accel_x", "accel_y"),
        *(f"wheel_speed_{wheel}" for wheel in WHEELS),
    }
    assert [signal.name for signal in face.outputs] == [
        *(f"torque_{wheel}" for wheel in WHEELS),
        "drive_cut",
    ]
    assert all(signal.upper == (0.0,) for signal in face.outputs[:4])


def test_it_passes_verify_with_sensor_errors():
    """The contract holds `qemu` to the same bits."""
    done = yl.verify("esc", sensors="production")
    assert done.passed
    assert all(set(run.statuses) == {"ok"} for run in done.runs)


@pytest.mark.parametrize("name", ["VAN", "REAR_HEAVY"])
def test_other_cars_need_no_tuning(name):
    done = yl.sweep("esc", vehicle=DRIVES[name], campaign="robustness", runs=12, seed=5, jobs=1)
    assert done.passes == 12


def test_a_sample_of_the_sweep_passes_and_the_car_alone_does_not():
    with_it, alone = (
        yl.sweep("esc", campaign="robustness", runs=runs, seed=7, jobs=1, on=on)
        for on, runs in (("host", 60), ("none", 10))
    )
    assert with_it.passes == 60
    assert alone.pass_rate < 0.5


@pytest.mark.parametrize("degrees", [165, -270])
def test_it_holds_the_multi_body_car_of_commonroad(degrees):
    pytest.importorskip("vehiclemodels", reason="commonroad-vehicle-models is not installed")
    sine_with_dwell = runpy.run_path(str(ROOT / "examples" / "commonroad.py"))["sine_with_dwell"]
    with yl.connect(yl.load_controller("esc")) as ecu:
        failures, sideslip = sine_with_dwell(ecu, degrees, a_degrees=16.5, seed=1)
    assert failures == []
    assert sideslip < 5


@pytest.mark.parametrize("period", [0.002, 0.02])
def test_it_works_at_both_ends_of_its_range_of_periods(period):
    result = yl.run(
        "esc", options={"period": period}, friction=0.4, sensors="production", baseline=False
    )
    assert result.metrics["peak_sideslip"] < 5
    assert not result.causes


def test_the_worst_step_is_within_15000_cycles():
    figures = yl.bench("esc", search=100).figures
    assert max(figures["cycles"]["max"], figures["worst_found"]) <= 15_000


@pytest.mark.parametrize("friction", [0.3, 0.9])
def test_the_estimates_follow_the_truth_through_a_swerve(friction):
    trace = swerve(friction=friction).trace
    controller = yl.load_controller("esc")
    names = [signal.name for signal in controller.interface().inputs]
    with yl.connect(controller) as ecu:
        for row in range(trace["time"].size):
            ecu.step({name: trace[f"{name}_measured"][row] for name in names})
            states = ecu.states
            assert states["speed_estimate"] == pytest.approx(trace["speed"][row], rel=0.02)
            assert abs(states["sideslip_estimate"] - trace["sideslip"][row]) < math.radians(1.5)


def test_the_outer_front_wheel_brakes_in_deep_slip_and_does_not_lock():
    trace = swerve(friction=0.3, delay=0.02).trace
    # In the dwell the car turns right, so the outer side is the left.
    dwell = (trace["time"] > START + 0.9) & (trace["time"] < START + 1.5)
    assert max(WHEELS, key=lambda wheel: trace[f"brake_torque_{wheel}"][dwell].sum()) == "fl"
    assert -0.5 < min(trace[f"slip_ratio_{wheel}"].min() for wheel in WHEELS) < -0.15


def test_it_lets_go_after_a_swerve():
    trace = swerve(friction=0.9).trace
    assert braking(trace).max() > 500
    assert not (braking(trace) + trace["drive_cut"])[trace["time"] > 4.8].any()


@pytest.mark.parametrize("hold", [0, 1])
def test_an_understeering_car_follows_a_tighter_path_on_friction_0_5(hold):
    radii = {}
    for on in ("none", "host"):
        with DRIVES["driving"](DRIVES["UNDERSTEERING"], on) as once:
            result = once(friction=0.5, step=math.radians(120), rise=0.5, hold=hold)
        radii[on] = DRIVES["path_radius"](result.trace)
    assert radii["host"] < 0.96 * radii["none"]
    assert result.metrics["peak_sideslip"] < 5


def test_full_throttle_on_snow_neither_spins_the_wheels_nor_the_car(drive):
    trace = drive(initial_speed=12, friction=0.3, pedal=5, step=wheel_angle(BMW, 12, 1)).trace
    late = trace["time"] > 4
    assert max(trace[f"slip_ratio_r{side}"][late].max() for side in "lr") < 0.25
    assert np.degrees(np.abs(trace["sideslip"]).max()) < 5


def test_the_cut_of_the_drive_leaves_most_of_the_traction(drive):
    trace = drive(initial_speed=12, friction=0.3, pedal=5).trace
    possible = 0.3 * 2 * BMW.static_wheel_loads[1] / BMW.mass
    assert trace["speed_rate"][trace["time"] > 5].mean() > 0.7 * possible


def test_it_is_quiet_in_ordinary_driving(drive):
    for seed in range(1000, 1030):
        result = drive(**DRIVES["ordinary"](BMW, seed))
        assert not DRIVES["acts_in_ordinary_driving"](result.trace), seed
        assert not result.causes, seed


@pytest.mark.parametrize("bank", [0.0, 0.1])
def test_it_is_quiet_through_a_minute_on_a_circle(bank):
    result = yl.run(
        "esc",
        maneuver="steady_circle",
        maneuver_options={"jerk": 0.04},
        duration=60,
        plant_parameters={"bank": bank},
        sensors="production",
        baseline=False,
    )
    assert result.metrics["peak_accel_y"] > 2.5
    assert not braking(result.trace).any()
    assert not result.causes


@pytest.mark.parametrize(("kmh", "acts"), [(19.9, False), (-40, False), (40, True)])
def test_it_rests_below_20_km_h_and_in_reverse(drive, kmh, acts):
    result = drive(initial_speed=kmh / 3.6, friction=0.15, swing=6.0, hold=0)
    # In reverse the car soon spins, and then goes forward.
    trace, rows = result.trace, result.trace["speed"] <= max(kmh, 20) / 3.6
    assert rows.sum() > 400
    assert braking(trace)[rows].any() == trace["drive_cut"][rows].any() == acts
    assert not result.causes


@pytest.mark.parametrize(
    "case",
    [
        # The inner front wheel locks, and the car swings out of the turn against the steering.
        {"initial_speed": 41.5, "step": 0.353, "rise": 3, "friction": 0.5, "pedal": -3, "hold": 0},
        # The car is held straight to end a slide, while it still accelerates sideways.
        {"initial_speed": 37.6, "step": 0.057, "friction": 0.2, "left_grip": 0.3, "hold": 0},
        # Braking at speed makes the car turn far more than it is steered.
        {"initial_speed": 45.1, "step": 0.069, "rise": 0.1, "pedal": -2},
    ],
)
def test_what_only_looks_like_a_bad_sensor_raises_no_warning(drive, case):
    for seed in range(4):
        assert not drive(seed, 0.015, **case).causes


def test_skids_locked_wheels_and_wheelspin_raise_no_warning(drive):
    for seed in range(1000, 1030):
        assert not drive(**DRIVES["rough"](BMW, seed)).causes, seed


@pytest.mark.parametrize(
    ("sensor", "fault"),
    [
        ("yaw_rate", "stuck:yaw_rate@0.5"),
        ("yaw_rate", f"stuck:yaw_rate=0.3@{START}"),
        ("yaw_rate", "scale:yaw_rate=-1"),
        *(("wheel_speed", f"dropout:wheel_speed_{wheel}@{START}") for wheel in WHEELS),
        ("wheel_speed", "dropout:wheel_speed_fl"),
        ("accel_y", "stuck:accel_y@0.5"),
    ],
)
@pytest.mark.parametrize(("shape", "acceleration"), [("step", 3), ("swing", -15)])
def test_a_bad_sensor_is_named_within_a_second_and_switches_it_off(
    drive, sensor, fault, shape, acceleration
):
    result = drive(faults=[fault], **{shape: wheel_angle(BMW, TEST_SPEED, acceleration)})
    trace, seconds = result.trace, warning_time(result, sensor)
    assert seconds <= 1
    after = trace["time"] >= START + seconds
    assert not (braking(trace) + trace["drive_cut"])[after].any()
    assert result.statuses["degraded"] >= after.sum()


def test_a_stuck_gyro_is_found_under_noise(drive):
    faults = ["stuck:yaw_rate=0", "noise:yaw_rate=0.003"]
    assert warning_time(drive(faults=faults, step=wheel_angle(BMW, TEST_SPEED, 3)), "yaw_rate") <= 1


def test_a_gyro_that_reverses_in_a_skid_is_found(drive):
    result = drive(faults=["scale:yaw_rate=-1@3"], friction=0.5, step=2.0, hold=0)
    assert 3 < START + warning_time(result, "yaw_rate") <= 4


def test_a_frozen_wheel_speed_is_found_when_the_speed_changes(drive):
    result = drive(faults=["stuck:wheel_speed_fr@1"], pedal=-3)
    assert 3 < START + warning_time(result, "wheel_speed") <= 4


@pytest.mark.parametrize("speed", [10, 22])
def test_a_stuck_steering_angle_is_found_in_a_turn(drive, speed):
    turn = {"initial_speed": speed, "step": wheel_angle(BMW, speed, 4)}
    assert warning_time(drive(faults=["stuck:steer@0.5"], **turn), "steer") < 3


def test_a_warning_outlasts_its_fault_but_not_a_reset(drive):
    result = drive(faults=["dropout:wheel_speed_fl@1-2"])
    assert [e.end for e in result.episodes if e.cause == "wheel_speed_implausible"] == [
        result.trace["time"][-1]
    ]
    assert not drive().causes
