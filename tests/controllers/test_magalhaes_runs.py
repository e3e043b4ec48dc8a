"""The double lane change of Magalhães (2020), with the generated C in the loop.

Verdicts and bounds are the publication's. Figures are those of an independent prototype in double
precision, since the publication gives none.
"""

import math
from dataclasses import replace
from functools import cache

import casadi as ca
import numpy as np
import pytest

import yawline as yl

MOMENT_LQRS = ["lqr_moment_roll", "lqr_moment"]
MOMENT_MPCS = ["mpc_moment_roll", "mpc_moment"]
BRAKE_MPCS = ["mpc_brake_roll", "mpc_brake"]
BRAKES = ["lqr_brake_roll", *BRAKE_MPCS]
# A controller that brings each plant with it.
PLANTS = {"constant_speed": "mpc_moment_roll", "wheel_spin": "mpc_brake_roll"}
MISMATCH = "magalhaes_mismatch"
IN_LANE = 0.15  # m of excess, since the publication does not give its track's layout
NO_SLEW_LIMIT = {"slew": 1e6}

# Peak sideslip in degrees, lane excess and rms path error in m, for each of CASES.
CASES = [(80, None), (100, None), (110, None), (120, None), (120, MISMATCH)]
CALM = (1.1, -0.20, 0.23)
# fmt: off
REFERENCE = {
    "lqr_moment_roll": [CALM, (3.1, -0.10, 0.49), (4.7, 0.84, 1.10), (5.6, 1.29, 1.31),
                        (4.3, 0.40, 0.72)],
    "lqr_moment":      [CALM, (3.2, -0.11, 0.53), (5.1, 1.07, 1.17), (5.7, 1.33, 1.32)],
    "mpc_moment_roll": [CALM, (2.9, -0.05, 0.46), (4.5, 0.76, 1.04), (5.5, 1.38, 1.31),
                        (3.9, 0.33, 0.63)],
    "mpc_moment":      [CALM, (3.0, -0.18, 0.47), (4.6, 0.86, 1.07), (5.5, 1.34, 1.30),
                        (4.4, 0.62, 0.78)],
    "lqr_brake_roll":  [CALM, (2.0, -0.01, 0.29), (2.4, -0.11, 0.34), (2.7, -0.09, 0.26),
                        (2.5, -0.09, 0.30)],
    "mpc_brake_roll":  [CALM, (2.3, -0.22, 0.28), (2.7, -0.15, 0.25), (2.9, -0.09, 0.31),
                        (2.7, -0.09, 0.29)],
    "mpc_brake":       [CALM, (1.9, 0.13, 0.33), (2.5, 0.07, 0.38), (3.0, -0.09, 0.29),
                        (2.9, -0.09, 0.32)],
}
# fmt: on


def drive(controller, kmh, **settings):
    defaults = {"on": "host", "adc": False, "baseline": False}
    return yl.run(controller, speed=kmh / 3.6, **(defaults | settings))


@cache
def controlled(name, kmh, plant_vehicle=None):
    return drive(name, kmh, plant_vehicle=plant_vehicle)


@cache
def unaided(plant, kmh, plant_vehicle=None):
    return drive(PLANTS[plant], kmh, on="none", plant_vehicle=plant_vehicle)


def assert_figures(result, sideslip, excess, rms):
    assert result.metrics["peak_sideslip"] == pytest.approx(sideslip, abs=0.5)
    assert result.metrics["lane_excess"] == pytest.approx(excess, abs=0.15)
    assert result.metrics["path_rms"] == pytest.approx(rms, rel=0.15)


@pytest.mark.parametrize(
    ("name", "kmh", "plant_vehicle", "figures"),
    [
        (name, *case, figures)
        for name, row in REFERENCE.items()
        for case, figures in zip(CASES, row, strict=False)
    ],
)
def test_a_run_gives_the_reference_figures_and_no_step_fails(name, kmh, plant_vehicle, figures):
    result = controlled(name, kmh, plant_vehicle)
    assert_figures(result, *figures)
    assert set(result.trace["status"]) == {"ok"}


@pytest.mark.parametrize("plant", PLANTS)
def test_the_driver_manages_alone_at_80(plant):
    result = unaided(plant, 80)
    assert_figures(result, *CALM)
    assert result.metrics["lane_excess"] <= IN_LANE
    assert max(result.metrics["peak_sideslip"], result.metrics["peak_roll"]) < 5


@pytest.mark.parametrize("plant", PLANTS)
def test_the_driver_alone_loses_the_car_at_100(plant):
    metrics = unaided(plant, 100).metrics
    assert metrics["peak_sideslip"] > 10
    assert (metrics["lost"], metrics["spin"]) == (True, False)


@pytest.mark.parametrize(
    "case", [*((p, kmh) for p in PLANTS for kmh in (110, 120)), ("constant_speed", 120, MISMATCH)]
)
def test_the_driver_alone_spins_the_car_from_110(case):
    result = unaided(*case)
    assert result.stopped == "spin"
    assert result.metrics["peak_sideslip"] > 10


@pytest.mark.parametrize("name", MOMENT_MPCS)
def test_a_moment_mpc_commands_nothing_at_80(name):
    assert not controlled(name, 80).trace["yaw_moment"].any()


@pytest.mark.parametrize(
    ("name", "kmh"),
    [(name, 100) for name in MOMENT_LQRS + MOMENT_MPCS + BRAKE_MPCS] + [(n, 80) for n in BRAKES],
)
def test_the_car_stays_in_lane_where_published(name, kmh):
    assert controlled(name, kmh).metrics["lane_excess"] <= IN_LANE


@pytest.mark.parametrize(
    ("name", "kmh", "bound"),
    [
        *((name, 100, 5) for name in [*MOMENT_LQRS, "lqr_brake_roll"]),
        *((name, 120, 10) for name in [*MOMENT_LQRS, "lqr_brake_roll"]),
        *((name, 120, 6) for name in MOMENT_MPCS),
        *((name, 120, 5) for name in BRAKE_MPCS),
    ],
)
def test_sideslip_stays_within_its_bound(name, kmh, bound):
    assert controlled(name, kmh).metrics["peak_sideslip"] < bound


@pytest.mark.parametrize(
    ("name", "kmh"),
    [(name, 110) for name in MOMENT_MPCS] + [(name, 120) for name in MOMENT_LQRS + BRAKES],
)
def test_a_controller_holds_a_car_that_it_was_not_designed_for(name, kmh):
    result = controlled(name, kmh, MISMATCH)
    assert result.metrics["peak_sideslip"] < 10
    assert set(result.trace["friction"]) == {0.675}


@pytest.mark.parametrize("name", BRAKES)
def test_braking_costs_speed(name):
    assert controlled(name, 120).metrics["exit_speed"] == pytest.approx(106, abs=1)


@pytest.mark.parametrize(
    ("name", "kmh", "plant_vehicle"),
    [
        ("lqr_moment_roll", 100, None),
        ("mpc_moment_roll", 110, None),
        (BRAKE_MPCS[0], 120, MISMATCH),
    ],
)
def test_firmware_with_converter_noise_and_delay_resembles_the_model(name, kmh, plant_vehicle):
    period = yl.load_controller(name).period
    model = drive(name, kmh, on="model", plant_vehicle=plant_vehicle).metrics
    rig = drive(name, kmh, on="qemu", plant_vehicle=plant_vehicle, adc=True, delay=period).metrics
    assert rig["peak_sideslip"] == pytest.approx(model["peak_sideslip"], abs=0.5)
    assert rig["path_rms"] == pytest.approx(model["path_rms"], abs=0.1)


@pytest.mark.parametrize("horizon", [15, 25, 35, 50, 65])
@pytest.mark.parametrize(
    ("name", "least", "most"), [("mpc_moment_roll", 1.30, 1.31), ("mpc_brake_roll", 0.30, 0.32)]
)
def test_the_horizon_hardly_matters(name, least, most, horizon):
    result = drive(name, 120, options=NO_SLEW_LIMIT | {"horizon": horizon})
    assert least <= round(result.metrics["path_rms"], 2) <= most


def bounded(degrees):
    options = NO_SLEW_LIMIT | {"sideslip_limit": math.radians(degrees)}
    return yl.load_controller("mpc_brake_roll", **options)


def test_a_sideslip_bound_of_five_degrees_changes_nothing():
    result, free = drive(bounded(5), 120), drive("mpc_brake_roll", 120, options=NO_SLEW_LIMIT)
    assert set(result.trace["status"]) == {"ok"}
    np.testing.assert_allclose(result.trace["sideslip"], free.trace["sideslip"], atol=1e-5)


def test_a_sideslip_bound_below_the_natural_peak_is_flagged_and_dropped():
    result = drive(bounded(2), 120)
    assert set(result.trace["status"]) == {"ok", "degraded"}
    assert [cause for cause, count in result.causes.items() if count] == ["sideslip_limit_dropped"]
    assert result.metrics["peak_sideslip"] < 5


def test_without_the_second_solve_that_bound_spins_the_car():
    controller = bounded(2)
    controller.solves[1] = replace(controller.solves[1], when=ca.SX(0))
    result = drive(controller, 120)
    assert result.stopped == "spin"
    assert result.causes["sideslip_limit_dropped"] == pytest.approx(423, rel=0.02)


def test_the_brakes_cannot_hold_the_car_at_200_on_ice():
    result = drive("mpc_brake_roll", 200, friction=0.1, options=NO_SLEW_LIMIT)
    assert result.metrics["peak_sideslip"] == pytest.approx(25, abs=0.5)
    assert set(result.trace["status"]) == {"ok"}


def test_with_the_printed_preview_the_driver_leaves_the_lane_at_80():
    result = drive("mpc_moment_roll", 80, on="none", maneuver_options={"preview_distance": 20})
    assert result.metrics["lane_excess"] == pytest.approx(0.98, abs=0.15)


@pytest.mark.parametrize("name", ["lqr_moment_roll", *PLANTS.values()])
def test_with_the_printed_trigger_the_car_leaves_the_lane_at_100(name):
    metrics = drive(name, 100, options={"activation": "and"}).metrics
    assert 6.4 - 0.5 <= metrics["peak_sideslip"] <= 7.1 + 0.5
    assert metrics["lane_excess"] > IN_LANE


@pytest.mark.parametrize(
    ("name", "weights", "peak_moment"),
    [("mpc_moment_roll", [1.10, 1.12], 8), ("lqr_moment", [55.4, 44.5], 113)],
)
def test_the_printed_weights_are_too_weak_to_hold_the_car_at_100(name, weights, peak_moment):
    result = drive(name, 100, options={"weights": weights})
    assert np.abs(result.trace["yaw_moment"]).max() == pytest.approx(peak_moment, abs=1)
    assert result.metrics["lost"]


@pytest.mark.parametrize(("name", "lost"), [("mpc_moment_roll", True), ("mpc_brake_roll", False)])
def test_with_physical_load_transfer_only_the_brakes_hold_the_car_at_120(name, lost):
    metrics = drive(name, 120, plant_options={"load_transfer": "physical"}).metrics
    assert (metrics["lost"], metrics["spin"]) == (lost, lost)
