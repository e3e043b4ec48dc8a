import csv
import json
import math
import shlex
import subprocess
import sys

import casadi as ca
import numpy as np
import pytest

import yawline as yl
from support.drives import SIGNALS, as_rows, as_text, estimator, weave
from yawline.hil.loop.open_loop import Answers


def write(path, edit=lambda rows: rows):
    path.write_text(as_text(edit(as_rows({name: weave()[name] for name in SIGNALS}))))
    return path


def yawline(*words, cwd):
    command = [sys.executable, "-m", "yawline", *map(str, words)]
    return subprocess.run(command, cwd=cwd, capture_output=True, text=True, check=False)


def test_a_runs_trace_replays_to_the_same_bits_on_host_and_qemu(tmp_path):
    run = yl.run(estimator(), sensors="production", duration=3, baseline=False, out=tmp_path)
    for on in ("host", "qemu"):
        trace = yl.replay(estimator(), tmp_path / "trace.csv", on=on).trace
        for column in ("time", "sideslip", "sideslip_estimate", "friction_estimate"):
            np.testing.assert_array_equal(trace[column], run.trace[column])
    reference = yl.replay(estimator(), tmp_path / "trace.csv", on="model").trace
    np.testing.assert_allclose(
        reference["sideslip_estimate"], trace["sideslip_estimate"], atol=1e-5
    )


def test_a_logged_command_is_the_truth_for_that_command(tmp_path):
    yl.run("mpc_brake", duration=5, baseline=False, out=tmp_path)
    same = yl.replay("mpc_brake", tmp_path / "trace.csv")
    assert same.scores["torque_fl"].truth == "torque_fl_logged"
    assert same.scores["torque_fl"].rms_of_truth > 1
    assert [score.worst for score in same.scores.values()] == [0] * 4
    asleep = yl.replay("mpc_brake", tmp_path / "trace.csv", parameters={"minimum_speed": 50})
    assert asleep.scores["torque_fl"].rms == same.scores["torque_fl"].rms_of_truth


def doubler():
    c = yl.Controller("doubler", 0.5)
    c.output("level_estimate", 2 * c.input("z", size=2, unit="mm")[1], unit="mm")
    return c


def test_a_score_skips_steps_without_a_truth_and_units_become_the_controllers(tmp_path):
    rows = ["0,0,0.001,1", "0.5,0,0.002,7", "1,0,0.003,6", "1.5,0,0.004,"]
    (tmp_path / "log.csv").write_text("\n".join(["time,z[0],z[1] (m),level", *rows]))
    score = yl.replay(doubler(), tmp_path / "log.csv").scores["level_estimate"]
    assert (score.steps, score.worst, score.unit) == (3, 3, "mm")
    assert (score.rms, score.mean) == pytest.approx((math.sqrt(10 / 3), -2 / 3))


def test_after_a_gap_the_controller_starts_afresh(tmp_path):
    whole = yl.replay(estimator(), write(tmp_path / "a.csv", lambda r: r[:301] + r[501:]))
    tail = yl.replay(estimator(), write(tmp_path / "b.csv", lambda r: r[:1] + r[501:]))
    np.testing.assert_array_equal(
        whole.trace["sideslip_estimate"][300:], tail.trace["sideslip_estimate"]
    )


def test_the_command_writes_its_files_and_repeats(tmp_path):
    def hostile(rows):
        header = ["=HYPERLINK(1)<b>" if name == "speed" else name for name in rows[0]]
        return [[*header, "note"], *([*row, "=1+1"] for row in rows[1:])]

    log = write(tmp_path / "my log.csv", hostile)
    done = yawline(
        "replay", "sideslip_estimator", log, "--map", "speed=#2,time=time", "--json", cwd=tmp_path
    )
    assert done.returncode == 0, done.stderr
    folder = tmp_path / "runs" / "sideslip_estimator-replay-1"
    result = json.loads((folder / "result.json").read_text())
    assert json.loads(done.stdout)["scores"] == result["scores"]
    with (folder / "trace.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert list(rows[0]) == [*SIGNALS, "sideslip_estimate", "friction_estimate", "status"]
    errors = np.array([float(row["sideslip_estimate"]) - float(row["sideslip"]) for row in rows])
    assert result["scores"]["sideslip_estimate"]["rms"] == pytest.approx(
        np.sqrt(np.mean(errors**2))
    )
    assert "=" not in (folder / "trace.csv").read_text()
    assert "=HYPERLINK(1)&lt;b&gt;" in (folder / "report.html").read_text()

    assert (
        yawline(*shlex.split(result["command"])[1:], "--out", "again", cwd=tmp_path).returncode == 0
    )
    assert (tmp_path / "again/trace.csv").read_bytes() == (folder / "trace.csv").read_bytes()


def test_a_contradicted_sign_stops_the_replay_unless_the_log_is_trusted(tmp_path):
    log, reversed_ = write(tmp_path / "log.csv"), {"yaw_rate": "-yaw_rate"}
    with pytest.raises(yl.InputError, match=r"other sign.*--map 'yaw_rate=yaw_rate'.*--trust-log"):
        yl.replay(estimator(), log, map=reversed_, out=tmp_path / "out")
    assert not (tmp_path / "out").exists()
    assert "other sign" in yl.replay(estimator(), log, map=reversed_, trust_log=True).notes[0]


def test_the_log_is_never_written_over(tmp_path):
    yl.replay(estimator(), write(tmp_path / "log.csv"), out=tmp_path / "out")
    with pytest.raises(yl.InputError, match="would write over"):
        yl.replay(estimator(), tmp_path / "out/trace.csv", out=tmp_path / "out")


def test_an_interrupted_replay_keeps_what_it_has(tmp_path):
    def interrupt(share):
        raise KeyboardInterrupt

    log = write(tmp_path / "log.csv", lambda r: r[:301] + r[501:])
    with pytest.raises(KeyboardInterrupt):
        yl.replay(estimator(), log, out=tmp_path / "out", progress=interrupt)
    result = json.loads((tmp_path / "out/result.json").read_text())
    assert (result["steps"], result["error"]) == (300, "interrupted")


@pytest.mark.parametrize("latch_after", [0, 3, 6])
def test_steps_in_c_follow_the_supervisors_rules(latch_after):
    c = yl.Controller("touchy", 0.01)
    z, total = c.input("z", range=(-9, 9)), c.state("total")
    c.update(total, total + z)
    c.output("root", total + ca.sqrt(z), fallback_rate=50)
    c.flag("high", z > 6)
    inputs = np.random.default_rng(1).uniform(-8, 10, (600, 1))
    with (
        yl.connect(c, latch_after=latch_after) as batched,
        yl.connect(c, latch_after=latch_after) as single,
    ):
        answers = Answers(batched.interface, len(inputs))
        for part in np.array_split(inputs, 7):
            answers.step(batched.target, part)
        expected = [single.target.step(row) for row in inputs]
        health = [ecu.health() for ecu in (batched, single)]
    assert answers.statuses.tolist() == [answer.status for answer in expected]
    np.testing.assert_array_equal(answers.outputs, [answer.outputs for answer in expected])
    assert [answers.cause_masks[place] for place in answers.cause_places] == [
        a.causes for a in expected
    ]
    assert health[0].counters | {"overruns": 0} == health[1].counters | {"overruns": 0}
    assert health[0].last_fault == health[1].last_fault
    assert health[0].latched == bool(latch_after)
