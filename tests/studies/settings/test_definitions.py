"""One definition gives a setting's keyword, flag, key in a file, and factor."""

import inspect
import pickle
import shlex
import subprocess
import sys
import tomllib

import pytest

import yawline as yl
from support import keywords, surface
from support.datagram_samples import SAMPLES
from yawline.cli.main import app
from yawline.studies.batches.factors import find_knob
from yawline.studies.settings.commands import run_command
from yawline.studies.settings.files import read_scenario, scenario_text
from yawline.studies.settings.given import gather
from yawline.studies.settings.scenario import SETTINGS, Scenario
from yawline.studies.settings.setting import Scope
from yawline.studies.setups import set_up

SCOPES = {
    **dict.fromkeys(["image", "deploy"], Scope.DESIGN),
    "build": Scope.BUILD,
    **dict.fromkeys(["bench", "replay"], Scope.LINK),
    **dict.fromkeys(["run", "verify", "compare", "sweep", "tune"], Scope.RUN),
}


def test_the_types_and_the_page_follow_the_definitions():
    assert keywords.MODULE.read_text() == keywords.module(), "run make records"
    assert keywords.PAGE.read_text() == keywords.page(), "run make records"


@pytest.mark.parametrize("name", SCOPES)
def test_a_function_and_its_command_take_the_settings_of_their_scope(name):
    wanted = [s for s in SETTINGS.values() if s.scope <= SCOPES[name]]
    assert {s.name for s in wanted} <= set(inspect.signature(getattr(yl, name)).parameters)
    flags = {flag for p in surface.commands()[name].params for flag in p.opts}
    missing = {s.name for s in wanted if s.flag.split("/")[0] not in flags}
    spared = set() if name == "run" else {"realtime", "stale_after", "duration"}
    assert missing <= {"controller", *spared}


def test_every_setting_survives_the_command_line_and_the_file(monkeypatch, tmp_path):
    given = read_scenario(SAMPLES / "written/scenario.toml") | {"realtime": True, "on": "qemu"}
    scenario, seen = Scenario(given), []

    def record(controller, *, scenario, out, under, progress, trace_format, **settings):
        seen.append(Scenario(gather(None, {"controller": controller}, settings)))
        raise yl.InputError("far enough")

    monkeypatch.setattr("yawline.studies.run.runs.run", record)
    with pytest.raises(yl.InputError, match="far enough"):
        app(shlex.split(run_command(scenario))[1:], standalone_mode=False)
    assert seen == [scenario]
    (tmp_path / "again.toml").write_text(scenario_text(scenario))
    assert Scenario(read_scenario(tmp_path / "again.toml")) == scenario
    assert tomllib.loads(scenario_text(scenario))["speed"] == 20  # m/s, where the flag is in km/h


def test_each_factor_changes_its_own_setting():
    setup = set_up({"controller": "lqr_moment"})
    for setting in SETTINGS.values():
        if setting.factor:
            assert find_knob(setting.name, setup).place == setting.place
        if setting.prefix:
            assert find_knob(f"{setting.prefix}.x", setup).changes(3) == {setting["x"]: 3}
    assert find_knob("speed_kmh", setup).changes(72) == {Scenario.speed.place: 20}


def test_a_place_is_the_same_in_another_process():
    assert pickle.loads(pickle.dumps({Scenario.options["a"]: 1})) == {Scenario.options["a"]: 1}


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: yl.run("esc", frction=0.5), "unknown setting 'frction': did you mean 'friction'"),
        (lambda: yl.build("esc", speed=20), "unknown setting 'speed'"),
        (lambda: yl.verify("esc", options=[1]), "options takes a dict of values by name, not list"),
        (lambda: yl.sweep("esc", runs=1, seed=-1), "'seed' must be greater than or equal to 0"),
        (lambda: yl.run("esc", friction=0), "'friction' must be greater than 0"),
        (lambda: yl.build("esc", backend=3), "'backend' must be a valid string, not 3"),
        (lambda: yl.run("lqr_moment", options={"on_time": 1}), "on_time is a parameter of"),
    ],
)
def test_a_wrong_setting_is_named(call, words):
    with pytest.raises(yl.InputError, match=words):
        call()


def test_the_flags_are_made_without_the_slow_libraries():
    script = "import sys, yawline.cli.main; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert not {"numpy", "casadi", "pydantic"} & set(loaded)
