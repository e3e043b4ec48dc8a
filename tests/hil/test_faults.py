"""Injected faults, and what a run records of them."""

import json
import subprocess
import sys

import numpy as np
import pytest

import yawline as yl
from support.firmware import fragile_design
from support.loops import integrator, proportional
from yawline.hil.faults import Fault, as_fault
from yawline.hil.impairment import Fate, Lane
from yawline.hil.loop import spool
from yawline.hil.loop.closed_loop import Loop
from yawline.hil.loop.simulation import Simulation

BAD_LINK = ["loss=0.2", "duplicate=0.2", "reorder=0.2"]


def counting(period=0.01):
    """`count` shows a step that is lost or run twice, and a restart."""
    c = proportional(period)
    count = c.state("steps", 0.0)
    c.update(count, count + 1)
    c.output("count", count + 1)
    return c


def run(*faults, on="host", duration=1.0, **settings):
    plant = integrator(0.001, duration)
    return yl.run(counting(), plant, on=on, faults=faults, baseline=False, **settings)


def spans(result):
    return [(e.cause, round(e.start, 6), round(e.end, 6), e.steps) for e in result.episodes]


@pytest.mark.parametrize(
    "text",
    ["loss=0.2", "delay:replies=1e-05@1e-05-2", "stuck:a[1]@2", "bias:a=-3@0-1", "restart@2"],
)
def test_a_fault_reads_back_as_written(text):
    assert str(as_fault(text)) == text


@pytest.mark.parametrize(
    ("fault", "problem"),
    [
        ("los=0.1", "did you mean 'loss'"),
        ("loss", "needs a value"),
        ("loss=20", "from 0 to 1"),
        ("loss=20%", "cannot read"),
        ("loss=nan", "finite"),
        ("loss:up=0.1", "'requests' or on 'replies'"),
        ("loss=1", "would wait forever"),
        ("loss=0.1", "needs a target that has one"),
        ("bias=1", "name of the sensor"),
        ("bias:postion=1", "did you mean 'position'"),
        ("dead:count", "unknown actuator"),
        ("dead:push=1", "takes no value"),
        ("nan:position@2-1", "end after"),
        ("restart@0.1-0.2", "no end"),
        ("restart@1", "never strike"),
    ],
)
def test_a_bad_fault_is_explained(fault, problem):
    with pytest.raises(yl.InputError, match=problem):
        run(fault)


@pytest.mark.parametrize(
    ("fault", "reading"),
    [
        ("bias:position=0.5", lambda true: true + 0.5),
        ("scale:position=-1", lambda true: -true),
        ("stuck:position", lambda true: np.full_like(true, true[0])),
        ("stuck:position=3", lambda true: np.full_like(true, 3)),
        ("dropout:position", np.zeros_like),
        ("nan:position", lambda true: true * np.nan),
    ],
)
def test_a_sensor_fault_strikes_in_its_window_only(fault, reading):
    result = run(f"{fault}@0.2-0.5")
    expected = result.trace["position"].copy()
    expected[20:50] = reading(expected[20:50])
    np.testing.assert_array_equal(result.trace["position_measured"], expected)
    np.testing.assert_allclose(result.trace["push"], np.nan_to_num(-2 * expected), rtol=1e-6)
    causes = [as_fault(fault).cause, *(["position_not_finite"] if "nan" in fault else [])]
    assert spans(result) == [(cause, 0.2, 0.49, 30) for cause in causes]


def test_chance_follows_the_seed():
    def errors(seed):
        trace = run("noise:position=0.1", "nan:position=0.25", duration=20, seed=seed).trace
        return trace["position_measured"] - trace["position"]

    first = errors(1)
    assert np.nanstd(first) == pytest.approx(0.1, rel=0.1) and abs(np.nanmean(first)) < 0.01
    assert np.isnan(first).mean() == pytest.approx(0.25, abs=0.04)
    np.testing.assert_array_equal(first, errors(1))
    assert (np.isnan(first) != np.isnan(errors(2))).any()


@pytest.mark.parametrize(
    ("fault", "share"), [(Fault("weak", "push", 0.25, 0.2, 0.5), 0.25), ("dead:push@0.2-0.5", 0)]
)
def test_an_actuator_delivers_less_than_is_commanded(fault, share):
    result = run(fault)
    delivered = result.trace["push"][:-1].copy()
    delivered[20:50] *= share
    np.testing.assert_allclose(np.diff(result.trace["position"]), 0.01 * delivered, atol=1e-12)
    assert spans(result) == [(as_fault(fault).cause, 0.2, 0.49, 30)]


def test_a_lane_does_to_each_datagram_what_its_fate_says():
    fates = [
        Fate(overtakers=2),
        Fate(copies=0),
        Fate(copies=2),
        Fate(damage_at=0.3),
        Fate(delay=999),
    ]
    lane = Lane(iter(fates).__next__)
    for datagram in (b"a", b"b", b"c", b"\0", b"e"):
        lane.put(datagram)
    assert list(iter(lane.take, None)) == [b"c", b"c", b"a", b"\x04"]


def test_in_lock_step_a_bad_link_changes_nothing():
    faults = [as_fault(text) for text in (*BAD_LINK, "corrupt=0.1", "delay=0.001@0.5-1")]
    with yl.connect(counting(), "qemu") as ecu:
        loop = Loop(ecu.target, Simulation(integrator(0.001), 0.01, {}), 2, faults=faults)
        loop.run(realtime=False)
        counters = ecu.health().counters
    assert loop.recording.trace().to_csv() == run(duration=2).trace.to_csv()
    assert counters["steps"] == 200 and counters["repeats"] > 50 and counters["rejected"] > 5
    assert {episode.cause for episode in loop.episodes()} == {fault.cause for fault in faults}


@pytest.mark.parametrize("on", ["model", "host", "qemu"])
def test_a_restart_loses_the_states_keeps_the_parameters_and_leaves_a_gap(on):
    result = run("restart=0.05@0.3", on=on, parameters={"gain": 3})
    trace = result.trace
    assert trace["count"].tolist() == [*range(1, 31), *[0] * 5, *range(1, 66)]
    assert trace["push"][-1] == pytest.approx(-3 * trace["position"][-1])
    assert result.statuses == {"ok": 95, "fallback": 5}
    assert spans(result) == [
        ("injected_restart", 0.3, 0.3, 1),
        ("supervisor_no_session", 0.3, 0.34, 5),
    ]


@pytest.mark.parametrize("realtime", [False, True])
def test_a_restart_that_nobody_announced_is_survived(realtime):
    with yl.connect(counting(), "qemu") as ecu:
        target = ecu.target

        def cut_the_power(share):
            if share == 0.1:
                target.emulator.close()
                target._machines[0] = target._boot(port=target.emulator.port)

        loop = Loop(target, Simulation(integrator(0.001), 0.01, {}), 2, progress=cut_the_power)
        loop.run(realtime)
        (gap,) = [e for e in loop.episodes() if e.cause == "supervisor_no_session"]
        assert gap.start <= 0.21 + 1e-9
        trace = loop.recording.trace()
        assert (
            "ok" not in trace["status"][(gap.start <= trace["time"]) & (trace["time"] <= gap.end)]
        )
        assert ecu.health().counters["steps"] <= 200 - gap.steps


def test_in_real_time_lost_inputs_go_stale_and_the_plant_gets_the_fallback():
    result = run("loss:requests=1@0.2", on="qemu", realtime=True, stale_after=0.05, duration=1.2)
    trace = result.trace
    assert result.causes.keys() == {"injected_loss_requests", "supervisor_stale_inputs"}
    assert trace["push"][-1] == 0 and trace["position"][-1] == trace["position"][-2]


def test_a_latch_is_recorded():
    plant = yl.Plant("still", step=0.01, duration=0.3)
    plant.derivative(x := plant.state("position", 1.0), 0)
    for name in ("x", "y"):
        plant.output(name, x)
    result = yl.run(fragile_design(), plant, faults="dropout:x@0.1-0.2", latch_after=4)
    assert spans(result)[1:] == [
        ("output_inverse_not_finite", 0.1, 0.13, 4),
        ("supervisor_latched", 0.13, 0.29, 17),
    ]


def test_the_lane_change_keeps_its_trace_on_a_bad_link_and_on_linux():
    def trace(on, faults=()):
        return yl.run("mpc_brake_roll", on=on, faults=faults, baseline=False).trace.to_csv()

    assert trace("qemu") == trace("qemu", BAD_LINK) == trace("qemu-linux")


def test_acados_gives_the_same_trace_on_linux_as_on_bare_metal():
    bare, linux = (
        yl.run("nmpc_brake", on=on, duration=3, baseline=False) for on in ("qemu", "qemu-linux")
    )
    assert linux.trace.to_csv() == bare.trace.to_csv()
    assert linux.statuses.keys() == {"ok"} and linux.most_iterations > 0


def test_a_runs_scenario_repeats_its_faults(tmp_path):
    def command(out, *words):
        words = [sys.executable, "-m", "yawline", "run", *words, "--json", "--out", tmp_path / out]
        return json.loads(subprocess.check_output(words))["episodes"]

    faults = ["--fault", "noise:yaw_rate=0.01@1-2", "--fault", "restart@2", "--seed", "5"]
    first = command("first", "mpc_brake_roll", *faults)
    assert first == command("second", "--scenario", tmp_path / "first/scenario.toml")
    assert len({(tmp_path / out / "trace.csv").read_bytes() for out in ("first", "second")}) == 1
    report = (tmp_path / "first/report.html").read_text().replace("_", " ")
    assert "injected noise yaw rate" in report and "supervisor no session" in report


def test_a_trace_on_disk_is_the_same_as_one_in_memory(tmp_path, monkeypatch):
    def written(out):
        result = run("nan:position@40-42", duration=100, out=tmp_path / out)
        return (tmp_path / out / "trace.csv").read_text(), result.episodes, result.statuses

    in_memory = written("memory")
    monkeypatch.setattr(spool, "_MOST_BYTES_IN_MEMORY", 0)
    assert written("disk") == in_memory
    assert in_memory[0].count("\n") == 10001 and in_memory[2] == {"ok": 9800, "fallback": 200}
