"""The evaluation, on made-up signals whose answers are known."""

import math

import numpy as np
import pytest

from yawline import InputError
from yawline.vehicle.maneuvers.fmvss126 import (
    amplitude_series,
    angle_for_0_3_g,
    evaluate_sine_with_dwell,
)

G = 9.80665
START, PERIOD = 2.0, 1 / 0.7
END = START + PERIOD + 0.5
PEAK = 0.5  # rad/s


def eased(time, corners):
    """Level at each corner, and half a cosine between them, which the filters hardly change."""
    times, values = np.array(corners).T
    place = np.interp(time, times, np.arange(times.size))
    whole = np.floor(place)
    return np.interp(whole + (1 - np.cos(np.pi * (place - whole))) / 2, range(times.size), values)


def record(degrees=100, early=0.1, late=0.05, moved=2.5, step=0.005, yaw_rate=None):
    time = np.arange(0, END + 3, step)
    t = time - START
    wave = np.select(
        [t < 0, t < 0.75 * PERIOD, t < 0.75 * PERIOD + 0.5, t < PERIOD + 0.5],
        [0, np.sin(2 * np.pi * t / PERIOD), -1, np.sin(2 * np.pi * (t - 0.5) / PERIOD)],
    )
    # The first lobe is the larger one, and is not the peak that counts.
    corners = [(START, 0), (START + 0.5, 0.7), (START + 1.4, -PEAK)]
    corners += [(END + 0.8, -early * PEAK), (END + 1.2, -early * PEAK), (END + 1.6, -late * PEAK)]
    # a (1 - cos(w t)) from the start, integrated twice from rest at the beginning of steer.
    w, t0 = 2 * np.pi * 0.5, math.asin(5 / abs(degrees)) / (2 * np.pi * 0.7)
    t1 = t0 + 1.07
    per_a = 1.07**2 / 2 + (np.cos(w * t1) - np.cos(w * t0)) / w**2 + 1.07 * np.sin(w * t0) / w
    sign = np.sign(degrees)
    return {
        "time": time,
        "steering_wheel": math.radians(degrees) * wave,
        "yaw_rate": sign * eased(time, yaw_rate or corners),
        "accel_y": sign * moved / per_a * (1 - np.cos(w * t.clip(0, 2))),
    }


@pytest.mark.parametrize(
    ("a", "first", "last_two", "count"),
    [
        (30, 45, [255, 270], 16),
        (44, 66, [264, 286], 11),
        (50, 75, [275, 300], 10),
        (35, 52.5, [262.5, 270], 14),
    ],
)
def test_the_amplitude_series(a, first, last_two, count):
    series = amplitude_series(a)
    assert (series[0], series[-2:], len(series)) == (first, last_two, count)
    np.testing.assert_allclose(np.diff(series[:-1]), a / 2)


@pytest.mark.parametrize("step", [0.001, 0.005, 0.0144])
@pytest.mark.parametrize(("degrees", "direction"), [(100, "left"), (-100, "right")])
def test_the_landmarks_and_figures_of_a_run(degrees, direction, step):
    run = evaluate_sine_with_dwell(record(degrees, step=step), a_degrees=20)
    assert (run.direction, run.passed, run.used_commanded_start) == (direction, True, False)
    assert run.amplitude_degrees == pytest.approx(100, abs=0.2)
    # The filter rounds the corners at both ends of the steering.
    assert run.beginning_of_steer == pytest.approx(START + math.asin(0.05) / 4.398, abs=0.005)
    assert run.completion_of_steer == pytest.approx(END, abs=0.02)
    assert run.peak_yaw_rate == pytest.approx(-PEAK * np.sign(degrees), rel=2e-3)
    assert (run.ratio_at_1_00, run.ratio_at_1_75) == pytest.approx((0.1, 0.05), abs=1e-3)
    assert run.displacement == pytest.approx(2.5, rel=0.01)
    assert list(run.margins.values()) == pytest.approx([0.25, 0.15, 0.67], abs=0.025)


@pytest.mark.parametrize(
    ("figures", "options", "failures"),
    [
        ({"early": 0.345}, {}, []),
        ({"early": 0.355}, {}, ["yaw rate at 1.00 s"]),
        ({"early": 0.3, "late": 0.195}, {}, []),
        ({"early": 0.3, "late": 0.205}, {}, ["yaw rate at 1.75 s"]),
        ({"early": -0.6, "late": -0.4}, {}, []),
        ({"moved": 1.86}, {}, []),
        ({"moved": 1.80}, {}, ["lateral displacement"]),
        ({"moved": -2.5}, {}, ["lateral displacement"]),
        ({"moved": 1.80}, {"gross_mass": 3501}, []),
        ({"moved": 1.55}, {"gross_mass": 3501}, []),
        ({"moved": 1.49}, {"gross_mass": 3501}, ["lateral displacement"]),
        ({"moved": 1.0}, {"a_degrees": 20.1, "amplitude_degrees": 100}, []),
        ({"moved": 1.0}, {"amplitude_degrees": 100}, ["lateral displacement"]),
    ],
)
def test_both_sides_of_each_limit(figures, options, failures):
    run = evaluate_sine_with_dwell(record(**figures), **({"a_degrees": 20} | options))
    assert (run.failures, run.passed) == (failures, not failures)


@pytest.mark.parametrize(("gross_mass", "least"), [(3500, 1.83), (3501, 1.52)])
def test_the_limits_are_exactly_the_rules(gross_mass, least):
    run = evaluate_sine_with_dwell(record(), a_degrees=20, gross_mass=gross_mass)
    expected = [0.35 - run.ratio_at_1_00, 0.20 - run.ratio_at_1_75, run.displacement - least]
    assert list(run.margins.values()) == pytest.approx(expected, abs=1e-12)


def test_the_peak_is_the_first_after_the_reversal_and_not_the_largest():
    corners = [
        (START, 0),
        (START + 0.5, 0.4),
        (START + 1.3, -0.3),
        (START + 1.8, -0.2),
        (END + 0.6, -0.9),
    ]
    run = evaluate_sine_with_dwell(record(yaw_rate=corners))
    assert (run.peak_yaw_rate, run.ratio_at_1_00) == pytest.approx((-0.3, 3), rel=0.01)


@pytest.mark.parametrize("final", [-2.0, 2.0])
def test_a_yaw_rate_without_a_peak_fails(final):
    run = evaluate_sine_with_dwell(record(yaw_rate=[(START, 0), (START + 0.5, 0.3), (9, final)]))
    assert (run.failures, run.ratio_at_1_00) == (["no yaw-rate peak"], None)


@pytest.mark.parametrize("commanded_start", [START, None])
@pytest.mark.parametrize("degrees", [12, 24])
def test_a_gentle_run_is_zeroed_before_the_commanded_start(degrees, commanded_start):
    run = evaluate_sine_with_dwell(record(degrees), commanded_start=commanded_start)
    assert (run.used_commanded_start, run.direction) == (True, "left")
    assert run.beginning_of_steer == pytest.approx(
        START + math.asin(5 / degrees) / 4.398, abs=0.003
    )
    assert run.displacement == pytest.approx(2.5, rel=0.01)


def test_offsets_noise_vibration_roll_and_the_sensors_place_are_removed():
    clean = record()
    time, yaw_rate, random = clean["time"], clean["yaw_rate"], np.random.default_rng(1)
    roll = 0.01 * clean["accel_y"]
    roll_rate = np.gradient(roll, time)
    read = clean["accel_y"] * np.cos(roll) + G * np.sin(roll) + 0.8 * np.gradient(yaw_rate, time)
    read -= 0.3 * (yaw_rate**2 + roll_rate**2) + 0.4 * np.gradient(roll_rate, time)
    shake = np.sin(2 * np.pi * 15 * time)
    dirty = {
        "time": time + 1000,
        "steering_wheel": clean["steering_wheel"] + 0.05 + random.normal(0, 0.002, time.size),
        "yaw_rate": yaw_rate + 0.03 + 0.1 * shake + random.normal(0, 0.003, time.size),
        "accel_y": read - 0.4 + shake,
        "roll": roll,
    }
    run = evaluate_sine_with_dwell(dirty, sensor_position=(0.8, 0.3, 0.4))
    assert (run.ratio_at_1_00, run.ratio_at_1_75) == pytest.approx((0.1, 0.05), abs=0.005)
    assert run.displacement == pytest.approx(2.5, rel=0.01)


@pytest.mark.parametrize("sign", [1, -1])
def test_a_is_read_from_a_line_through_the_middle_of_the_ramp(sign):
    time = np.arange(0, 6, 0.01)
    degrees = 13.5 * (time - 1).clip(0)
    lateral = np.minimum((degrees - 2).clip(0) / 100, 0.42) * G
    run = {"time": time, "yaw_rate": 0 * time, "accel_y": sign * lateral + 0.2}
    run["steering_wheel"] = np.radians(sign * degrees + 3)
    assert angle_for_0_3_g(run) == 32.0
    assert angle_for_0_3_g(run | {"accel_y": lateral / 2}) is None


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda r: {k: v for k, v in r.items() if k != "accel_y"}, "no column 'accel_y'"),
        (lambda r: r | {"steering_wheel": np.degrees(r["steering_wheel"])}, "radians, not degrees"),
        (lambda r: r | {"yaw_rate": np.degrees(r["yaw_rate"])}, "radians, not degrees"),
        (lambda r: r | {"time": 1000 * r["time"]}, "is 'time' in s"),
        (lambda r: r | {"time": r["time"][::-1]}, "must increase"),
        (lambda r: r | {"yaw_rate": np.where(r["time"] > 3, np.nan, 0)}, "no number in row 601"),
        (lambda r: r | {"steering_wheel": 0 * r["time"]}, "does not move"),
        (lambda r: r | {"steering_wheel": r["steering_wheel"].clip(0)}, "one way, then the other"),
        (lambda r: {k: v[:1000] for k, v in r.items()}, "go on for 1.75 s"),
        (lambda r: {k: v[300:] for k, v in r.items()}, "begin 1 s before"),
        (lambda r: {k: v[::50] for k, v in r.items()}, "0.25 s between rows"),
    ],
)
def test_a_record_that_cannot_be_judged_is_refused(spoil, words):
    with pytest.raises(InputError, match=words):
        evaluate_sine_with_dwell(spoil(record()))
