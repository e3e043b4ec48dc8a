"""Sweeps: their runs, their figures, and the commands that repeat them."""

import csv
import json
import shlex
import subprocess
import sys
from functools import cache

import casadi as ca
import numpy as np
import pytest
from scipy import stats

import yawline as yl
from support.cars import BMW, TIR_TEXT
from support.loops import integrator, proportional
from yawline.studies.batches import stage
from yawline.studies.batches.formulas import figures_of
from yawline.studies.sweep.plan import Plan

BRAKING = {"vehicle": "bmw_320i", "options": {"limit": 500.0}}
BOUNDED = "peak(position) <= 1"  # holds for gains of up to 2 / period = 20


def simple(vary, **settings):
    return yl.sweep(proportional(), vary, **({"plant": integrator(), "jobs": 1} | settings))


@cache
def campaign():
    return yl.sweep("mpc_brake_roll", campaign="robustness", runs=12, jobs=1, **BRAKING)


def repeated(command, folder):
    program, *words = shlex.split(command)
    line = [sys.executable, "-m", program, *words, "--json", "--out", folder]
    return json.loads(subprocess.check_output(line))["metrics"]


def test_a_grid_fails_where_the_loop_is_unstable():
    done = simple({"gain": "3..27:4", "delay": [0.0, 0.1]}, require=BOUNDED, pass_rate=0.5)
    # A period's delay halves the stable range.
    stable = [[True, True], [True, False], [True, False], [False, False]]
    runs = list(done.records())
    assert [tuple(r["values"].values()) for r in runs] == [
        (gain, delay) for gain in (3, 11, 19, 27) for delay in (0, 0.1)
    ]
    assert np.reshape([run["passed"] for run in runs], (4, 2)).tolist() == stable
    assert (done.maps[-1].failures == 0).tolist() == stable
    assert done.maps[0].factors == ["gain"]
    assert (done.pass_rate, done.passed, done.failures) == (0.5, True, {BOUNDED: 4})
    assert done.worst[0]["values"] == {"gain": 27, "delay": 0.0}
    assert done.worst[0]["margin"] == pytest.approx(1 - 1.7**9, rel=1e-5)


def test_a_monte_carlo_finds_the_stable_share_within_its_exact_interval():
    done = simple({"gain": (0, 25)}, runs=400, require=BOUNDED, pass_rate=0.9)
    low, high = done.interval
    assert low < 20 / 25 < high
    assert stats.binom.sf(done.passes - 1, 400, low) == pytest.approx(0.025)
    assert stats.binom.cdf(done.passes, 400, high) == pytest.approx(0.025)
    (found,) = done.maps
    assert found.failures.tolist() == [0, 0, 0, 0, found.runs[-1]]
    assert not done.passed


def test_one_miss_of_what_must_always_hold_fails_the_sweep():
    settings = {"require": lambda run: True, "pass_rate": 0.5}
    assert simple({"gain": [1, 2, 30]}, **settings).passed
    assert not simple({"gain": [1, 2, 30]}, always=BOUNDED, **settings).passed


def test_a_plant_that_diverges_is_a_failed_run():
    plant = yl.Plant("runaway", duration=1)
    x = plant.state("x", 1.0)
    plant.derivative(x, plant.parameter("growth", 0.0) * x**3 + plant.input("push"))
    plant.output("position", x)
    done = simple({"growth": [0, 50]}, plant=plant)
    assert [run["failures"] for run in done.records()] == [[], ["the plant stays finite"]]


def test_the_campaign_draws_uniformly_and_independently():
    base = campaign().nominal.setup
    vary = {f.name: f.ends for f in campaign().plan.factors if f.ends}
    assert vary == {
        "amplitude": (1.5 * base.course.maneuver.a_degrees, 270),
        "mass": pytest.approx((0.8 * BMW.mass, 1.2 * BMW.mass)),
        "cg_to_front": pytest.approx((0.9 * 1.156, 1.1 * 1.156)),
        "stiffness_front": (0.85, 1.15),
        "stiffness_rear": (0.85, 1.15),
        "friction": (0.3, 1.0),
        "delay": (0, 0.02),
    }
    plan = Plan(vary, 2000, base)
    draws = np.array([list(plan.values(run).values()) for run in range(2000)])
    for column, (low, high) in zip(draws.T, vary.values(), strict=True):
        assert stats.kstest(column, "uniform", (low, high - low)).pvalue > 0.001
    assert np.abs(np.corrcoef(draws.T) - np.eye(7)).max() < 0.08
    assert [run["values"]["mass"] for run in campaign().records()] == draws[:12, 1].tolist()


def test_every_run_equals_a_fresh_one_with_its_settings():
    a = campaign().nominal.setup.course.maneuver.a_degrees
    for record in list(campaign().records())[-3:]:
        values = dict(record["values"])
        steering = {"amplitude_degrees": values.pop("amplitude"), "a_degrees": a}
        fresh = yl.run(
            "mpc_brake_roll",
            maneuver="sine_with_dwell",
            maneuver_options=steering | {"direction": values.pop("direction")},
            friction=values.pop("friction"),
            delay=values.pop("delay"),
            plant_parameters=values,
            sensors="production",
            seed=record["run"],
            baseline=False,
            **BRAKING,
        )
        assert figures_of(fresh) == record["figures"]
    assert campaign().repeat(record["run"]).trace.to_csv() == fresh.trace.to_csv()


def test_the_worst_runs_command_repeats_it_exactly(tmp_path):
    worst = campaign().worst[0]
    assert worst["margin"] == min(run["margin"] for run in campaign().records())
    metrics = repeated(worst["command"], tmp_path)
    del metrics["passed"]
    assert metrics == {name: worst["figures"][name] for name in metrics}


def test_so_does_one_with_a_speed_a_tire_file_and_faults(tmp_path):
    (tire := tmp_path / "a tire.tir").write_text(TIR_TEXT)
    vary = {"speed": (20, 30), "tire": [tire], "bias:yaw_rate@1": "-0.2..0.2", "on_time": "+-50%"}
    done = yl.sweep("mpc_brake_roll", vary, runs=2, faults="weak:torque_fl=0.5", jobs=1)
    worst = done.worst[0]
    assert {"injected_bias_yaw_rate", "injected_weak_torque_fl"} <= set(worst["causes"])
    metrics = repeated(worst["command"], tmp_path / "again")
    assert metrics == {name: worst["figures"][name] for name in metrics}


def test_the_plant_is_built_no_more_often_for_more_runs(monkeypatch):
    calls, real = [], stage.set_up
    monkeypatch.setattr(stage, "set_up", lambda given: calls.append(1) or real(given))
    vary, counts = {"speed": "+-10%", "mass": "+-10%", "friction": (0.5, 1)}, []
    for runs in (1, 6):
        yl.sweep("mpc_brake_roll", vary, runs=runs, duration=0.1, jobs=1)
        counts.append(len(calls))
    assert counts[1] == 2 * counts[0]


class BuiltInSpeed(yl.Maneuver):
    duration: float = 1.0

    def drive(self, cockpit):
        return cockpit.turn_wheel(0.01 * self.speed * ca.sin(cockpit.time))


def test_a_maneuver_that_builds_its_speed_in_is_rebuilt():
    done = yl.sweep("mpc_moment", {"speed": [10.0]}, maneuver=BuiltInSpeed(), jobs=1)
    fresh = yl.run("mpc_moment", maneuver=BuiltInSpeed(), speed=10.0, baseline=False)
    assert done.worst[0]["figures"] == figures_of(fresh)
    assert done.worst[0]["command"] is None


def test_a_lock_counts_from_when_the_wheel_stands_until_it_turns_again():
    c = yl.Controller("locker", 0.01)
    time = c.input("time")
    c.output("torque_fl", -5000 * (time >= 0.2) * (time < 0.7))
    done = yl.sweep(c, runs=1, vehicle=BMW, maneuver="straight", duration=1.5, jobs=1)
    standing = done.repeat(0).trace["wheel_speed_fl"] < 0.1 * 19 / BMW.wheel_radius
    assert 0.3 < 0.01 * standing.sum() < 0.7
    assert done.worst[0]["figures"]["longest_lock"] == pytest.approx(
        0.01 * standing.sum(), abs=0.02
    )


def test_text_in_the_table_is_never_a_formula(tmp_path):
    (tmp_path / "named.py").write_text(
        "from support.loops import proportional\ndef controller(label=''): return proportional()"
    )
    labels = ["=1+1", "+A1", "-A1", "@SUM(A1)", "\t=1", "a;=1"]
    vary = {"option.label": labels, "gain": [-2.5]}
    settings = {"plant": integrator(), "require": "-peak(position) > 0", "out": tmp_path / "out"}
    yl.sweep(tmp_path / "named.py", vary, jobs=1, **settings)
    with (tmp_path / "out/runs.csv").open(newline="") as file:
        rows = list(csv.DictReader(file))
    inert = ["'=1+1", "'+A1", "'-A1", "'@SUM(A1)", "'=1", "a;'=1"]
    assert [row["option.label"] for row in rows] == inert
    assert {(row["gain"], row["failures"]) for row in rows} == {("-2.5", "'-peak(position) > 0")}


@pytest.mark.parametrize(
    ("vary", "settings", "problem"),
    [
        ({}, {}, "nothing to sweep"),
        ({"gian": (0, 1)}, {}, "did you mean 'gain'"),
        ({"gain": "2..1"}, {}, "must rise"),
        ({"gain": "1..x"}, {}, "two numbers"),
        ({"gain": "1..2:1"}, {}, "2 to 10000 points"),
        ({"gain": "1,,2"}, {}, "empty value"),
        ({"gain": "high"}, {}, "must be a number"),
        ({"gain": "10%"}, {}, "with a sign"),
        ({"delay": "+-10%"}, {}, "no value for -10% to refer to"),
        ({"delay": (-1, 1)}, {}, "'delay' must be greater"),
        ({"friction": [1]}, {}, "no parameter 'friction'"),
        ({"gain": [1], "set.gain": [2]}, {}, "the same setting"),
        ({"fault": "none,stuck:postion"}, {}, "did you mean 'position'"),
        ({"option.order": [1]}, {}, "name or file"),
        ({"gain": [1]}, {"runs": 0}, "at least 1"),
        ({"gain": [1]}, {"jobs": 0}, "number of processes"),
        ({"gain": [1]}, {"pass_rate": 99}, "from 0 to 1"),
        ({"gain": [1]}, {"realtime": True}, "do not repeat"),
        ({"gain": [1]}, {"campaign": "robust"}, "did you mean 'robustness'"),
        ({"gain": [1]}, {"require": "position < 1"}, r"write peak\(position\)"),
        ({"gain": [1]}, {"require": "peak(position)"}, "no criterion"),
        ({"gain": [1]}, {"require": "warnings = 0"}, "cannot read"),
        ({"gain": [1]}, {"require": "warnings.real < 1"}, "cannot read"),
        ({"gain": [1]}, {"require": "warning < 1"}, "did you mean 'warnings'"),
        ({"gain": [1]}, {"require": lambda run: run.metrics["no"]}, "KeyError"),
    ],
)
def test_bad_input_is_refused_before_anything_is_written(vary, settings, problem, tmp_path):
    with pytest.raises(yl.InputError, match=problem):
        simple(vary, out=tmp_path / "out", **settings)
    assert not (tmp_path / "out").exists()
