"""What a released Yawline wrote or printed: its keys are still there, and its files still open."""

import csv
import json
import lzma
import re
import shutil
import tomllib
from functools import cache
from xml.etree import ElementTree

import numpy as np
import pytest

import yawline as yl
from support.command_samples import COMMANDS, KEPT, run_case
from support.datagram_samples import SAMPLES
from support.firmware import KEY
from support.paths import ROOT
from yawline.base.formats import VERSIONS, signed
from yawline.base.outputs import check_output, sealed
from yawline.cli.main import app
from yawline.firmware.keys import load_key
from yawline.studies.run.trace_files import read_trace
from yawline.studies.settings.files import read_scenario
from yawline.studies.settings.parameter_files import read_parameter_file
from yawline.studies.settings.scenario import SETTINGS
from yawline.studies.tune.magalhaes import _timing_table
from yawline.vehicle.parameters import KEYS

WRITTEN, RECORDED = SAMPLES / "written", SAMPLES / "commands"
# Their keys come from the controller or from chance, and are no part of the format.
BY_NAME = {"files", "functions", "statuses", "causes"}
# A late reply adds to these.
BY_CHANCE = {"missed_at", "episodes"}

pytestmark = pytest.mark.filterwarnings("ignore:.*no combined-slip terms")


@pytest.fixture(scope="module")
def rerun(tmp_path_factory):
    """A command's object and folder today. It writes over the sample, as after an upgrade."""

    @cache
    def run(name):
        folder = tmp_path_factory.mktemp(name)
        if (RECORDED / name / "out").exists():
            # With its journal a study would make no runs, so that has a test of its own.
            without = shutil.ignore_patterns("journal.jsonl")
            shutil.copytree(RECORDED / name / "out", folder / "out", ignore=without)
        return run_case(name, folder), folder / "out"

    return run


def losses(old, new, place=""):
    """The places at which a program that reads `old` would fail on `new`."""
    if old is None:
        return []
    if type(old) is not type(new) and (type(old), type(new)) != (float, int):
        return [f"{place} was {type(old).__name__}, and is {type(new).__name__}"]
    key = place.rpartition(".")[2]
    if isinstance(old, dict) and key in BY_NAME:
        return losses(list(old.values())[:1], list(new.values()), place)
    if isinstance(old, dict):
        gone = [f"{place}.{name} is gone" for name in old if name not in new]
        kept = (losses(old[name], new[name], f"{place}.{name}") for name in old if name in new)
        return gone + [loss for found in kept for loss in found]
    if isinstance(old, list):
        if old and not new and key not in BY_CHANCE:
            return [f"{place} is empty"]
        return [loss for pair in zip(old, new, strict=False) for loss in losses(*pair, place)]
    return [f"{place} is now {new!r}"] if key == "kind" and old != new else []


def structure(path):
    """A file as values that `losses` can compare."""
    text = path.read_text()
    if path.suffix == ".csv":
        return dict.fromkeys(next(csv.reader(text.splitlines())))
    if path.suffix == ".xml":
        return {e.tag: e.attrib for e in reversed(list(ElementTree.fromstring(text).iter()))}
    if path.suffix == ".jsonl":
        return [json.loads(line) for line in text.splitlines()]
    return tomllib.loads(text) if path.suffix == ".toml" else json.loads(text)


def test_the_comparison_notices_a_lost_key_and_a_changed_type():
    old = {"a": [{"b": 1, "c": 1.5, "d": None}], "e": [1], "f": True}
    assert losses(old, {"a": [{"b": 2, "c": 2, "d": "", "new": 0}], "e": [2, 3], "f": False}) == []
    assert losses(old, {"a": [{"b": 1.5, "c": 1.5}], "e": [], "f": 1}) == [
        ".a.d is gone",
        ".a.b was int, and is float",
        ".e is empty",
        ".f was bool, and is int",
    ]


@pytest.mark.parametrize("name", COMMANDS)
def test_a_command_still_gives_every_key_and_column(rerun, name):
    printed, folder = rerun(name)
    assert printed["format"] == VERSIONS[printed["kind"]]
    assert losses(structure(RECORDED / name / "printed.json"), printed) == []
    for sample in RECORDED.glob(f"{name}/out/*"):
        assert losses(structure(sample), structure(folder / sample.name), sample.name) == []
    written = {path.name for path in folder.glob("*") if path.suffix in KEPT}
    assert written <= {path.name for path in RECORDED.glob(f"{name}/out/*")}


def test_every_command_and_kind_has_a_sample_and_a_row_in_the_docs():
    names = {command.name or command.callback.__name__ for command in app.registered_commands}
    assert {line.split()[0] for line in COMMANDS.values()} == names
    kinds = {structure(path)["kind"] for path in RECORDED.glob("*/printed.json")}
    assert kinds | {path.stem for path in WRITTEN.iterdir()} | {"journal", "junit"} >= set(VERSIONS)
    rows = [
        line.split("|") for line in (ROOT / "docs/reference/formats.md").read_text().splitlines()
    ]
    table = [row for row in rows if len(row) == 6]
    listed = {kind: row[3].strip() for row in table for kind in re.findall(r"`(\w+)`", row[2])}
    assert listed == {kind: str(version) for kind, version in VERSIONS.items()}


@pytest.mark.parametrize("name", ["trace.mat", "trace.mf4"])
def test_an_exported_trace_replays(name):
    result = yl.replay(str(SAMPLES / "c_api/sampler.py"), WRITTEN / name)
    assert result.trace["x"].tolist() == [1, 1, 200, 1]
    assert result.scores["sum"].worst == 0


def test_a_vehicle_file_opens_whole():
    given, car = structure(WRITTEN / "vehicle.toml"), yl.load_vehicle(WRITTEN / "vehicle.toml")
    plain = {key: given[key] for key in given.keys() - {"format", "tire", "tire_rear"}}
    assert {key: getattr(car, key) for key in plain} == plain
    assert car.tire == yl.load_tire(WRITTEN / "tire.tir")
    assert (car.tire.nominal_load, car.tire.coefficients["PKY1"]) == (4000, -20)
    assert car.tire_rear.lateral_stiffness == 52000
    assert set(KEYS) <= set(given)
    assert yl.load_vehicle(WRITTEN / "least_vehicle.toml").mass == 1093.3


@pytest.mark.parametrize(
    "path",
    [*sorted(WRITTEN.glob("scenario*.toml")), *sorted(RECORDED.glob("*/out/*.toml"))],
    ids=lambda path: str(path.relative_to(SAMPLES)),
)
def test_a_scenario_opens_whole(path):
    given, read = structure(path), read_scenario(path)
    assert {"format", *read} == set(given)
    assert all(read[key] in (given[key], str(path.parent / str(given[key]))) for key in read)


def test_a_scenario_with_every_key_runs():
    samples = (structure(path) for path in WRITTEN.glob("scenario*.toml"))
    assert {key for sample in samples for key in sample} == {"format", *SETTINGS}
    result = yl.run(scenario=WRITTEN / "scenario.toml", baseline=False)
    assert result.trace["speed"][0] == pytest.approx(20)
    assert "injected_bias_yaw_rate" in result.causes


def test_the_small_files_open_whole(tmp_path):
    expected = {"parameters": {"gain": 3, "weights": [0.5, 4]}}
    assert read_parameter_file(WRITTEN / "parameters.toml") == expected
    tuned = RECORDED / "tune/out/params.toml"
    assert {"format": 1, **read_parameter_file(tuned)} == structure(tuned)
    assert _timing_table(WRITTEN / "timing.toml") == {"15": 0.0031, "20": 0.0054}
    assert load_key(private_copy(WRITTEN / "key", tmp_path)) == KEY
    assert check_output(RECORDED / "verify/out/junit.xml")


def test_a_trace_opens_whole():
    path = RECORDED / "run/out/trace.csv"
    rows = list(csv.DictReader(path.read_text().splitlines()))
    found = read_trace(path, {name: [name] for name in rows[0] if name != "status"})
    assert {*found, "status"} == set(rows[0])
    for name, values in found.items():
        np.testing.assert_array_equal(values, [float(row[name]) for row in rows])


@pytest.mark.parametrize("name", ["sweep", "tune", "tune_published"])
def test_a_recorded_journal_resumes(tmp_path, name):
    text = (RECORDED / name / "out/journal.jsonl").read_text()
    (journal := tmp_path / "out/journal.jsonl").parent.mkdir()
    journal.write_text(text)
    with pytest.warns(yl.DesignWarning, match="Yawline 0.1.0, .* each is run again"):
        run_case(name, tmp_path)
    assert journal.read_text() == text  # No result was missing.


def private_copy(path, folder, text=None):
    (folder / path.name).write_text(text or path.read_text())
    (folder / path.name).chmod(0o600)
    return folder / path.name


@pytest.mark.parametrize(
    ("name", "read"),
    [
        ("vehicle.toml", yl.load_vehicle),
        ("scenario.toml", read_scenario),
        ("parameters.toml", read_parameter_file),
        ("timing.toml", _timing_table),
        ("key", load_key),
    ],
)
def test_a_newer_file_is_refused_by_name_before_its_keys_are_judged(tmp_path, name, read):
    path = private_copy(WRITTEN / name, tmp_path, "format = 99\nunheard_of = 1\n")
    with pytest.raises(yl.InputError, match=rf"{name} has {path.stem} format 99.*upgrade Yawline"):
        read(path)


@pytest.mark.parametrize("value", ["0", '"one"', "true", "nan"])
def test_a_version_that_is_no_version_is_not_blamed_on_an_old_yawline(tmp_path, value):
    (tmp_path / "s.toml").write_text(f"format = {value}")
    with pytest.raises(yl.InputError, match="format must be a version"):
        read_scenario(tmp_path / "s.toml")


def make_newer(path):
    text = path.read_text()
    if path.suffix == ".json":
        path.write_text(json.dumps(signed(json.loads(text) | {"format": 99})))
    elif path.suffix == ".xml":
        path.write_bytes(sealed(text.replace("format 1", "format 99").encode()))
    else:  # A header alone would otherwise be dropped as holding nothing.
        path.write_text(text.splitlines(True)[0].replace('"format": 1', '"format": 99'))


@pytest.mark.parametrize(
    "path",
    sorted(RECORDED.glob("*/out/*.json*")),
    ids=lambda path: str(path.relative_to(RECORDED)),
)
def test_a_newer_output_is_neither_replaced_nor_resumed(tmp_path, path):
    (tmp_path / "out").mkdir()
    make_newer(copy := private_copy(path, tmp_path / "out"))
    before = copy.read_bytes()
    with pytest.raises(yl.InputError, match=rf"{path.name} has \w+ format 99.*upgrade Yawline"):
        run_case(path.parts[-3], tmp_path)
    assert {file.name: file.read_bytes() for file in copy.parent.iterdir()} == {path.name: before}


def test_a_newer_trace_is_not_read_and_newer_junit_is_not_replaced(tmp_path):
    shutil.copytree(RECORDED / "verify/out", tmp_path, dirs_exist_ok=True)
    make_newer(tmp_path / "result.json")
    make_newer(tmp_path / "junit.xml")
    trace = tmp_path / "trace.csv"
    for use in (
        lambda: yl.bench("lqr_moment", inputs=trace),
        lambda: yl.portrait(trace=trace),
        lambda: yl.replay("lqr_moment", trace),
        lambda: check_output(tmp_path / "junit.xml"),
    ):
        with pytest.raises(yl.InputError, match="format 99"):
            use()


def test_no_sample_names_this_machine():
    for path in (path for path in SAMPLES.rglob("*") if path.is_file() and path.suffix != ".pyc"):
        data = lzma.decompress(path.read_bytes()) if path.suffix == ".xz" else path.read_bytes()
        assert not any(part.encode() in data for part in (f"{ROOT}/", "/tmp/")), path
