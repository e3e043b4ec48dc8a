"""yawline portrait"""

import json
import math

import pytest

from yawline.cli.main import main


@pytest.fixture
def yawline(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def run(line):
        monkeypatch.setattr("sys.argv", ["yawline", "portrait", "--points=3", *line.split()])
        return main(), *capsys.readouterr()

    return run


def test_by_default_it_draws_p1_into_a_new_folder(yawline, tmp_path):
    status, out, _ = yawline("")
    assert status == 0 and "11.05 deg" in out and out.count("half-line") == 2
    assert (tmp_path / "runs/portrait-1/portrait.png").read_bytes().startswith(b"\x89PNG")


def test_lists_give_panels_with_one_window_in_km_h_and_degrees(yawline, tmp_path):
    _, out, _ = yawline(
        "envelope_steer --speed 36,54 --steer 5 --set friction=0.4 --json --out a.pdf"
    )
    slow, fast = json.loads(out)["portraits"]
    assert [slow["speed"], fast["speed"], slow["steer"]] == pytest.approx([10, 15, math.radians(5)])
    assert slow["window"] == fast["window"]
    assert (slow["friction"], slow["envelope"]["friction"]) == (0.55, 0.4)
    assert (tmp_path / "a.pdf").read_bytes().startswith(b"%PDF")


def test_the_bifurcation_diagram_is_drawn_and_printed(yawline, tmp_path):
    _, out, _ = yawline("--friction-front 0.495 --show bifurcation --out b.svg --json")
    diagram = json.loads(out)["bifurcation"]
    assert diagram["angle"] is None
    assert {each["kind"] for found in diagram["equilibria"] for each in found} == {"stable"}
    assert "Stable branch" in (tmp_path / "b.svg").read_text()


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("--steer five", "steer takes numbers"),
        ("--speed 400", "3.6 to 360 km/h"),
        ("--steering-stop 90", "45.8 degrees"),
        ("--window 20,60", "up to 1.5 rad"),
        ("bmw_320i", "give it as --vehicle"),
        ("--window 1", "--window takes"),
        ("--show hexagons", "did you mean 'hexagon'"),
        ("--out figure.bmp", "cannot tell the format"),
        ("--steer 1,2,3,4 --speed 20,30,40,50", "too many"),
        ("--option law=published", "name one"),
        ("lqr_moment --show bifurcation", "its own states"),
    ],
)
def test_bad_input_gets_one_line_and_writes_nothing(yawline, tmp_path, line, words):
    status, out, error = yawline(line)
    assert (status, out, error.count("\n")) == (2, "", 1)
    assert words in error
    assert not list(tmp_path.iterdir())
