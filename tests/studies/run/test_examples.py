"""The examples from other fields reach their goals, and agree with double precision."""

import numpy as np
import pytest

import yawline as yl
from support.paths import ROOT

pytestmark = pytest.mark.filterwarnings("error::yawline.DesignWarning")


def traces(name, **settings):
    runs = [yl.run(str(ROOT / "examples" / name), on=on, **settings) for on in ("host", "model")]
    assert all(set(run.trace["status"]) == {"ok"} for run in runs)
    return [run.trace for run in runs]


def test_the_charger_finds_the_charge_and_stops_at_its_goal():
    host, model = traces("battery_charger.py", plant_parameters={"initial_charge": 0.35})
    assert host["charge"][-1] == pytest.approx(0.8, abs=1e-3)
    assert host["voltage"].max() < 4.101
    np.testing.assert_allclose(host["charge_estimate"], model["charge_estimate"], atol=1e-5)


def test_the_arm_s_hand_follows_its_circle():
    host, model = traces("robot_arm.py", duration=3)
    late = host["time"] > 1.5
    hand = host["hand[0]"] + 1j * host["hand[1]"]
    assert np.abs(hand - (0.5 + 0.2j + 0.1 * np.exp(2j * host["time"])))[late].max() < 1e-3
    np.testing.assert_allclose(host["hand[0]"], model["hand[0]"], atol=1e-4)
