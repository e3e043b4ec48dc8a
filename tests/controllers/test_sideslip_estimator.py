import math

import numpy as np
import pytest

import yawline as yl
from support.drives import RACE_CAR, estimator
from support.paths import outside_data
from yawline.hil.loop.open_loop import Answers
from yawline.vehicle.cockpit import Controls

BANK = math.radians(5)
SWERVE = {"maneuver": "sine_with_dwell", "maneuver_options": {"amplitude_degrees": 150}}


def drive(controller=None, **case):
    result = yl.run(controller or estimator(), sensors="production", baseline=False, **case)
    assert set(result.statuses) == {"ok"}
    return result.trace


def degrees_off(trace):
    return np.degrees(abs(trace["sideslip_estimate"] - trace["sideslip"]))


def friction_off(trace):
    """At each step in which 80 % of the grip is in use."""
    level = trace["accel_y"] - 9.81 * np.sin(trace["roll"])
    hard = np.hypot(trace["accel_x"], level) >= 0.8 * 9.81 * trace["friction"]
    assert hard.sum() > 20
    return abs(trace["friction_estimate"] - trace["friction"])[hard & (trace["speed"] > 3)]


@pytest.mark.parametrize(
    "lines", [slice(1, None), slice(15001, None)], ids=["whole", "unseen half"]
)
def test_the_race_cars_log_is_within_0_3_degrees(lines, tmp_path):
    text = (outside_data("logs") / "race-car-300s.csv").read_text().splitlines(keepends=True)
    (tmp_path / "log.csv").write_text("".join([text[0], *text[lines]]))
    result = yl.replay("sideslip_estimator", tmp_path / "log.csv", vehicle=RACE_CAR)
    assert math.degrees(result.scores["sideslip_estimate"].rms) <= 0.30


def test_the_log_at_20_hz_is_within_half_a_degree_though_vibration_is_aliased(tmp_path):
    text = (outside_data("logs") / "race-car-300s.csv").read_text().splitlines(keepends=True)
    (tmp_path / "log.csv").write_text("".join([text[0], *text[1::5]]))
    result = yl.replay("sideslip_estimator", tmp_path / "log.csv", vehicle=RACE_CAR)
    assert math.degrees(result.scores["sideslip_estimate"].rms) < 0.5


class Cruise(yl.Maneuver):
    duration: float = 120.0
    angle: float = 0.0

    def drive(self, cockpit):
        """With no angle, it keeps its heading."""
        steer = self.angle or -0.1 * cockpit.body.heading
        return Controls(steer, 0.0, cockpit.hold_speed())


@pytest.mark.parametrize(("bank", "seed"), [(0, 0), (BANK, 1), (-BANK, 2)])
def test_it_does_not_drift_on_a_long_straight(bank, seed):
    trace = drive(maneuver=Cruise(), plant_parameters={"bank": bank}, seed=seed)
    assert trace["time"].size == 12000
    assert degrees_off(trace).max() < 0.5
    assert trace["friction_estimate"][100:].min() > 0.85


@pytest.mark.parametrize("bank", [0, BANK])
@pytest.mark.parametrize("speed", [12, 17])
def test_a_steady_turn_on_a_dry_road_is_not_taken_for_a_slide(speed, bank):
    road = {"bank": bank, "initial_speed": speed}
    trace = drive(maneuver=Cruise(angle=0.04, duration=30), plant_parameters=road)
    assert degrees_off(trace)[100:].max() < 1


@pytest.mark.parametrize("friction", [0.3, 0.6, 1.0])
def test_friction_is_within_0_15_in_a_slow_turn_to_the_limit(friction):
    options = {"final_acceleration": 9.0}
    trace = drive(maneuver="slowly_increasing_steer", maneuver_options=options, friction=friction)
    assert friction_off(trace).max() < 0.15


@pytest.mark.parametrize("friction", [0.3, 0.6, 1.0])
def test_the_filter_itself_finds_sideslip_and_friction_in_a_swerve(friction):
    trace = drive(
        yl.load_controller("sideslip_estimator", cautious=False), friction=friction, **SWERVE
    )
    assert np.median(friction_off(trace)) < 0.1
    assert degrees_off(trace)[abs(trace["sideslip"]) < 0.2].max() < 1.5


def test_wild_inputs_never_break_it():
    rows = np.random.default_rng(0).uniform(-1, 1, (3000, 5)) * [120, 1.6, 10, 100, 100]
    rows[:, 0] = abs(rows[:, 0])
    inputs = np.vstack([rows, np.repeat(rows[:300], 100, axis=0), [[20, 0, 0, 0, 0]] * 2000])
    with yl.connect(estimator()) as ecu:
        answers = Answers(ecu.interface, len(inputs))
        answers.step(ecu.target, inputs)
    assert not answers.statuses.any()
    assert abs(answers.outputs[-1, 0]) < math.radians(1)


def test_a_brake_controller_on_estimates_saves_the_car_as_on_the_truth():
    def run(**options):
        controller = yl.load_controller("mpc_brake", "bmw_320i", limit=1500, **options)
        return controller, drive(controller, **SWERVE)

    (_, on_truth), (controller, on_estimates) = run(), run(estimates=True)
    read = {signal.name for signal in controller.interface().inputs}
    assert read == {"speed", "steer", "yaw_rate", "accel_x", "accel_y"}
    peaks = [np.degrees(abs(trace["sideslip"]).max()) for trace in (on_truth, on_estimates)]
    assert peaks[1] < min(peaks[0] + 1, 10) < np.degrees(abs(drive(**SWERVE)["sideslip"]).max())
    assert degrees_off(on_estimates).max() < 1.5


STEERING = """
import yawline as yl

def controller() -> yl.Controller:
    c = yl.Controller("crab", 0.01)
    c.output("front_steer", 0.03 + 0 * c.input("friction"))
    c.output("rear_steer", 0.03 - c.parameter("gain", 0.1) * c.input("sideslip"))
    return c
"""


def test_the_estimator_knows_how_a_users_controller_steers(tmp_path):
    (tmp_path / "crab.py").write_text(STEERING)
    controller = yl.load_controller(tmp_path / "crab.py", "bmw_320i", estimates=True)
    trace = drive(controller, maneuver="straight", parameters={"gain": 0.05})
    assert np.degrees(trace["sideslip"][-1]) > 1
    assert degrees_off(trace)[50:].max() < 0.3


def test_estimates_are_refused_where_nothing_reads_them():
    with pytest.raises(yl.InputError, match="reads none of sideslip, lateral_speed, friction"):
        yl.load_controller("sideslip_estimator", estimates=True)
    with pytest.raises(yl.InputError, match="must be true or false"):
        yl.load_controller("mpc_brake", estimates="yes")
