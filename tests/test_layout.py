"""The folders and their rooms import in one direction, and none is crowded."""

import subprocess
import sys
from collections import Counter, defaultdict
from graphlib import TopologicalSorter

import pytest

from support.imports import FOLDERS, imported_modules, modules
from support.paths import ROOT

# Every folder may import base.
MAY_IMPORT = {
    "base": set(),
    "codegen": set(),
    "firmware": {"codegen"},
    "hil": {"firmware", "codegen"},
    "synthesis": {"codegen"},
    "vehicle": {"codegen"},
    "stability": {"vehicle", "codegen"},
    "controllers": {"stability", "synthesis", "vehicle", "codegen"},
    "studies": set(FOLDERS) - {"cli"},
    "cli": set(FOLDERS),
}
# Each folder's rooms from the bottom up. Those that share a line do not import each other.
ROOMS = {
    "codegen": ["symbolic", "design", "precision", "c", "native", "acados"],
    "firmware": ["board"],
    "hil": ["link", "targets", "loop cycles"],
    "vehicle": ["tires", "chassis", "maneuvers", "plant", "sources"],
    "stability": ["region portrait"],
    "controllers": ["parts", "estimator", "esc alves bobier esp huang magalhaes"],
    "studies": [
        "logs settings",
        "report",
        "run identify",
        "batches delivery verdicts replay",
        "sweep tune",
    ],
    "cli": ["flags"],
}
LEVELS = {
    f"{folder}.{room}": level
    for folder, lines in ROOMS.items()
    for level, line in enumerate(lines)
    for room in line.split()
}
EDGES = [(module, source) for module in modules() for source in imported_modules(module)]
MOST_FILES = 20


def folder(module):
    return module.partition(".")[0]


def place(module):
    """A module's room, or the module itself where it lies directly in its folder."""
    return ".".join(module.split(".")[:2])


def test_imports_run_down_the_folders():
    allowed = {name: {name, "base", *others} for name, others in MAY_IMPORT.items()}
    assert [(a, b) for a, b in EDGES if folder(b) not in allowed[folder(a)]] == []


def test_imports_run_down_the_rooms():
    packages = {name for name, path in modules().items() if path.name == "__init__.py"}
    assert {name for name in packages if name.count(".") == 1} == set(LEVELS)
    rooms = [(place(a), place(b), a) for a, b in EDGES if folder(a) == folder(b)]
    between = [(a, b, module) for a, b, module in rooms if a != b and {a, b} <= set(LEVELS)]
    assert between
    assert [(module, b) for a, b, module in between if LEVELS[a] <= LEVELS[b]] == []


@pytest.mark.parametrize("node", [str, place], ids=["files", "rooms"])
def test_nothing_imports_in_a_circle(node):
    graph = defaultdict(set)
    for module, source in EDGES:
        graph[node(module)] |= {node(source)} - {node(module)}
    assert len(list(TopologicalSorter(graph).static_order())) > len(LEVELS)


def test_the_authoring_api_loads_no_back_end():
    script = "import sys, yawline as yl; yl.Controller, yl.Ocp, yl.Plant; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    rooms = {place(name.removeprefix("yawline.")) for name in loaded if ".codegen." in name}
    assert rooms == {"codegen.symbolic", "codegen.design"}


def test_no_folder_is_crowded():
    tops = (*FOLDERS, "templates", "tests", "benchmarks", "docs")
    counts = Counter(
        path.parent.relative_to(ROOT).as_posix()
        for top in tops
        for path in (ROOT / top).rglob("*")
        if path.suffix in (".py", ".c", ".j2", ".md") and path.name != "__init__.py"
    )
    assert {name: count for name, count in counts.items() if count > MOST_FILES} == {}
