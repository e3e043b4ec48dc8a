"""The search, the published procedures, and the file that they write."""

import json
import subprocess
import sys

import numpy as np
import pytest

import yawline as yl
from support.loops import integrator, proportional
from yawline.controllers.parts.reference import stability_factor
from yawline.hil.cycles.estimate import CLOCK
from yawline.studies.settings.parameter_files import read_parameter_file
from yawline.studies.tune import magalhaes as tuning_magalhaes
from yawline.studies.tune.costs import absolute_error, squared_error
from yawline.studies.tune.search import Effort, minimize

# The regulator of an integrator: the cost is (1 + gain^2 / 9) / (2 gain), and least at a gain of 3.
QUADRATIC = "integral(position**2 + push**2 / 9)"
LEAST = {"particles": 3, "iterations": 1, "polish": 0, "jobs": 1}
SHORT = {"cases": [{"speed_kmh": 120}], "checks": [{"speed_kmh": 110}]}
USERS_FILE = """
import yawline as yl

def controller(order: int = 1) -> yl.Controller:
    if order == 4:
        raise ValueError("no such order")
    c = yl.Controller("user", period=0.01)
    gains = c.parameter("gains", [1.0, 7.0], range=(0, 10))
    c.output("push", -(order * gains[0]) * c.input("position"))
    return c

def plant() -> yl.Plant:
    p = yl.Plant("integrator", duration=4)
    x = p.state("x", p.parameter("start", 1.0))
    p.derivative(x, p.input("push"))
    p.output("position", x)
    return p
"""


def simple(search=None, **settings):
    given = {"plant": integrator(0.002, 3), "cost": QUADRATIC, "jobs": 1}
    given |= {"particles": 4, "iterations": 3, "parameters": {"gain": 0.5}}
    return yl.tune(proportional(0.002), search or {"gain": (0.1, 30, "log")}, **(given | settings))


def test_the_swarm_escapes_a_local_minimum_and_the_polish_finishes():
    goal, trap = np.array([0.8, 0.3, 0.6]), np.full(3, 0.1)

    def costs(points):
        near, far = (((points - center) ** 2).sum(1) for center in (trap, goal))
        return np.where(points[:, 1] > 0.9, np.inf, 1 + np.minimum(0.2 + near, far))

    rough, fine = (minimize(costs, trap, Effort(8, 4, polish), seed=0) for polish in (0, 10))
    assert 0.01 < np.abs(rough - goal).max() < 0.3
    assert fine == pytest.approx(goal, abs=2e-3)


def test_it_finds_the_optimal_gain_and_reports_on_a_run_that_it_never_saw():
    done = simple()
    assert done.parameters["gain"] == pytest.approx(3, rel=0.02)
    assert done.tuned_on == pytest.approx([(1 + 0.25 / 9) * (1 - np.exp(-3)), 1 / 3], rel=0.01)
    (check,) = (case for case in done.comparisons if case.held_out)
    assert check.case == "delay=0.002"
    settings = {"parameters": done.parameters, "delay": 0.002, "baseline": False}
    trace = yl.run(proportional(0.002), integrator(0.002, 3), **settings).trace
    cost = np.trapezoid(trace["position"] ** 2 + trace["push"] ** 2 / 9, trace["time"])
    assert check.after["cost"] == done.held_out[1] == cost


def test_a_seed_repeats_on_any_number_of_cores():
    first, again, other = (simple(polish=1, **s) for s in ({}, {"jobs": 2}, {"seed": 1}))
    assert (first.history, first.summary()) == (again.history, again.summary())
    assert first.history != other.history


def test_a_design_that_is_better_than_any_in_range_stays():
    done = simple({"gain": (10, 20)}, parameters={"gain": 3.0}, polish=0)
    assert done.parameters == {"gain": 3.0}


def test_an_interrupted_search_resumes_without_repeating_a_run(tmp_path):
    def interrupt(share):
        if share > 0.5:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt) as stop:
        simple(polish=0, out=tmp_path, progress=interrupt)
    assert f"resume with --out {tmp_path}" in stop.value.__notes__[0]
    resumed = simple(polish=0, out=tmp_path)
    assert resumed.resumed >= 7
    assert resumed.summary() == simple(polish=0).summary()
    lines = (tmp_path / "journal.jsonl").read_text().splitlines()
    assert len(lines) == len(set(lines))
    with pytest.raises(yl.InputError, match="another tune, which differs in its cost"):
        simple(cost="rms(position)", out=tmp_path)


def test_run_and_build_take_the_file_that_the_command_writes(tmp_path):
    (tmp_path / "user.py").write_text(USERS_FILE)

    def yawline(line, *more):
        command = [sys.executable, "-m", "yawline", *line.split(), *more, "--json"]
        return json.loads(subprocess.check_output(command, cwd=tmp_path))

    done = yawline(
        "tune user.py --search order=2..4 --search gains[0] --set gains=[0.2,7] --check start=2 "
        "--particles 6 --iterations 2 --polish 2 --jobs 1 --cost",
        QUADRATIC,
    )
    order, (gain, untouched) = done["options"]["order"], done["parameters"]["gains"]
    assert order in (2, 3) and untouched == 7
    assert order * gain == pytest.approx(3, rel=0.3)
    assert done["held_out"]["after"] == pytest.approx(4 * done["tuned_on"]["after"])

    manifest = yawline(f"build user.py --params {done['params']}")
    assert manifest["settings"]["options"] == {"order": order}
    assert manifest["parameters"][0]["default"] == pytest.approx([gain, 7])
    folder = yawline(f"run user.py --params {done['params']}")["folder"]
    trace = np.genfromtxt(tmp_path / folder / "trace.csv", delimiter=",", names=True)
    assert trace["push"][0] == pytest.approx(-order * gain)


@pytest.mark.parametrize(
    ("text", "problem"),
    [("format = 2\n[options]", "upgrade"), ("gain = 1\n[options]", "put 'gain' in the table")],
)
def test_a_parameter_file_of_another_form_is_refused(tmp_path, text, problem):
    (path := tmp_path / "params.toml").write_text(text)
    with pytest.raises(yl.InputError, match=problem):
        read_parameter_file(path)


@pytest.mark.parametrize(("cost", "power"), [(absolute_error, 1), (squared_error, 2)])
def test_the_published_costs_follow_their_formula(cost, power):
    result = yl.run("mpc_brake_roll", baseline=False)
    car, trace = result.setup.car, result.trace
    u, steer = trace["speed"], trace["steer"]
    steady = np.abs(u * steer / (car.wheelbase * (1 + stability_factor(car) * u**2)))
    desired = np.sign(steer) * np.minimum(steady, 0.75 * 9.80665 / u)
    path = np.interp(trace["x"], [65, 95, 120, 145], [0, 3.5, 3.5, 0])
    errors = np.abs(
        [path - trace["y"], desired - trace["yaw_rate"], trace["sideslip"], trace["roll"]]
    )
    effort = sum((trace[f"torque_{wheel}"] / 200) ** 2 for wheel in ("fl", "fr", "rl", "rr"))
    rate = np.array([1, 1, 10, 10]) @ errors**power + 0.01 * effort
    assert cost(result) == pytest.approx(0.0144 * rate[trace["time"] < 10].sum(), rel=1e-3)


def test_a_spin_does_not_come_cheap_for_ending_the_run():
    result = yl.run("mpc_brake_roll", speed=45)
    spun = result.baseline
    assert spun.stopped == "spin"
    assert absolute_error(spun) > 10 * 0.6 * (10 - spun.trace["time"][-1])


def test_an_lqr_gets_its_period_from_the_timer_and_better_weights():
    poor = {"weights": [1.0, 1.0]}
    done = yl.tune("lqr_moment", options=poor, timing=0.0041, **LEAST)
    assert done.options["period"] == 0.0048
    assert "command_weight" not in done.options
    assert [(case.case, case.held_out) for case in done.comparisons[:4]] == [
        *((f"speed_kmh={kmh}", False) for kmh in (80, 100, 120)),
        ("speed_kmh=90", True),
    ]
    fastest = done.comparisons[2]
    assert (fastest.before["verdict"], fastest.after["verdict"]) == (False, True)
    assert done.held_out[1] < done.held_out[0]


def test_the_mpc_loop_goes_on_until_the_horizon_stays():
    timing = {15: 0.0017, 30: 0.0072, 50: 0.0106, 65: 0.09}
    done = yl.tune("mpc_moment_roll", timing=timing, **LEAST, **SHORT)
    rounds, options = done.rounds, done.options
    assert rounds[0].periods == {15: 0.0024, 30: 0.0072, 50: 0.0112, 65: 0.0904}
    assert [r.horizon for r in rounds] == [15, *(r.best_horizon for r in rounds[:-1])]
    assert len(rounds) > 1 and rounds[-1].best_horizon == rounds[-1].horizon == options["horizon"]
    assert options["period"] == options["execution_period"] == rounds[0].periods[options["horizon"]]

    def error(horizon):
        paced = dict.fromkeys(("period", "execution_period"), rounds[0].periods[horizon])
        given = options | paced | {"horizon": horizon}
        return (
            yl.run("mpc_moment_roll", on="model", options=given, baseline=False).metrics["path_rms"]
            ** 2
        )

    assert options["horizon"] == min(timing, key=error)


def test_bench_as_the_timer_sets_only_the_execution_period(monkeypatch):
    monkeypatch.setattr(tuning_magalhaes, "_HORIZONS", [15])
    done = yl.tune("mpc_moment", duration=4.0, **LEAST, **SHORT)
    assert done.options["execution_period"] == 0.0008
    assert "period" not in done.options
    unpaced = done.options | {"execution_period": None}
    cycles = yl.bench("mpc_moment", options=unpaced, search=0).figures["worst_found"]
    assert cycles <= round(done.step_seconds * CLOCK) < 2 * cycles


@pytest.mark.parametrize(
    ("search", "settings", "problem"),
    [
        ({"gian": (0, 1)}, {}, "did you mean 'gain'"),
        (["gain"], {}, "no range of its own"),
        ({"gain": "1-2"}, {}, "write LOW..HIGH"),
        ({"gain": "0..2:log"}, {}, "start above 0"),
        ({"gain[1]": (0, 1)}, {}, r"there is no gain\[1\]"),
        ({"gain": (0, 1), "set.gain": (0, 1)}, {}, "searched twice"),
        (None, {"cost": None}, "built-in costs are for cars"),
        (None, {"cost": "rms(postion)"}, "did you mean 'position'"),
        (None, {"cost": "missing.py"}, "there is no file"),
        (None, {"cost": lambda run: None}, "return a number"),
        (None, {"checks": [{"delay": 0.0}]}, "is a case that is tuned on"),
        (None, {"cases": [{"gain": 1}]}, "a case cannot set it"),
        (None, {"particles": 1}, "from 3"),
        (None, {"timing": 0.01}, "procedures of Magalh"),
        (None, {"on": "none"}, "nothing to tune"),
    ],
)
def test_bad_input_is_refused_before_anything_is_written(search, settings, problem, tmp_path):
    with pytest.raises(yl.InputError, match=problem):
        simple(search, out=tmp_path / "out", **settings)
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("name", "timing", "problem"),
    [
        ("mpc_moment", {15: 3.1}, "in seconds"),
        ("mpc_moment", {"N15": 0.003}, "lines such as"),
        ("mpc_moment", 0.003, "by horizon"),
        ("lqr_moment", {15: 0.003}, "no horizon"),
    ],
)
def test_a_timing_table_is_checked(name, timing, problem):
    with pytest.raises(yl.InputError, match=problem):
        yl.tune(name, timing=timing)
