"""yawline region"""

import json
import math
import sys

import pytest

from yawline.cli.main import main


@pytest.fixture
def region(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def run(line):
        monkeypatch.setattr(sys, "argv", ["yawline", "region", *line.split()])
        return main(), *capsys.readouterr()

    return run


def test_alone_it_writes_a_figure_and_the_numbers_to_a_new_folder(region, tmp_path):
    status, printed, _ = region("--speed 60")
    assert status == 0
    assert "alves_a: effective, 60 km/h, friction 0.8" in printed
    assert "3.01" in printed
    written = sorted(path.name for path in (tmp_path / "runs" / "region-1").iterdir())
    assert written == ["region.csv", "region.json", "region.png"]


def test_json_is_one_object_in_si_units(region):
    status, printed, _ = region(
        "--vehicle alves_b --criterion effective_axles --steer -25:25 "
        "--fit parallelogram,ellipse --out b.svg --json"
    )
    found = json.loads(printed)
    assert (status, found["conservative"], found["paths"]) == (0, True, ["b.svg"])
    assert found["settings"]["steer"] == pytest.approx([-math.radians(25), math.radians(25)])
    assert found["safe_sets"]["parallelogram"]["rear_slip"] == pytest.approx(0.0443, rel=0.15)


def test_a_sweep_has_a_column_for_each_value_even_an_empty_one(region, tmp_path):
    status, printed, _ = region(
        "--vehicle alves_a --speed 60 --sweep steer=-10:10,-45:45 --out s.json --out s.pdf"
    )
    heading, areas = printed.splitlines()[2:4]
    assert status == 0
    assert heading.split("  ")[-1].strip() == "steer -45 to 45 deg"
    assert areas.split()[-2:] == ["2.403", "empty"]
    stored = json.loads((tmp_path / "s.json").read_text())
    assert [list(part["curves"]) for part in stored["regions"]] == [["boundary"], []]


def test_a_list_is_a_sweep_and_out_may_name_a_folder(region, tmp_path):
    found = json.loads(region("--speed 36,72 --points 21 --out figures --json")[1])
    assert (found["sweep"], found["values"]) == ("speed", pytest.approx([10, 20]))
    assert len(list((tmp_path / "figures").iterdir())) == 3


@pytest.mark.parametrize("name", ["a.svg", "a.pdf", "a.json"])
def test_its_own_file_is_replaced_but_not_one_that_holds_it(region, tmp_path, name):
    line = f"--points 11 --out {name}"
    assert (region(line)[0], region(line)[0]) == (0, 0)
    edited = b"mine " + (tmp_path / name).read_bytes()
    (tmp_path / name).write_bytes(edited)
    assert (region(line)[0], (tmp_path / name).read_bytes()) == (2, edited)


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("--speed 500", "3.6 to 360 km/h"),
        ("--steer left", "steer takes numbers"),
        ("--friction 0.2:0.4:0.6", "LOW:HIGH"),
        ("--sweep speed", "NAME=A,B"),
        ("--sweep load-transfer=none,some", "choose from none, exact, steady"),
        ("--speed 60 --sweep speed=40,80", "keep one"),
        ("--speed 60,80 --steer 0,1", "one setting at a time"),
        ("--sweep tire=brush,linear", "unknown setting to sweep"),
        ("--sweep cornering_stiffness_rear=5e4,9e4 --points 11", "has no effect"),
        ("--window 1", "in m/s and a yaw rate in rad/s"),
        ("--vehicle huang_linear --fit ellipse", "has no bound"),
        ("--out new.png --out mine.png", "did not write it"),
    ],
)
def test_bad_input_is_one_line_and_writes_nothing(region, tmp_path, line, words):
    (tmp_path / "mine.png").write_text("mine")
    status, printed, error = region(line)
    assert (status, printed, error.count("\n")) == (2, "", 1)
    assert words in error
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]
