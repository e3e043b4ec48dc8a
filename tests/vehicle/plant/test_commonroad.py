"""bmw_320i against an independent model of the same car: CommonRoad's multi-body vehicle 2."""

import math
import runpy

import numpy as np
import pytest

import yawline as yl
from support.cars import drive, rig
from support.paths import ROOT

pytest.importorskip("vehiclemodels", reason="commonroad-vehicle-models is not installed")
EXAMPLE = runpy.run_path(str(ROOT / "examples" / "commonroad.py"))
SPEED = 80 / 3.6


@pytest.fixture(scope="module")
def no_control():
    with yl.connect(yl.load_controller("mpc_brake_roll", vehicle="bmw_320i"), on="none") as ecu:
        yield ecu


@pytest.mark.parametrize(
    ("shape", "degrees", "least_g"),
    [
        ("angle", 5, 0.1),
        ("angle", 14, 0.28),
        ("angle", 25, 0.48),
        ("swing", 12, 0.2),
        ("swing", 27, 0.48),
    ],
)
def test_the_yaw_rate_is_within_ten_percent_up_to_half_a_g(no_control, shape, degrees, least_g):
    wheel = math.radians(degrees)
    steering = {"angle": lambda t: wheel, "swing": lambda t: wheel * math.sin(math.pi * t)}[shape]
    theirs = EXAMPLE["drive"](no_control, steering, 3.0)
    ours = drive(rig(), SPEED, **{shape: wheel / 16})
    assert np.abs(theirs["speed"] * theirs["yaw_rate"]).max() > least_g * 9.81
    error = np.interp(theirs["time"], ours["time"], ours["yaw_rate"]) - theirs["yaw_rate"]
    share = np.abs(error).max() / np.abs(theirs["yaw_rate"]).max()
    assert share < 0.1


@pytest.mark.parametrize(("degrees", "passes"), [(45, True), (120, False)])
def test_both_judge_the_uncontrolled_sine_with_dwell_alike(no_control, degrees, passes):
    ours = yl.run(
        "mpc_brake_roll",
        vehicle="bmw_320i",
        on="none",
        maneuver="sine_with_dwell",
        maneuver_options={"amplitude_degrees": degrees},
    )
    assert ours.verdict.passed is passes
    failures, _ = EXAMPLE["sine_with_dwell"](no_control, degrees)
    assert failures == ([] if passes else ["spins round"])


def test_generated_code_holds_the_outside_plant():
    controller = yl.load_controller("mpc_brake_roll", vehicle="bmw_320i", limit=1200.0)
    with yl.connect(controller) as ecu:
        assert EXAMPLE["sine_with_dwell"](ecu, 120)[0] == []
