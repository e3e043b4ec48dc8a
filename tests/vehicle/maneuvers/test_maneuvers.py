import runpy

import numpy as np
import pytest

import yawline as yl
from support.cars import BMW
from support.paths import ROOT
from yawline.studies.rehearsals import open_loop, rehearsal
from yawline.vehicle.loading import VEHICLES
from yawline.vehicle.maneuvers import MANEUVERS
from yawline.vehicle.maneuvers.track import Cone, cone_clearances
from yawline.vehicle.plants import build_plant

CAR = VEHICLES["magalhaes"]
LANE_CHANGE = MANEUVERS["double_lane_change"]
X = np.arange(0.0, 400.0, 0.5)
ON_PATH = np.interp(X, *LANE_CHANGE.path(CAR))


def metrics(stopped=None, rows=None, **columns):
    trace = {"x": X, "y": ON_PATH, "sideslip": 0 * X, "roll": 0 * X, "speed": 30 - X / 80} | columns
    trace = {name: column[:rows] for name, column in trace.items()}
    return {name: m.value for name, m in LANE_CHANGE.metrics(trace, stopped, CAR).items()}


def test_lanes_widen_along_the_course():
    expected = [(50, 65, 0, 1.79), (95, 120, 3.5, 1.93), (145, 175, 0, 2.07)]
    np.testing.assert_allclose(LANE_CHANGE.lanes(CAR), expected)


def test_the_driver_aims_at_the_path_that_is_scored():
    np.testing.assert_allclose([LANE_CHANGE.track.desired_y(x) for x in X], ON_PATH, atol=1e-12)
    samples = np.interp([0, 80, 100, 132.5, 300], X, ON_PATH)
    assert samples == pytest.approx([0, 1.75, 3.5, 1.75, 0])


def test_a_run_beside_the_path_is_scored_by_the_narrowest_lane():
    result = metrics(y=ON_PATH - 1)
    assert result["path_rms"] == pytest.approx(1)
    assert result["lane_excess"] == pytest.approx(1 - 1.79 / 2)
    assert result["exit_speed"] == pytest.approx(3.6 * (30 - 399.5 / 80))
    assert result["finished"] is True


def test_only_the_lanes_have_edges():
    assert metrics(y=ON_PATH + 9 * (X == 80))["lane_excess"] == pytest.approx(-1.79 / 2)
    assert metrics(y=ON_PATH + 9 * (X == 100))["lane_excess"] == pytest.approx(9 - 1.93 / 2)


@pytest.mark.parametrize(("degrees", "lost"), [(9.9, False), (-10.1, True)])
def test_control_is_lost_past_ten_degrees_of_sideslip(degrees, lost):
    result = metrics(sideslip=np.radians(degrees) * (X == 100))
    assert result["peak_sideslip"] == pytest.approx(abs(degrees))
    assert (result["lost"], result["spin"]) == (lost, False)


def test_a_spin_is_a_loss_of_control():
    result = metrics(stopped="spin")
    assert (result["lost"], result["spin"]) == (True, True)


def test_a_run_that_ends_before_the_cones_has_finite_figures_and_is_not_finished():
    result = metrics(rows=10)
    assert np.isfinite(list(result.values())).all()
    assert result["finished"] is False


def perform(name, car=BMW, parameters=None, **options):
    maneuver = MANEUVERS[name].replace(**options).fitted(car, rehearsal("general", car, {}, {}))
    trace = open_loop(build_plant("general", car, maneuver), parameters)
    return trace, {key: m.value for key, m in maneuver.metrics(trace, None, car).items()}


def test_the_iso_lanes_are_sized_from_the_body():
    car = BMW.replace(width=1.8)
    edges = {
        name: [
            (lane.start - 30, lane.end - 30, lane.center - lane.width / 2, lane.width)
            for lane in MANEUVERS[name].lanes(car)
        ]
        for name in ("iso3888_1", "iso3888_2")
    }
    first = [(0, 15, -1.115, 2.23), (45, 70, 2.385, 2.41), (95, 125, -1.115, 2.59)]
    second = [(0, 12, -1.115, 2.23), (25.5, 36.5, 2.115, 2.8), (49, 61, -1.115, 3.0)]
    np.testing.assert_allclose([edges["iso3888_1"], edges["iso3888_2"]], [first, second])


@pytest.mark.parametrize(
    ("y", "heading", "clearance"),
    [
        (0.15, 0, 0.05),
        (0.25, 0, -0.05),
        (3, 0, -2.8),
        (0, 0.05, 1 - 2 * np.sin(0.05) - 0.8 * np.cos(0.05)),
    ],
)
def test_a_cone_is_judged_against_the_outline_even_between_rows(y, heading, clearance):
    x = np.array([0.0, 9, 31, 40])
    trace = {"x": x, "y": 0 * x + y, "heading": 0 * x + heading}
    found = cone_clearances([Cone(20, 1, 1)], trace, (2.0, 2.5, 0.8))
    assert found == pytest.approx([clearance], abs=0.005)


@pytest.mark.parametrize(
    ("name", "slow", "fast"), [("iso3888_1", 70, 130), ("iso3888_2", 45, 85), ("slalom", 45, 80)]
)
@pytest.mark.parametrize("direction", ["left", "right"])
def test_a_course_is_clean_at_a_modest_speed_and_not_at_a_wild_one(name, slow, fast, direction):
    trace, modest = perform(name, speed=slow / 3.6, direction=direction)
    assert (modest["clean"], modest["cones_hit"]) == (True, 0)
    assert modest["entry_speed"] == pytest.approx(slow, abs=1)
    assert (modest["exit_speed"] < slow - 3) == (name == "iso3888_2")
    assert np.sign(trace["y"][np.argmax(np.abs(trace["y"]) > 1)]) == (
        1 if direction == "left" else -1
    )
    assert perform(name, speed=fast / 3.6, direction=direction)[1]["clean"] is False


def test_the_sine_with_dwell_has_the_rules_shape_and_starts_at_80():
    trace, _ = perform("sine_with_dwell", amplitude_degrees=50, direction="right")
    times = 1.2 + np.array([-0.1, 0.3571, 0.7143, 1.08, 1.57, 1.75, 1.94, 3.5])
    angles = np.degrees(np.interp(times, trace["time"], trace["steering_wheel"]))
    assert angles == pytest.approx([0, -50, 0, 50, 50, 35.355, 0, 0], abs=0.01)
    steps = np.diff(trace["steer"]) / np.diff(trace["time"])
    assert np.median(np.abs(steps - trace["steer_rate"][1:])[300:780]) < 0.002
    assert np.interp(1.2, trace["time"], trace["speed"]) == pytest.approx(80 / 3.6, abs=0.02)
    assert trace["drive_force"][-1] < 1e-6


def test_a_is_the_steady_angle_for_0_3_g_plus_the_ramps_lag():
    trace, found = perform("slowly_increasing_steer")
    steady = np.degrees(16 * 2.579 * 0.3 * 9.80665 / (80 / 3.6) ** 2)
    # A neutral car's lateral acceleration lags a ramp by m u / C + Iz u / sum(C l^2) - b / u.
    u = 80 / 3.6
    lag = 1093.3 * u / 235100 + 1791.6 * u / (129700 * 1.156**2 + 105400 * 1.423**2) - 1.423 / u
    assert found["a_degrees"] == pytest.approx(steady + 13.5 * lag, abs=0.6)
    assert found["peak_accel_y"] == pytest.approx(0.5 * 9.80665, rel=0.02)
    assert np.abs(trace["speed"] * 3.6 - 80).max() < 2


def test_the_circle_measures_the_understeer_and_roll_gradients():
    car = BMW.replace(cornering_stiffness_front=80000, tire="linear")
    trace, found = perform(
        "steady_circle", car, {"friction": 2.0}, duration=40.0, direction="right"
    )
    assert found["understeer_gradient"] == pytest.approx(
        np.degrees(car.understeer_gradient) * 9.80665, rel=0.03
    )
    assert found["roll_gradient"] == pytest.approx(5, rel=0.02)
    assert np.abs(np.hypot(trace["x"], trace["y"] + 100) - 100).max() < 0.3


def test_the_step_is_sized_for_its_acceleration():
    _, found = perform("step_steer", BMW.replace(cornering_stiffness_front=80000))
    assert found["steady_accel_y"] == pytest.approx(4, rel=0.005)
    assert found["yaw_rate_overshoot"] > 5
    assert found["yaw_rate_response_time"] < found["accel_y_response_time"]
    with pytest.raises(yl.InputError, match="cannot hold 15 m/s"):
        perform("step_steer", acceleration=15)


def test_the_steps_figures_are_those_of_a_known_response():
    time = np.arange(0, 8, 0.001)
    t = (time - 1.275).clip(0)
    second_order = 1 - np.exp(-3 * t) * (np.cos(4 * t) + 0.75 * np.sin(4 * t))
    trace = dict.fromkeys(("roll", "sideslip", "speed"), 0 * t) | {"steering_wheel": 0 * t - 0.5}
    trace |= {"time": time, "yaw_rate": -0.2 * second_order, "accel_y": 4 * np.expm1(-t / 0.2)}
    found = {k: m.value for k, m in MANEUVERS["step_steer"].metrics(trace, None, BMW).items()}
    expected = {
        "yaw_rate_gain": 0.4,
        "yaw_rate_peak_time": np.pi / 4,
        "yaw_rate_overshoot": 100 * np.exp(-0.75 * np.pi),
        "accel_y_response_time": 0.2 * np.log(10),
    }
    assert found["accel_y_peak_time"] is None
    assert {key: found[key] for key in expected} == pytest.approx(expected, rel=1e-3)


def test_the_fishhook_steers_back_when_the_roll_peaks():
    trace, found = perform("fishhook", VEHICLES["alves_b"])
    wheel, time = np.degrees(trace["steering_wheel"]), trace["time"]
    assert (wheel.max(), wheel.min()) == pytest.approx((found["amplitude"], -found["amplitude"]))
    assert np.abs(np.diff(wheel) / np.diff(time)).max() == pytest.approx(720)
    back = np.argmax(trace["steer_rate"] < 0)
    assert np.degrees(trace["roll_rate"][back]) <= 1.5 < np.degrees(trace["roll_rate"][back - 2])
    assert np.ptp(time[wheel < wheel.min() + 1e-9]) == pytest.approx(3, abs=0.01)


@pytest.mark.parametrize("name", ["fishhook", "j_turn"])
@pytest.mark.parametrize(("height", "lifts"), [(0.45, False), (0.9, True)])
def test_only_a_tall_car_lifts_two_wheels(name, height, lifts):
    _, found = perform(name, BMW.replace(cg_height=height), amplitude_degrees=120)
    assert (found["two_wheel_lift"], found["load_transfer"] > 99.9) == (lifts, lifts)


@pytest.mark.parametrize("name", MANEUVERS)
def test_a_run_that_breaks_off_at_once_still_has_figures(name):
    result = yl.run("mpc_brake", vehicle=BMW, maneuver=name, on="none", duration=0.01)
    assert all(value is None or np.isfinite(value) for value in result.metrics.values())
    assert not result.metrics.get("clean")


def test_the_maneuver_in_the_docs_runs(tmp_path):
    code = (ROOT / "docs/guide/maneuvers.md").read_text().split("```python")[1].split("```")[0]
    (tmp_path / "pulse.py").write_text(code)
    result = runpy.run_path(str(tmp_path / "pulse.py"))["result"]
    assert result.trace["steering_wheel"].max() == pytest.approx(1, rel=1e-3)
    assert result.metrics["exit_speed"] == pytest.approx(80, abs=1)


def test_the_driver_allows_for_a_long_cars_rear_cutting_in():
    assert perform("iso3888_2", VEHICLES["huang_a"], speed=20 / 3.6)[1]["clean"] is True
