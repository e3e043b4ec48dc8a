"""The general plant's options for real roads and cars, against closed forms."""

import math

import numpy as np
import pytest

import yawline as yl
from support.cars import BMW, Rig, drive, last
from yawline.studies.rehearsals import open_loop
from yawline.vehicle.chassis.wheels import WHEELS
from yawline.vehicle.maneuvers.roads import BankedCurve, BrakingInATurn, Highway
from yawline.vehicle.plants import build_plant

G, WEIGHT = BMW.gravity, BMW.mass * BMW.gravity


def plant(seconds=4.0, hold=True, car=BMW, **options):
    return build_plant("general", car, Rig(duration=seconds, hold=hold), **options)


def total_load(signals):
    return sum(signals[f"load_{wheel}"] for wheel in WHEELS)


@pytest.mark.parametrize(("direction", "sign"), [("left", 1), ("right", -1)])
def test_at_its_design_speed_a_banked_curve_needs_no_side_force_and_adds_load(direction, sign):
    rise, radius = 0.5, 200.0
    speed = math.sqrt(G * radius * rise)
    curve = BankedCurve(speed=speed, radius=radius, superelevation=rise, direction=direction)
    end = last(open_loop(build_plant("general", BMW, curve)))
    assert end["accel_y"] == pytest.approx(0, abs=0.02)
    assert end["road_bank"] == pytest.approx(-sign * math.atan(rise))
    assert total_load(end) == pytest.approx(WEIGHT * math.hypot(1, rise), rel=2e-3)
    assert end["yaw_rate"] == pytest.approx(sign * speed / radius / math.hypot(1, rise), rel=2e-3)


def test_slope_and_grip_change_along_the_path():
    profile = [{"distance": 20}, {"distance": 60, "slope": 0.1, "grip": 0.5}]
    trace = drive(plant(10.0, profile=profile), 20.0, friction=0.8)
    assert np.interp([10, 40, 100], trace["x"], trace["friction"]) == pytest.approx(
        [0.8, 0.6, 0.4], abs=1e-3
    )
    assert last(trace)["accel_x"] == pytest.approx(G * math.sin(0.1), abs=0.01)
    assert total_load(last(trace)) == pytest.approx(WEIGHT * math.cos(0.1))


def test_roughness_is_the_loads_deviation_and_shakes_the_sensors():
    trace = drive(plant(20.0, roughness=0.1), 20.0)
    assert trace["load_fl"].std() / trace["load_fl"].mean() == pytest.approx(0.1, rel=0.15)
    assert min(trace["accel_y"].std(), trace["wheel_speed_fl"].std()) > 0.05


def test_a_smaller_wheel_turns_faster():
    end = last(drive(plant(radius_scales=[0.9, 1, 1, 1]), 20.0))
    assert end["wheel_speed_fl"] / end["wheel_speed_fr"] == pytest.approx(1 / 0.9, rel=1e-3)


def test_an_imu_away_from_the_center_also_reads_the_cars_rotation():
    here, there = (drive(plant(imu_position=p), 20.0, swing=0.03) for p in ([0, 0, 0], [2, 0, 0]))
    turning = np.gradient(here["yaw_rate"], here["time"])
    assert abs(turning).max() > 0.5
    np.testing.assert_allclose(
        (there["accel_y"] - here["accel_y"])[:-1], 2 * turning[:-1], atol=0.02
    )
    np.testing.assert_allclose(
        there["accel_x"] - here["accel_x"], -2 * here["yaw_rate"] ** 2, atol=1e-9
    )


def test_the_engines_drag_slows_a_coasting_car_by_the_driven_wheels():
    free, dragged = (last(drive(plant(1.0, False, engine_drag=n), 20.0)) for n in (0.0, 500.0))
    inertia = BMW.mass + 4 * BMW.wheel_inertia / BMW.wheel_radius**2
    assert free["speed_rate"] - dragged["speed_rate"] == pytest.approx(500 / inertia, rel=0.03)
    assert dragged["force_x_rl"] < free["force_x_rl"] - 200 < dragged["force_x_fl"] - 150


def test_the_rev_limit_bounds_wheelspin():
    def rim(**options):
        trace = drive(plant(hold=False, **options), 10.0, pedal=5000, friction=0.1)
        return BMW.wheel_radius * trace["wheel_speed_rl"].max()

    assert 0.95 * 30 < rim(rev_limit=30) <= 30 < rim() / 2


def test_downforce_loads_each_axle_by_the_square_of_the_speed():
    plain, winged = (last(drive(plant(downforce=areas), 40.0)) for areas in (None, [1, 2]))
    added = [2 * (winged[f"load_{w}"] - plain[f"load_{w}"]) for w in ("fl", "rl")]
    assert added == pytest.approx([0.6 * 40**2, 1.2 * 40**2], rel=0.01)


@pytest.mark.parametrize(("height", "stopped"), [(0.5, None), (1.0, "tipping")])
def test_a_run_stops_when_the_car_tips(height, stopped):
    result = yl.run(
        "esc",
        on="none",
        vehicle=BMW.replace(cg_height=height),
        maneuver="step_steer",
        maneuver_options={"amplitude_degrees": 150},
        duration=2.2,
        plant_options={"tipping": True},
    )
    assert result.stopped == stopped


def test_one_plant_drives_any_highway_within_its_limits():
    built = build_plant("general", BMW, Highway(), step=0.005)
    other = Highway(route=3, speed=25.0)
    trace = open_loop(built, other.plant_parameters(), period=0.01)
    own = open_loop(build_plant("general", BMW, other, step=0.005), period=0.01)
    np.testing.assert_array_equal(trace["yaw_rate"], own["yaw_rate"])
    lateral = trace["speed"] * trace["yaw_rate"]
    assert lateral.min() < -2 and 2 < lateral.max() < 0.42 * G
    assert 0.06 < np.tan(abs(trace["road_bank"])).max() <= 0.14
    assert abs(trace["path_error"]).max() < 1


def test_a_highway_whose_least_superelevation_is_above_its_most_is_refused():
    with pytest.raises(yl.InputError, match=r"least_superelevation \(0.2\) is above"):
        Highway(least_superelevation=0.2)


def test_braking_in_a_turn_begins_on_its_circle_and_holds_the_wheel():
    trace = open_loop(build_plant("general", BMW, BrakingInATurn(deceleration=2)))
    at = np.searchsorted(trace["time"], 5.0)
    assert trace["speed"][at] / trace["yaw_rate"][at] == pytest.approx(100, rel=0.01)
    assert np.ptp(trace["steer"][at + 1 :]) == 0
    assert trace["speed_rate"][at + 250] == pytest.approx(-2.2, abs=0.2)


@pytest.mark.parametrize(
    ("name", "maneuver", "options", "words"),
    [
        ("general", Rig(), {"profile": [{"distance": 5}, {"distance": 1}]}, "distances must rise"),
        ("general", Rig(), {"profile": [{"distance": 5, "bank": 12}]}, "profile.* 0.6, not 12"),
        ("general", Rig(), {"radius_scales": [0.3, 0.3, 0.3, 0.3]}, "radius_scales"),
        ("constant_speed", Rig(), {"rev_limit": 30}, "do not spin"),
        ("linear", BankedCurve(), {}, "is level"),
    ],
)
def test_what_a_plant_cannot_show_is_refused(name, maneuver, options, words):
    with pytest.raises(yl.InputError, match=words):
        build_plant(name, BMW, maneuver, **options)
