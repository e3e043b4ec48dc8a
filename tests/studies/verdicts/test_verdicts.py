"""verify and compare, and the set-ups that they stand on."""

import json
import subprocess
import sys
from dataclasses import replace
from xml.etree import ElementTree

import casadi as ca
import numpy as np
import pytest

import yawline as yl
from support.cars import BMW, BMW_FILE
from yawline.controllers.registry import BUILT_INS
from yawline.studies.setups import set_up
from yawline.studies.verdicts.gates import differences, resemblance_gate
from yawline.vehicle.maneuvers import MANEUVERS

PULSE = """
import casadi as ca
import yawline as yl

class SteerPulse(yl.Maneuver):
    size: float = 0.5

    def drive(self, cockpit):
        return cockpit.turn_wheel(self.size * ca.exp(-20 * (cockpit.time - 1) ** 2))
"""


def command(*arguments, cwd):
    line = [sys.executable, "-m", "yawline", *arguments]
    return subprocess.run(line, cwd=cwd, capture_output=True, text=True, check=False)


def damper(gain):
    """A yaw moment against the yaw rate."""
    c = yl.Controller(f"damper_{'plus' if gain > 0 else 'minus'}", period=0.02)
    c.output("yaw_moment", -c.parameter("gain", gain) * c.input("yaw_rate"))
    return c


def test_the_uncontrolled_car_fails_and_every_output_says_so(tmp_path):
    (tmp_path / "car.toml").write_text(BMW_FILE)
    flags = ("--vehicle", "car.toml", "--on", "none", "--out", "v", "--junit", "ci/esc.xml")
    done = command("verify", "mpc_brake_roll", *flags, "--json", cwd=tmp_path)
    found = json.loads(done.stdout)
    runs, a = found["runs"], found["a_degrees"]
    assert (done.returncode, found["passed"], found["friction"]) == (1, False, 0.9)
    assert found["ramp_angles_degrees"] == [a] * 6
    assert "not a certification" in found["notes"][-1]
    series = [*np.arange(1.5 * a, 270, a / 2), 270]
    assert [run["amplitude_degrees"] for run in runs] == pytest.approx(2 * series)
    assert [run["direction"] for run in runs] == ["left"] * len(series) + ["right"] * len(series)
    assert [run["used_commanded_start"] for run in runs[:3]] == [True, False, False]
    assert [run["displacement_limit"] for run in runs[6:8]] == [None, 1.83]
    assert all(run["passed"] for run in runs if run["amplitude_degrees"] <= 45)
    assert not any(run["passed"] for run in runs if run["amplitude_degrees"] >= 120)

    cases = ElementTree.parse(tmp_path / "ci" / "esc.xml").findall("testsuite/testcase")
    assert [case.find("failure") is None for case in cases] == [run["passed"] for run in runs]
    again = yl.run(scenario=tmp_path / "v" / "scenario.toml")
    assert again.trace.to_csv() == (tmp_path / "v" / "trace.csv").read_text()


def test_strong_brakes_pass_on_host_and_on_qemu_alike(tmp_path):
    flags = ("--vehicle", "bmw_320i", "--option", "limit=500", "--a-degrees", "50", "--on", "qemu")
    done = command("verify", "mpc_brake_roll", *flags, "--out", "v", cwd=tmp_path)
    assert done.returncode == 0
    assert "PASS: all 20 runs" in done.stdout and "not a certification" in done.stdout
    host = yl.verify("mpc_brake_roll", vehicle=BMW, options={"limit": 500}, a_degrees=50)
    assert host.summary()["runs"] == json.loads((tmp_path / "v/result.json").read_text())["runs"]


def test_a_car_that_is_held_too_firmly_fails_on_displacement():
    done = yl.verify(damper(8e4), vehicle=BMW, a_degrees=40)
    assert {failure for run in done.runs for failure in run.evaluation.failures} == {
        "lateral displacement"
    }


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"friction": 0.2}, "does not reach 0.3 g"),
        ({"speed": 30}, "sets the speed"),
        ({"plant": "mine.py"}, "built-in plant"),
        ({"a_degrees": 0}, "A must be from"),
        ({"vehicel": "x"}, "did you mean 'vehicle'"),
    ],
)
def test_verify_refuses_what_the_procedure_cannot_do(settings, words):
    with pytest.raises(yl.InputError, match=words):
        yl.verify("mpc_brake", on="none", **({"vehicle": BMW} | settings))


def test_the_highest_clean_speed_is_clean_and_the_next_is_not():
    def search(**settings):
        return yl.highest_clean_speed("mpc_brake", vehicle=BMW, on="none", **settings)

    dry = search()
    clean = [
        yl.run(
            "mpc_brake", vehicle=BMW, on="none", maneuver="iso3888_2", speed=speed
        ).verdict.passed
        for speed in (dry.speed, dry.speed + 0.5 / 3.6)
    ]
    assert (dry.passed, clean) == (True, [True, False])
    wet = search(friction=0.5, required_speed=dry.speed)
    # Grip alone would make it the root of a half, but the driver limits the dry run too.
    assert 0.5**0.5 < wet.speed / dry.speed < 0.9
    assert not wet.passed


def verdicts(comparison):
    return {(g.run, g.name): g.passed for g in comparison.gates if g.passed is not None}


def test_the_gates_ask_for_a_rescue_where_the_driver_is_lost():
    done = yl.compare(damper(5000), damper(-500))
    assert verdicts(done) == {
        ("damper_plus", "saves the run"): True,
        ("damper_minus", "saves the run"): False,
    }
    assert not done.passed


def test_the_gates_ask_for_no_harm_where_the_driver_manages():
    done = yl.compare("mpc_brake", damper(-3000), speed=80 / 3.6)
    assert verdicts(done) == {
        ("mpc_brake", "does no harm"): True,
        ("damper_minus", "does no harm"): False,
    }
    assert {run.setup.plant.name for run in done.results.values()} == {"general"}


def test_targets_are_compared_with_the_first(tmp_path):
    done = command(
        "compare", "mpc_brake", "--on", "model,host", "--on", "qemu", "--json", cwd=tmp_path
    )
    found = json.loads(done.stdout)
    assert (done.returncode, [run["on"] for run in found["runs"]]) == (0, ["model", "host", "qemu"])
    assert [gate["passed"] for gate in found["gates"]] == [None, True, True, True]
    assert found["differences"]["host"] == found["differences"]["qemu"]
    assert 0 < found["differences"]["host"][0]["share"] < 1e-3


def test_a_run_that_strays_does_not_resemble_its_reference():
    reference = yl.run("mpc_brake", baseline=False)
    late = yl.run("mpc_brake", baseline=False, delay=0.5)
    assert resemblance_gate("late", late, "model", reference).passed is False
    shifted = dict(reference.trace) | {"y": reference.trace["y"] + 2.0 * (np.arange(883) == 100)}
    trace = type(reference.trace)(shifted, reference.trace.units)
    largest = differences(replace(reference, trace=trace), reference)[0]
    assert largest[:4] == ("y", pytest.approx(2), "m", pytest.approx(1.36))


def test_compare_refuses_to_vary_two_things(tmp_path):
    done = command("compare", "mpc_brake", "lqr_moment", "--on", "host,model", cwd=tmp_path)
    assert (done.returncode, done.stderr.count("\n")) == (2, 1)
    assert "not both" in done.stderr


@pytest.mark.parametrize(
    ("settings", "plant"),
    [
        ({}, "wheel_spin"),
        ({"plant_vehicle": "magalhaes_mismatch"}, "wheel_spin"),
        ({"vehicle": "bmw_320i"}, "general"),
        ({"plant_vehicle": "alves_b"}, "general"),
        ({"maneuver": "slalom"}, "general"),
    ],
)
def test_a_sources_plant_is_for_its_own_case_only(settings, plant):
    assert set_up({"controller": "mpc_brake", **settings}).plant.name == plant


@pytest.mark.parametrize(
    ("name", "maneuver"),
    [*zip([n for n in BUILT_INS if n[:3] in ("lqr", "mpc")], MANEUVERS, strict=False)],
)
def test_a_built_in_runs_on_another_vehicle_and_maneuver(name, maneuver):
    result = yl.run(name, vehicle=BMW, maneuver=maneuver, duration=4.0, baseline=False)
    assert (list(result.statuses), result.unconnected) == (["ok"], ())
    assert np.abs(result.trace["yaw_rate"]).max() > 0.01


def test_a_plant_that_cannot_do_what_is_asked_says_why():
    both = damper(1000)
    both.output("rear_steer", ca.SX(0.01))
    with pytest.raises(yl.InputError, match=r"outputs rear_steer, .* choose plant general"):
        yl.run(both, plant="constant_speed")
    with pytest.raises(yl.InputError, match="steady_circle changes the speed"):
        yl.run("lqr_moment", plant="constant_speed", maneuver="steady_circle")
    with pytest.raises(yl.InputError, match="did you mean 'radius'"):
        yl.run("lqr_moment", maneuver="steady_circle", maneuver_options={"radios": 40})


def test_a_users_maneuver_runs_from_a_file_and_is_repeated(tmp_path):
    (tmp_path / "pulse.py").write_text(PULSE)
    flags = ("--maneuver", "pulse.py", "--maneuver-option", "size=0.25", "--duration", "2")
    done = command("run", "mpc_brake", *flags, "--out", "r", "--json", cwd=tmp_path)
    assert json.loads(done.stdout)["maneuver"] == "steer_pulse"
    again = yl.run(scenario=tmp_path / "r" / "scenario.toml")
    assert again.trace["steering_wheel"].max() == pytest.approx(0.25, rel=1e-3)
    assert again.trace.to_csv() == (tmp_path / "r" / "trace.csv").read_text()


@pytest.mark.parametrize(
    ("changes", "limit"),
    [({"max_brake_torque": 900}, "saturated brakes"), ({"cg_height": 0.9}, "two wheels lifted")],
)
def test_a_pass_says_when_it_rests_on_saturated_brakes_or_lifted_wheels(changes, limit):
    done = yl.verify("esc", vehicle=BMW.replace(**changes), a_degrees=60)
    assert done.passed
    assert done.verdict.reason.endswith(f"but some with {limit}")
    assert any(f"passed with {limit}" in note for note in done.notes)
