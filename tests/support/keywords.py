"""The settings as types for `**settings`, and as a page. Run this to rewrite both."""

from typing import Literal, get_origin

from support.paths import ROOT
from yawline.studies.settings.scenario import SETTINGS, Scenario
from yawline.studies.settings.setting import Scope

MODULE = ROOT / "studies/settings/keywords.py"
PAGE = ROOT / "docs/reference/settings.md"
# Some functions take these as arguments of their own, and a type for ** must then lack them.
_APART = (Scenario.controller, Scenario.on, Scenario.plant)
_HEAD = '''"""The types of `**settings`. `make records` writes this file from scenario.py."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, Literal, TypedDict

from ...codegen.design.controller import Controller
from ...codegen.design.plant import Plant
from ...hil.faults import Fault
from ...vehicle.maneuvers import Maneuver
from ...vehicle.parameters import Vehicle
'''
_COMMANDS = {
    Scope.DESIGN: "all",
    Scope.BUILD: "all but `image` and `deploy`",
    Scope.LINK: "runs, `bench` and `replay`",
    Scope.RUN: "runs",
}
_INTRODUCTION = """# Settings

A setting has one name in Python and in a [scenario file](../guide/running.md), and a flag on the
command line. A keyword or flag overrides the file, and the entries of a table are merged by name.
In a file, a path starts from the file's own folder. `make records` writes this page from the code.

"Runs" are `run`, `verify`, `compare`, `sweep` and `tune`. The last four leave out the flags that
mean nothing to them, such as `--stale-after`, and `bench` and `replay` have an `--on` of their own.
The last column gives the name by which `sweep --vary` and `tune --case` can change the setting.

| Setting | Flag | Meaning | Unit | Default | Taken by | Factor |
|---|---|---|---|---|---|---|
"""


def annotation(setting):
    if setting.is_table:
        return "Mapping[str, Any] | None"
    if setting.is_list:
        return f"Iterable[{setting.objects} | str] | {setting.objects} | str | None"
    if setting.file:
        return " | ".join(filter(None, [setting.objects, "str | Path | None"]))
    if get_origin(setting.type) is Literal:
        return f"{setting.type} | None".removeprefix("typing.").replace("'", '"')
    return str(setting.type | None)


def module():
    def of(scope):
        return [s for s in SETTINGS.values() if s.scope is scope and s not in _APART]

    classes = {
        "DesignSettings(TypedDict": of(Scope.DESIGN),
        "BuildSettings(DesignSettings": of(Scope.BUILD),
        "LinkSettings(BuildSettings": of(Scope.LINK),
        "LoopSettings(LinkSettings": of(Scope.RUN),
        "RunSettings(LoopSettings": [Scenario.on],
        "StudySettings(RunSettings": [Scenario.plant],
        "CompareSettings(LoopSettings": [Scenario.plant, Scenario.controller],
        "Settings(StudySettings": [Scenario.controller],
    }
    return _HEAD + "".join(
        f"\n\nclass {head}, total=False):\n"
        + "".join(f"    {setting.name}: {annotation(setting)}\n" for setting in settings)
        for head, settings in classes.items()
    )


def row(setting):
    flag = "the argument" if setting is Scenario.controller else f"`{setting.flag}`"
    unit, factors = setting.unit, [setting.name] * setting.factor
    if other := setting.flag_unit:
        unit += f"; {other.symbol} on the command line"
        factors.append(f"{setting.name}_{other.suffix}")
    factors += [f"{setting.prefix}.NAME"] * bool(setting.prefix)
    factors += ["fault"] * (setting is Scenario.faults)
    default = setting.unset if setting.default in (None, [], {}) else str(setting.default).lower()
    cells = [f"`{setting.name}`", flag, setting.help, unit, default, _COMMANDS[setting.scope]]
    return f"| {' | '.join([*cells, ', '.join(f'`{name}`' for name in factors)])} |\n"


def page():
    return _INTRODUCTION + "".join(map(row, SETTINGS.values()))


if __name__ == "__main__":
    MODULE.write_text(module())
    PAGE.write_text(page())
