"""The truth comes from the four-wheel plant, which shares no equations with the fit."""

import importlib
import json
import math
import shlex
import shutil
import tomllib

import numpy as np
import pytest

import yawline as yl
from support.command_samples import SAMPLES
from support.drives import RACE_CAR, estimator
from support.paths import ROOT, outside_data
from yawline.cli.main import app

CAR = yl.load_vehicle("bmw_320i")
FRONT, REAR = "cornering_stiffness_front", "cornering_stiffness_rear"


@pytest.fixture(scope="module")
def drives():
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(ROOT)
        yield importlib.import_module("benchmarks.results.road_drives")


@pytest.fixture(scope="module")
def varied(drives):
    return drives.true_signals(CAR, drives.CountryRoad(speed=21.0, duration=40.0, phase=2.0))


@pytest.fixture
def record(drives, varied, tmp_path):
    """A log, the truths, and a rough vehicle."""

    def record(seed=0, trace=varied, edit=lambda columns: columns, **options):
        random = np.random.default_rng(seed)
        columns, truths = drives.sensed(trace, CAR, random, **options)
        return (
            drives.write_csv(tmp_path / "log.csv", edit(columns)),
            truths,
            drives.rough(CAR, random),
        )

    return record


@pytest.mark.parametrize(("seed", "with_speed"), [(10, True), (11, True), (12, False), (13, False)])
def test_a_varied_drive_reveals_the_car(record, seed, with_speed):
    log, truths, rough = record(seed, with_speed=with_speed)
    result = yl.identify(log, rough)
    assert result.vehicle.steering_ratio == pytest.approx(CAR.steering_ratio, rel=0.02)
    for key in (FRONT, REAR, "yaw_inertia"):
        assert getattr(result.vehicle, key) == pytest.approx(getattr(CAR, key), rel=0.1)
    offset = result.estimates["steering_offset"].value
    assert offset == pytest.approx(truths["steering_offset"], abs=math.radians(0.5))
    for key, truth in truths.items():
        each = result.estimates[key]
        assert each.revealed and each.low <= truth <= each.high, key


def test_a_straight_drive_changes_nothing(drives, record):
    straight = drives.true_signals(CAR, drives.CountryRoad(lateral=0.0, swing=0.0, duration=20.0))
    log, truths, rough = record(trace=straight, with_speed=False)
    result = yl.identify(log, rough)
    assert result.changes == {}
    assert all(result.estimates[k].low <= v <= result.estimates[k].high for k, v in truths.items())


def test_slow_bends_give_the_ratio_and_the_gradient_and_leave_the_rest(drives, record):
    bends = drives.CountryRoad(speed=20.0, rates=(0.2, 0.3), lateral=1.5)
    log, _, _ = record(trace=drives.true_signals(CAR, bends))
    rough = CAR.replace(steering_ratio=21, cornering_stiffness_front=90_000, yaw_inertia=2300)
    result = yl.identify(log, rough)
    assert result.changes.keys() == {"steering_ratio", "wheel_radius", FRONT}
    assert result.vehicle.steering_ratio == pytest.approx(CAR.steering_ratio, rel=0.02)
    assert result.vehicle.understeer_gradient == pytest.approx(CAR.understeer_gradient, abs=2e-4)
    assert "only to give the understeer gradient" in result.notes[0]


def test_a_drive_that_the_model_cannot_follow_changes_no_lateral_value(record):
    def late(columns):
        return columns | {"steering_wheel": np.roll(columns["steering_wheel"], 700)}

    log, _, rough = record(edit=late)
    result = yl.identify(log, rough, trust_log=True)
    assert result.changes.keys() <= {"wheel_radius"}
    assert "none of its values is used" in result.notes[-1]


def test_a_road_wheel_angle_leaves_the_ratio(record):
    def at_the_road(columns):
        return {"steer": columns.pop("steering_wheel") / CAR.steering_ratio, **columns}

    log, _, rough = record(edit=at_the_road)
    car = yl.identify(log, rough).vehicle
    assert car.steering_ratio == rough.steering_ratio
    assert car.cornering_stiffness_rear == pytest.approx(CAR.cornering_stiffness_rear, rel=0.1)


def test_too_little_of_a_drive_is_refused(record):
    log, _, rough = record(edit=lambda columns: {n: v[:300] for n, v in columns.items()})
    with pytest.raises(yl.InputError, match=r"has 2\.\d s to fit to, and needs 5"):
        yl.identify(log, rough)


@pytest.mark.filterwarnings("ignore:.*no combined-slip terms")
def test_the_command_writes_a_vehicle_and_a_report_and_loses_nothing(record, tmp_path, capsys):
    def command(line):
        app([*shlex.split(line), "--json"], standalone_mode=False)
        return json.loads(capsys.readouterr().out)

    log, given, out = record()[0], tmp_path / "rough.toml", tmp_path / "new/car.toml"
    shutil.copy(SAMPLES / "written/tire.tir", tmp_path)
    keys = ("mass", "yaw_inertia", "cg_to_front", "cg_to_rear", "cg_height", "wheel_radius")
    text = "".join(f"{key} = {getattr(CAR, key)}\n" for key in (*keys, "track_front", "track_rear"))
    given.write_text(text := text + 'steering_ratio = 20\ndrag_area = 0.7\ntire = "tire.tir"\n')
    printed = command(f"identify {log} --vehicle {given} --out {out}")
    written = tomllib.loads(out.read_text())
    assert written == tomllib.loads(text) | printed["changes"] | {
        "format": 1,
        "name": "rough",
        "tire": "../tire.tir",
    }
    assert yl.load_vehicle(out).steering_ratio == pytest.approx(CAR.steering_ratio, rel=0.02)
    assert "fitted model" in out.with_suffix(".html").read_text()
    again = command(f"{printed['command'].removeprefix('yawline')} --out {out}")
    assert again["changes"] == printed["changes"]
    out.write_text(out.read_text() + "# mine\n")
    for path in (given, out):
        with pytest.raises(yl.InputError, match="is there already"):
            yl.identify(log, given, out=path)


@pytest.mark.parametrize("name", ["magalhaes", "alves_a", "bobier_x1", "esp", "huang_a"])
def test_a_built_in_vehicle_is_written_whole(record, tmp_path, name):
    log = record(edit=lambda columns: {n: v[:800] for n, v in columns.items()})[0]
    result = yl.identify(log, name, trust_log=True, out=tmp_path / "car.toml")
    assert yl.load_vehicle(result.file).model_dump() == result.vehicle.model_dump()


@pytest.mark.parametrize(
    ("changes", "offset", "doubt"),
    [
        ({}, 0, None),
        ({"steering_ratio": 21}, 0, "yaws 1.3"),
        ({"steering_ratio": 12}, 0, "yaws 0.7"),
        ({}, 10, "reads about 10 degrees"),
        ({"wheel_radius": 0.32}, 0, "wheels roll on 0.34"),
        ({"friction": 0.2}, 0, "has a friction of 0.2"),
    ],
)
def test_a_replay_says_when_the_log_contradicts_the_vehicle(
    drives, varied, tmp_path, changes, offset, doubt
):
    columns = {name: varied[name] for name in ("time", "speed", "yaw_rate", "accel_x", "accel_y")}
    columns |= {name: varied[name] for name in drives.WHEELS}
    columns["steering_wheel"] = varied["steering_wheel"] + math.radians(offset)
    log = drives.write_csv(tmp_path / "log.csv", columns)
    notes = yl.replay(estimator(), log, vehicle=CAR.replace(**changes)).notes
    assert notes == [] if doubt is None else doubt in notes[0]


def test_a_replay_warns_of_more_grip_than_any_friction(drives, tmp_path):
    time = np.arange(1000) / 100
    yaw_rate = 0.5 * np.sin(time)
    columns = {"time": time, "speed": 50 + 0 * time, "yaw_rate": yaw_rate, "accel_y": 50 * yaw_rate}
    log = drives.write_csv(tmp_path / "log.csv", columns | {"steer": yaw_rate * CAR.wheelbase / 50})
    notes = yl.replay(estimator(), log, map={"accel_x": 0}).notes
    assert "reaches 2.5 g, beyond the largest friction" in notes[0]


def test_the_file_predicts_the_half_of_a_race_that_it_did_not_see(drives, tmp_path):
    predicted = importlib.import_module("benchmarks.results.identification").linear_yaw_rate
    log = np.genfromtxt(outside_data("logs") / "race-car-300s.csv", delimiter=",", names=True)
    seen, unseen = np.array_split(log[::2], 2)
    half = drives.write_csv(tmp_path / "half.csv", {name: seen[name] for name in log.dtype.names})
    result = yl.identify(half, RACE_CAR)
    fitted, published = (
        predicted(car, unseen) - unseen["yaw_rate"] for car in (result.vehicle, RACE_CAR)
    )
    assert np.mean(fitted**2) < np.mean(published**2)
    for key in (FRONT, REAR):
        assert result.estimates[key].low < getattr(RACE_CAR, key) < result.estimates[key].high
