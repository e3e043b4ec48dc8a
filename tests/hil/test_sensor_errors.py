"""The errors of production sensors."""

import math

import numpy as np
import pytest

import yawline as yl
from support.cars import BMW
from yawline.hil.sensors import SensorErrors
from yawline.vehicle.sensor_sets import production_sensors

# A standard deviation and the largest bias.
SPECIFIED = {
    "yaw_rate": (math.radians(0.2), math.radians(0.5)),
    "accel_x": (0.1, 0.2),
    "accel_y": (0.1, 0.2),
    "steer": (math.radians(0.1) / 16, math.radians(2) / 16),
    "steer_rate": (math.radians(14.14) / 16, 0.0),
    "wheel_speed_fl": (0.05, 0.0),
    "wheel_speed_rr": (0.05, 0.0),
}


def reader(*names):
    c = yl.Controller("reader", 0.01)
    c.output("yaw_moment", 0 * sum(c.input(name) for name in names))
    return c


def readings(inputs, seed, rows, true=0.0, severity=1.0):
    sensors = SensorErrors(inputs, production_sensors(BMW), seed, severity)
    values = np.full((rows, len(inputs)), true)
    for row in values:
        sensors.measure(row)
    return values


def test_noise_is_white_and_of_the_specified_size():
    values = readings(reader(*SPECIFIED).interface().inputs, 0, 20_000)
    np.testing.assert_allclose(values.std(0), [size for size, _ in SPECIFIED.values()], rtol=0.02)
    with_the_past = np.hstack([values[1024:], values[:-1024], values[1023:-1]])
    assert np.abs(np.corrcoef(with_the_past.T) - np.eye(21)).max() < 0.03


def test_bias_and_scale_error_are_uniform_within_their_limits():
    inputs = reader(*SPECIFIED).interface().inputs
    at_rest = np.array([readings(inputs, seed, 400).mean(0) for seed in range(200)])
    largest = np.array([bias for _, bias in SPECIFIED.values()])
    shares = at_rest[:, :4] / largest[:4]
    assert np.abs(shares).max(0) == pytest.approx(1, abs=0.08)
    assert shares.std(0) == pytest.approx(3**-0.5, abs=0.06)
    assert np.abs(at_rest[:, 4:]).max() < 0.01

    wheels = np.array([readings(inputs, seed, 1, 1e6)[0, -2:] / 1e6 - 1 for seed in range(200)])
    assert np.abs(wheels).max(0) == pytest.approx(0.005, rel=0.03)
    assert abs(np.corrcoef(wheels.T)[0, 1]) < 0.2


def errors(controller, **settings):
    given = {"vehicle": BMW, "maneuver": "straight", "duration": 1, "sensors": "production"}
    trace = yl.run(controller, baseline=False, **(given | settings)).trace
    return trace["yaw_rate_measured"] - trace["yaw_rate"], trace


def test_a_run_gives_every_controller_the_same_errors_for_a_seed():
    alone, _ = errors(reader("yaw_rate"), seed=3)
    among_others, trace = errors(reader("speed", "accel_y", "yaw_rate"), seed=3)
    np.testing.assert_array_equal(alone, among_others)
    assert "speed_measured" not in trace
    assert not np.array_equal(alone, errors(reader("yaw_rate"), seed=4)[0])
    np.testing.assert_allclose(errors(reader("yaw_rate"), seed=3, noise=2)[0], 2 * alone)


def test_faults_act_on_what_the_sensors_read():
    sound, _ = errors(reader("yaw_rate"))
    assert np.ptp(errors(reader("yaw_rate"), faults="stuck:yaw_rate")[0]) < 1e-12
    shaken, _ = errors(reader("yaw_rate"), faults="relative_noise:yaw_rate=0.1")
    assert np.std(shaken / sound) == pytest.approx(0.1, rel=0.2)


@pytest.mark.parametrize(
    ("name", "settings", "problem"),
    [
        ("sideslip", {}, "reads none of them"),
        ("yaw_rate", {"sensors": "cheap"}, "'ideal' or 'production'"),
        ("yaw_rate", {"sensors": "ideal", "noise": 2}, "choose production sensors"),
    ],
)
def test_errors_that_would_not_apply_are_refused(name, settings, problem):
    with pytest.raises(yl.InputError, match=problem):
        errors(reader(name), **settings)


def test_a_sensor_can_be_late_and_coarse():
    turn = {"maneuver": "step_steer", "duration": 2, "sensors": "ideal"}
    _, trace = errors(reader("yaw_rate"), faults="latency:yaw_rate=0.03@1", **turn)
    assert np.ptp(trace["yaw_rate"]) > 0.1
    np.testing.assert_array_equal(trace["yaw_rate_measured"][100:], trace["yaw_rate"][97:-3])
    off, trace = errors(reader("yaw_rate"), faults="quantize:yaw_rate=0.0625", **turn)
    assert set(trace["yaw_rate_measured"] / 0.0625) == {0, 1, 2}
    assert abs(off).max() <= 0.0625 / 2
