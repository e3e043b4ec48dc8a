"""Firmware, scenarios, traces and journals, exactly as release 0.1.0 made them."""

import csv
import json
import lzma
import tomllib
from contextlib import contextmanager
from functools import partial

import numpy as np
import pytest

import yawline as yl
from support.board import write_key
from support.command_samples import run_case
from support.datagram_samples import SAMPLES
from support.firmware import KEY
from yawline.controllers.releases import released_builds
from yawline.hil.targets.emulator import Emulator

RELEASE = SAMPLES / "release_0.1.0"
BOTH = pytest.mark.parametrize("name", ["mpc_brake_roll", "esc"])
# Built with --vehicle bmw_320i --option horizon=5 --option period=0.02 --set on_time=0.1
MANIFEST = RELEASE / "mpc_moment/manifest.json"
older = partial(pytest.warns, yl.DesignWarning, match="from an older release, Yawline 0.1.0")


def unpacked(name, file, folder):
    (folder / file).write_bytes(lzma.decompress((RELEASE / name / f"{file}.xz").read_bytes()))
    return folder / file


@contextmanager
def board(name, folder):
    with Emulator(unpacked(name, "firmware.elf", folder), key=KEY) as emulator:
        yield {"on": emulator.address, "key": write_key(folder / "key")}


def assert_is_the_recorded_trace(trace, name, folder):
    rows = list(csv.DictReader(unpacked(name, "trace.csv", folder).read_text().splitlines()))
    assert any(float(row["torque_fr"]) or float(row["torque_fl"]) for row in rows)
    for column in ("time", "yaw_rate", "sideslip", "torque_fl", "torque_fr"):
        recorded = [float(row[column]) for row in rows]
        np.testing.assert_allclose(trace[column], recorded, rtol=1e-6, atol=1e-9, err_msg=column)


@BOTH
def test_a_built_in_is_recognized_and_repeats_its_scenario(name, tmp_path):
    with board(name, tmp_path) as link, older():
        result = yl.run(scenario=RELEASE / name / "scenario.toml", out=tmp_path / "out", **link)
    assert_is_the_recorded_trace(result.trace, name, tmp_path)
    assert result.controller_hash in [build.hash for build in released_builds(name)]


@BOTH
def test_its_trace_replays_on_that_firmware_and_gives_bench_its_inputs(name, tmp_path):
    trace = unpacked(name, "trace.csv", tmp_path)
    with board(name, tmp_path) as link, older():
        replayed = yl.replay(name, trace, **link)
        timed = yl.bench(name, inputs=trace, **link).summary()
    assert replayed.statuses == {"ok": timed["steps"]}
    assert replayed.scores["torque_fl"].rms == pytest.approx(0, abs=1e-3)


def test_a_built_in_that_was_changed_is_not_taken_for_the_released_one(tmp_path):
    extended = yl.load_controller("mpc_brake_roll")
    extended.flag("always", 1)
    others = [yl.load_controller("mpc_brake_roll", "bmw_320i"), extended]
    others.append(yl.load_controller("mpc_brake_roll", horizon=20))
    with board("mpc_brake_roll", tmp_path) as link:
        for other in others:
            with pytest.raises(yl.LinkError, match=r"0\.1\.0 built it with the default vehicle"):
                yl.connect(other, **link)
        with pytest.raises(yl.LinkError, match="on the back end native"):
            yl.connect(yl.load_controller("mpc_brake_roll"), backend="acados", **link)
        with pytest.raises(
            yl.LinkError, match=r"'mpc_brake_roll'.*not 'esc'.*give that controller"
        ):
            yl.connect(yl.load_controller("esc"), **link)
        with older():
            yl.connect(yl.load_controller("mpc_brake_roll", "magalhaes"), **link).close()


def test_any_other_build_needs_its_manifest(tmp_path):
    design = {"vehicle": "bmw_320i", "options": {"horizon": 5, "period": 0.02}, "baseline": False}
    design |= {"maneuver": "sine_with_dwell"}
    here = yl.run("mpc_moment", parameters={"on_time": 0.1}, **design)
    with board("mpc_moment", tmp_path) as link:
        with pytest.raises(yl.LinkError, match=r"older release.*--manifest FILE"):
            yl.run("mpc_moment", **design, **link)
        with older():
            there = yl.run("mpc_moment", manifest=MANIFEST, **design, **link)
    assert np.ptp(there.trace["yaw_moment"]) > 0
    np.testing.assert_allclose(there.trace["yaw_moment"], here.trace["yaw_moment"], atol=1e-2)


def test_what_the_caller_leaves_open_is_as_the_firmware_was_built(tmp_path):
    with board("mpc_moment", tmp_path) as link, older():
        result = yl.run("mpc_moment", manifest=MANIFEST.parent, out=tmp_path / "out", **link)
        again = yl.run(scenario=tmp_path / "out/scenario.toml", baseline=False)
        link["manifest"] = MANIFEST
        swept = yl.sweep("mpc_moment", {"on_time": "+-10%:2"}, duration=0.1, **link)
        compared = yl.compare("mpc_moment", **link | {"on": ["host", link["on"]]})
        with yl.connect(yl.load_controller("mpc_moment"), **link) as ecu:
            assert (ecu.interface.period, ecu.parameters["on_time"]) == (0.02, 0.1)
            assert "another vehicle (bmw_320i), which differs in name" in ecu.target.note
    stored = tomllib.loads((tmp_path / "out/scenario.toml").read_text())
    assert (stored["vehicle"], stored["options"]) == ("bmw_320i", {"horizon": 5, "period": 0.02})
    assert again.metrics == result.metrics
    assert [run["values"]["on_time"] for run in swept.records()] == [0.09, 0.11]
    assert not any(difference.size for difference in compared.differences[link["on"]])
    for file in ("result.json", "report.html"):
        assert "from an older release, Yawline 0.1.0" in (tmp_path / "out" / file).read_text()


def test_a_vehicle_that_only_its_owner_has_must_be_given(tmp_path):
    car = yl.load_vehicle("bmw_320i").replace(name="ours", mass=1200)
    build = yl.build("lqr_moment", tmp_path, vehicle=car)
    with pytest.raises(yl.InputError, match="the vehicle 'ours': give its file with --vehicle"):
        yl.run("lqr_moment", on="udp://127.0.0.1:9", manifest=build.folder)


def test_a_manifest_that_does_not_fit_is_refused_with_the_cause(tmp_path):
    edited = json.loads(MANIFEST.read_text())
    edited["inputs"].reverse()
    (tmp_path / "edited.json").write_text(json.dumps(edited))
    with board("mpc_moment", tmp_path) as link:
        for name, settings, words in [
            ("mpc_moment", {"options": {"horizon": 6}}, "built with horizon=5, not horizon=6"),
            ("mpc_moment", {"options": {"estimates": False}}, "built without estimates=False"),
            ("mpc_moment", {"backend": "acados"}, "of the back end native"),
            ("mpc_moment", {"on": "qemu"}, "qemu runs today's design"),
            ("mpc_brake", {}, "describes 'mpc_moment', not 'mpc_brake'"),
            ("mpc_moment", {"manifest": tmp_path / "edited.json"}, "was edited"),
            ("mpc_moment", {"manifest": tmp_path / "absent.json"}, "cannot read"),
            ("mpc_moment", {"manifest": RELEASE / "esc/scenario.toml"}, "is not JSON"),
            ("mpc_moment", {"manifest": SAMPLES / "commands/run/out/result.json"}, "no manifest"),
        ]:
            with pytest.raises(yl.InputError, match=words):
                yl.run(name, **{"manifest": MANIFEST} | link | settings)
        with pytest.raises(yl.LinkError, match="is of another build"):
            yl.run("mpc_brake_roll", manifest=RELEASE / "mpc_brake_roll/manifest.json", **link)


def sweep_on(journal_lines, name, folder):
    (folder / "journal.jsonl").write_text("".join(journal_lines))
    vary = {"friction": [0.4, 0.6, 0.8], "amplitude": [90, 180]}
    return yl.sweep(name, vary, maneuver="sine_with_dwell", jobs=1, out=folder)


@BOTH
def test_a_sweep_that_was_cut_short_resumes(name, tmp_path):
    lines = (RELEASE / name / "journal.jsonl").read_text().splitlines(keepends=True)
    with pytest.warns(yl.DesignWarning, match="each is run again"):
        done = sweep_on(lines[:5], name, tmp_path)
    assert (done.resumed, done.runs) == (4, 6)
    assert [run["passed"] for run in done.records()] == [json.loads(x)["passed"] for x in lines[1:]]


@pytest.mark.filterwarnings("ignore:.*each is run again")
@pytest.mark.parametrize("run", [1, 6])
def test_one_saved_result_that_does_not_repeat_keeps_all_from_being_used(run, tmp_path):
    lines = (RELEASE / "esc/journal.jsonl").read_text().splitlines(keepends=True)
    lines[run] = (RELEASE / "mpc_brake_roll/journal.jsonl").read_text().splitlines(True)[run]
    with pytest.raises(yl.InputError, match=r"do not repeat\. They stay as they are"):
        sweep_on(lines, "esc", tmp_path)
    assert (tmp_path / "journal.jsonl").read_text() == "".join(lines)


@pytest.mark.filterwarnings("ignore:.*each is run again")
def test_so_does_one_saved_score_of_a_search(tmp_path):
    *lines, last = (SAMPLES / "commands/tune/out/journal.jsonl").read_text().splitlines(True)
    (tmp_path / "out").mkdir()
    changed = json.dumps(json.loads(last) | {"cost": 1.0}) + "\n"
    (tmp_path / "out/journal.jsonl").write_text("".join([*lines, changed]))
    with pytest.raises(yl.InputError, match="do not repeat"):
        run_case("tune", tmp_path)


def test_every_released_built_in_has_a_record():
    lines = (SAMPLES.parent / "surface.txt").read_text().splitlines()
    released = json.loads((SAMPLES / "commands/list/printed.json").read_text())["controllers"]
    for name in (entry["name"] for entry in released):
        face = released_builds(name)[0].interface
        for kind in ("input", "parameter", "output"):
            assert {f"controller {name}: {kind} {s.name}" for s in getattr(face, f"{kind}s")} <= {
                *lines
            }
