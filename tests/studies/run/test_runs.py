import csv
import json
import os
import signal

import pytest

import yawline as yl
from support.loops import integrator, proportional
from support.paths import ROOT
from yawline.codegen.backends import generate
from yawline.firmware.linking import link_firmware
from yawline.hil.targets.qemu import Emulator

TANKS = ROOT / "examples/water_tanks.py"


def read_trace(folder):
    with (folder / "trace.csv").open() as file:
        return list(csv.DictReader(file))


def test_the_trace_reads_back_exactly(tmp_path):
    result = yl.run("mpc_brake_roll", adc=True, duration=4, out=tmp_path)
    rows = read_trace(tmp_path)
    assert list(rows[0]) == list(result.trace)
    assert {"time", "yaw_rate", "yaw_rate_measured", "torque_fl", "status"} <= set(rows[0])
    for column in set(result.trace) - {"status"}:
        assert [float(row[column]) for row in rows] == result.trace[column].tolist()
    saved = json.loads((tmp_path / "result.json").read_text())
    assert saved["metrics"] == result.metrics
    assert saved["baseline"]["metrics"] == result.baseline.metrics


def test_a_runs_own_scenario_repeats_it(tmp_path):
    settings = {"speed": 31.0, "friction": 0.7, "adc": True, "seed": 5, "delay": 0.004}
    settings |= {"plant_vehicle": "magalhaes_mismatch", "duration": 5.0}
    yl.run(
        "mpc_brake",
        options={"horizon": 20},
        parameters={"on_time": 0.05},
        out=tmp_path / "first",
        **settings,
    )
    scenario = tmp_path / "first/scenario.toml"
    yl.run(scenario=scenario, out=tmp_path / "again")
    yl.run(scenario=scenario, seed=6, out=tmp_path / "other")
    assert read_trace(tmp_path / "again") == read_trace(tmp_path / "first")
    assert read_trace(tmp_path / "other") != read_trace(tmp_path / "first")


def test_a_scenario_says_what_it_cannot_bring_back(tmp_path):
    yl.run(proportional(), integrator(), out=tmp_path)
    with pytest.raises(yl.InputError, match="controller was made in Python"):
        yl.run(scenario=tmp_path / "scenario.toml")
    again = yl.run(proportional(), integrator(), scenario=tmp_path / "scenario.toml")
    assert again.statuses == {"ok": 10}


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('format = 99\ncontroller = "mpc_brake"', "format 99"),
        ('controller = "mpc_brake"\nfrction = 1.0', "did you mean 'friction'"),
        ('controller = "mpc_brake"\nspeed = "fast"', "'speed' must be a valid number"),
        ("controller = mpc_brake", "not valid TOML.*line 1"),
    ],
)
def test_a_bad_scenario_is_refused(tmp_path, text, words):
    (tmp_path / "s.toml").write_text(text)
    with pytest.raises(yl.InputError, match=words):
        yl.run(scenario=tmp_path / "s.toml")


@pytest.mark.parametrize("realtime", [False, True])
def test_firmware_that_stops_answering_gives_an_error_and_keeps_the_trace(
    tmp_path, monkeypatch, realtime
):
    monkeypatch.setenv("YAWLINE_KEY", str(tmp_path / "key"))
    controller = proportional(0.01)
    with Emulator(link_firmware(generate(controller))) as emulator:

        def freeze(share):
            if share >= 0.5:
                os.kill(emulator.process.pid, signal.SIGSTOP)

        with pytest.raises(yl.LinkError, match="stopped answering") as raised:
            yl.run(
                controller,
                integrator(),
                on=emulator.address,
                realtime=realtime,
                progress=freeze,
                out=tmp_path,
            )
    assert "trace.csv" in raised.value.__notes__[0]
    statuses = [row["status"] for row in read_trace(tmp_path)]
    assert len(statuses) > 50
    assert (statuses[0], statuses[-1]) == ("ok", "missed")
    assert "stopped answering" in json.loads((tmp_path / "result.json").read_text())["error"]


def test_each_run_gets_a_folder_of_its_own(tmp_path):
    folders = [yl.run(proportional(), integrator(), under=tmp_path).folder.name for _ in range(2)]
    assert folders == ["proportional-host-1", "proportional-host-2"]


def test_the_tank_example_reaches_its_level_without_overflowing():
    result = yl.run(TANKS, on="qemu")
    assert (result.stopped, list(result.statuses)) == (None, ["ok"])
    assert result.trace["levels[1]"][-1] == pytest.approx(0.4, abs=0.005)
    assert 0.54 < result.trace["levels[0]"].max() < 0.56


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"speed": 10.0}, "no parameter 'initial_speed'"),
        ({"maneuver": "double_lane_change"}, "needs a built-in plant"),
        ({"options": {"gain": 1}}, "unknown option 'gain'"),
        ({"plant_parameters": {"leek": 0}}, "did you mean 'leak'"),
        ({"duration": -1.0}, "'duration' must be greater than 0"),
    ],
)
def test_a_setting_that_does_not_apply_is_refused(settings, words):
    with pytest.raises(yl.InputError, match=words):
        yl.run(TANKS, **settings)
