"""The manual's code runs, its commands and signals exist, and its links lead somewhere."""

import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

import yawline as yl
from support import surface
from support.paths import ROOT
from yawline.controllers.registry import BUILT_INS
from yawline.vehicle.chassis.wheels import WHEELS
from yawline.vehicle.maneuvers import MANEUVERS
from yawline.vehicle.plants import PLANTS, build_plant
from yawline.vehicle.sensor_sets import production_sensors

PAGES = {
    p.relative_to(ROOT).as_posix(): p for p in [ROOT / "README.md", *ROOT.glob("docs/**/*.md")]
}


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", PAGES[page].read_text(), re.DOTALL)


@pytest.mark.parametrize("page", sorted(page for page in PAGES if blocks(page, "python")))
def test_the_python_runs(page, tmp_path):
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    script = tmp_path / "page.py"
    script.write_text("\n".join(blocks(page, "python")))
    subprocess.run([sys.executable, script], cwd=tmp_path, check=True)


def test_the_tutorial_works_as_typed(tmp_path):
    page = "docs/guide/tutorial.md"
    (tmp_path / "crane.py").write_text(blocks(page, "python")[0])
    (tmp_path / "main.c").write_text(blocks(page, "c")[0])
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    script = ["sh", "-ec", "".join(blocks(page, "sh"))]
    printed = subprocess.check_output(
        script, cwd=tmp_path, env=os.environ | {"PATH": path}, text=True
    )
    assert f"It prints `{printed.splitlines()[-1]}`" in PAGES[page].read_text()
    assert (tmp_path / "broken/trace.csv").read_text().count(",fallback") == 5


def test_each_command_and_flag_in_the_manual_exists():
    commands, seen = surface.commands(), set()
    for page, path in PAGES.items():
        text = path.read_text().replace("\\\n", " ")
        for name, rest in re.findall(r"(?:^ *|`)yawline ([a-z]+)\b([^`\n]*)", text, re.MULTILINE):
            assert name in commands, page
            known = {flag for p in commands[name].params for flag in surface.flags(p)}
            words = " ".join(shlex.split(rest, comments=True))
            assert set(re.findall(r"--[a-z-]+", words)) <= {*known, "--help"}, (page, name, rest)
            seen.add(name)
    assert seen == set(commands)


def anchors(path):
    unlinked = re.sub(r"\]\([^)]*\)", "]", path.read_text())
    titles = re.findall(r"^#+ (.*)", unlinked, re.MULTILINE)
    return {re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles}


def test_links_lead_somewhere():
    for page, path in PAGES.items():
        prose = re.sub(r"```.*?```|`[^`\n]*`", "", path.read_text(), flags=re.DOTALL)
        for link in re.findall(r'(?:\]\(|src=")(?!https?:)([^)"]+)', prose):
            file, _, anchor = link.partition("#")
            target = path.parent / file if file else path
            assert target.exists(), (page, link)
            assert not anchor or anchor in anchors(target), (page, link)


def test_the_index_lists_every_page():
    listed = re.findall(r"^\| \[.*?\]\((.*?)\)", PAGES["docs/README.md"].read_text(), re.MULTILINE)
    assert {f"docs/{link}" for link in listed} == set(PAGES) - {"README.md", "docs/README.md"}


def signal_rows(heading):
    """The cells of one table of the page on signals, by signal and then by column."""
    section = PAGES["docs/reference/signals.md"].read_text().split(f"## {heading}\n")[1]
    lines = re.findall(r"^\|(.*)\|$", section.split("\n## ")[0], re.MULTILINE)
    heads, _, *rows = ([cell.strip() for cell in re.split(r"(?<!\\)\|", line)] for line in lines)
    return {
        name.replace("XX", wheel): dict(zip(heads, row, strict=True))
        for row in rows
        for name in re.findall(r"`(\w+)`", row[0])
        for wheel in WHEELS
    }


def units(rows):
    return {name: row["Unit"].replace("²", "^2") for name, row in rows.items()}


def names_plant(cell, plant):
    named = f"`{plant.removesuffix('_gravel')}`" in cell
    return not named if cell.startswith("all") else named


@pytest.mark.parametrize("name", PLANTS)
def test_a_plants_signals_are_documented_with_their_units(name):
    plant = build_plant(name, yl.load_vehicle("bmw_320i"), MANEUVERS["straight"])
    for verb, variables in (("gives", plant.outputs), ("takes", plant.inputs)):
        rows = signal_rows(f"What a plant {verb}")
        own = {signal: row for signal, row in rows.items() if names_plant(row["Plants"], name)}
        assert units(own) == {v.signal.name: v.signal.unit for v in variables}


@pytest.mark.parametrize("name", BUILT_INS)
def test_a_controllers_signals_are_documented_with_their_units(name):
    face = yl.load_controller(name).interface()
    outputs = signal_rows("What a plant takes") | signal_rows("Outputs that only the trace records")
    for signals, rows in (
        (face.inputs, signal_rows("What a plant gives")),
        (face.outputs, outputs),
    ):
        assert {s.name: s.unit for s in signals}.items() <= units(rows).items()


def test_the_production_sensors_are_marked():
    marked = {name for name, row in signal_rows("What a plant gives").items() if row["Sensor"]}
    assert marked == set(production_sensors(yl.load_vehicle("bmw_320i")))
