import math
from functools import cache

import numpy as np
import pytest

import yawline as yl
from yawline.controllers.esp.design import with_integrator
from yawline.stability.modes import modes
from yawline.vehicle.loading import VEHICLES
from yawline.vehicle.trim import trim

CAR, SLOPE = VEHICLES["esp"], math.radians(-15)
SLIPS = ("slip_fl", "slip_fr", "slip_rl", "slip_rr")
STRAIGHT = {"speed": 130 / 3.6, "lateral_speed": 0.0, "yaw_rate": 0.0, "steer": 0.0}
both = pytest.mark.parametrize("name", ["esp_lqi", "esp_lqi_brake"])
design = cache(yl.load_controller)


@cache
def nonlinear(name, maneuver, on="host"):
    return yl.run(
        design(name), "direct_slip", maneuver=maneuver, on=on, duration=30, baseline=False
    )


def linear(maneuver, kmh):
    front, rear = trim(CAR, kmh / 3.6, slope=SLOPE).stiffnesses
    car = CAR.replace(cornering_stiffness_front=front, cornering_stiffness_rear=rear)
    controller = design("esp_lqi", moment_by="body")
    return yl.run(controller, "linear", plant_vehicle=car, maneuver=maneuver, duration=30)


@pytest.mark.parametrize(
    ("kmh", "gain", "poles", "reference"),
    [
        (130, (1176.8, -440.7, 6041.6), (-0.094, -2.669, -3.737), (-50.72, 3.900)),
        (50, (1176.8, -76.9, 903.6), (-0.105, -2.891, -7.964), (-1.983, 3.538)),
    ],
)
@pytest.mark.parametrize("scheduled", [True, False])
def test_the_generated_code_has_the_reference_gains(kmh, gain, poles, reference, scheduled):
    speed = kmh / 3.6
    with yl.connect(design("esp_lqi", design_speed=None if scheduled else speed), "host") as ecu:

        def outputs(integral=0.0, **signals):
            ecu.set_states(integral=integral)
            return ecu.step(STRAIGHT | {"speed": speed} | signals).outputs

        probes = ("integral", "lateral_speed", "yaw_rate")
        found = np.array([outputs(**{probe: -0.1})["moment_demand"] / 0.1 for probe in probes])
        steered = outputs(steer=0.01)
    assert found == pytest.approx(gain, rel=2e-3)
    yaw = steered["desired_yaw_rate"] / 0.01
    lateral = (steered["moment_demand"] / 0.01 - found[2] * yaw) / found[1]
    assert (lateral, yaw) == pytest.approx(reference, rel=1e-3)
    a, b = with_integrator(modes(CAR, trim(CAR, speed, slope=SLOPE).stiffnesses), speed)
    assert np.sort(np.linalg.eigvals(a - b * found))[::-1] == pytest.approx(poles, abs=0.005)


@both
def test_the_slips_are_the_least_that_give_the_moment(name):
    straight = trim(CAR, STRAIGHT["speed"], slope=SLOPE)
    with yl.connect(design(name), "host") as ecu:
        outputs = ecu.step(STRAIGHT | {"yaw_rate": 0.2}).outputs
    slips, leverage = np.array([outputs[slip] for slip in SLIPS]), np.array([straight.leverage])
    if name == "esp_lqi":
        slips -= straight.slips
    else:
        leverage[0, ::2] = 0  # only the right brakes turn the car to the right
    least = np.linalg.lstsq(leverage, [outputs["moment_demand"]])[0]
    assert outputs["moment_demand"] < -1000
    np.testing.assert_allclose(slips, least, rtol=1e-4, atol=1e-12)


def test_without_control_the_car_spins_in_both_scenarios():
    for maneuver, seconds in (("esp_sine", 6.9), ("esp_step", 8.6)):
        trace = nonlinear("esp_lqi", maneuver, "none").trace
        passed = trace["time"][np.argmax(np.abs(trace["sideslip"]) > math.pi / 4)]
        assert passed == pytest.approx(seconds, abs=0.1)


def test_the_sine_peaks_at_the_reference_values():
    result = nonlinear("esp_lqi", "esp_sine")
    assert result.metrics["peak_sideslip"] == pytest.approx(13.2, abs=0.05)
    assert np.abs(result.trace["moment_demand"]).max() == pytest.approx(6200, abs=50)


@both
def test_the_car_recovers_from_the_sine(name):
    result = nonlinear(name, "esp_sine")
    assert result.statuses == {"ok": 3000} and result.metrics["peak_sideslip"] < 14
    assert np.degrees(np.abs(result.trace["sideslip"][-500:])).max() < 0.1
    assert abs(result.metrics["final_yaw_rate"]) < 0.1


@both
def test_the_car_tracks_the_step(name):
    result = nonlinear(name, "esp_step")
    assert math.degrees(result.trace["desired_yaw_rate"][-1]) == pytest.approx(17.69, abs=0.01)
    assert result.metrics["final_yaw_rate"] == pytest.approx(17.85, abs=0.03)
    assert result.trace["moment_demand"][-1] == pytest.approx(-1858, rel=0.02)
    assert (max(result.trace[slip].max() for slip in SLIPS) > 0) == (name == "esp_lqi")


def test_on_the_linear_plant_the_sine_diverges_without_control_only():
    result = linear("esp_sine", 130)
    time, free = (result.baseline.trace[name] for name in ("time", "yaw_rate"))
    growth = np.log(free[-1] / free[-101]) / (time[-1] - time[-101])
    assert growth == pytest.approx(0.255, abs=0.005)
    assert abs(result.metrics["final_yaw_rate"]) < 0.1


def test_on_the_linear_plant_the_step_circles_too_tightly_without_control_only():
    result = linear("esp_step", 50)
    assert result.baseline.metrics["final_yaw_rate"] == pytest.approx(29.9, abs=0.05)
    assert result.metrics["final_yaw_rate"] == pytest.approx(18.56, abs=0.02)


def test_the_trim_slips_keep_a_free_speed_that_drag_would_take():
    result = yl.run(design("esp_lqi"), plant_options={"hold_speed": False}, duration=4)
    assert result.trace["speed"][-1] == pytest.approx(130 / 3.6, abs=1e-3)
    coasted = 1 / (3.6 / 130 + 0.441 / 1200 * result.baseline.trace["time"][-1])
    assert result.baseline.trace["speed"][-1] == pytest.approx(coasted)


@both
def test_the_integral_stops_at_the_tires_grip_and_unwinds_at_once(name):
    grip = 1.17 * 1200 * 9.81 * math.cos(SLOPE) * 0.9 / (1 if name == "esp_lqi" else 2)
    with yl.connect(design(name), "host") as ecu:
        for _ in range(3000):
            ecu.step(STRAIGHT | {"yaw_rate": 0.5})
        wound = ecu.states["integral"]
        assert 1176.8 * wound + 6041.6 * 0.5 == pytest.approx(grip, rel=2e-3)
        ecu.step(STRAIGHT | {"yaw_rate": -0.5})
        assert ecu.states["integral"] == pytest.approx(wound - 0.005, abs=1e-5)
        ecu.step(STRAIGHT | {"speed": 0.0})
        assert ecu.states["integral"] == 0


@both
def test_another_car_passes_the_sine_with_dwell_and_is_left_alone_in_a_gentle_turn(name):
    controller = design(name, "bmw_320i")
    options = {"a_degrees": 16.5, "amplitude_degrees": 200.0}
    hard = yl.run(controller, maneuver="sine_with_dwell", maneuver_options=options)
    assert hard.metrics["passed"] and hard.baseline.metrics["spin"]
    gentle = yl.run(controller, maneuver="esp_step", maneuver_options={"steer_degrees": 2.0})
    assert gentle.metrics["final_yaw_rate"] > 9
    assert not any(gentle.trace[slip][600:].any() for slip in SLIPS)


@pytest.mark.parametrize("vehicle", VEHICLES)
def test_it_is_designed_for_every_car_and_opposes_a_spin(vehicle):
    with yl.connect(design("esp_lqi_brake", vehicle), "model") as ecu:
        slips = ecu.step(STRAIGHT | {"yaw_rate": 0.5, "lateral_speed": -3.0}).outputs
    assert slips["slip_fr"] < 0 == slips["slip_fl"]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"weights": [1.0, 1.0]}, "integral, lateral speed, yaw rate"),
        ({"reference_stiffnesses": [6e4, 4e4]}, "stiffen the rear"),
        ({"reference_stiffnesses": [6e4]}, "two positive numbers"),
        ({"moment_scale": 1e7}, "shorten the period"),
        ({"vehicle": CAR.replace(cg_height=3.0), "slope": 0.6}, "lift an axle"),
    ],
)
def test_a_design_that_cannot_work_is_refused(options, words):
    with pytest.raises(yl.YawlineError, match=words):
        yl.load_controller("esp_lqi", **options)
