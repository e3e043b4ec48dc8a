"""Several controllers on one scenario, or one controller on several targets."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Unpack

from ...base.errors import InputError
from ...base.folders import Destination
from ...base.formats import stamp
from ...codegen.design.controller import Controller
from ...hil.loop.closed_loop import Progress
from ...hil.targets.registry import check_manifest_use, target_kind
from ...vehicle.maneuvers import Verdict
from ...vehicle.plants import GENERAL
from ..report.junit import Case, junit_xml
from ..report.pages import Table, render_page, runs_page
from ..report.summary import Rows, case, mark, side_by_side
from ..results import Result
from ..run.series import connected, with_baseline
from ..settings.given import gather, takes_settings
from ..settings.keywords import CompareSettings, Settings
from ..settings.scenario import Scenario
from ..setups import Setup, set_up
from .gates import Difference, Gate, control_gates, differences, resemblance_gate

_MOST_RUNS = 8
_DIFFERENCES_SHOWN = 6
_UNCONTROLLED = "without control"


@dataclass(frozen=True)
class Comparison:
    results: dict[str, Result]  # by the controller's name, or by the target's
    gates: list[Gate]
    differences: dict[str, list[Difference]]  # of each target from the first
    folder: Path | None = None

    @property
    def passed(self) -> bool:
        return all(gate.passed is not False for gate in self.gates)

    @property
    def verdict(self) -> Verdict | None:
        """None if no gate applies."""
        judged = [gate for gate in self.gates if gate.passed is not None]
        if failed := [f"{gate.run} ({gate.name})" for gate in judged if not gate.passed]:
            return Verdict(False, f"gates not passed: {', '.join(failed)}")
        return Verdict(True, "every gate that applies is passed") if judged else None

    @property
    def headline(self) -> str:
        first = self._first
        if self.differences:
            return f"{first.setup.controller.name} on {', '.join(self.results)}, {case(first)}"
        return f"{', '.join(self.results)} on {first.setup.scenario.on}, {case(first)}"

    def tables(self) -> list[Table]:
        baseline = self._first.baseline
        gates: Rows = [[g.run, g.name, mark(g.passed), g.reason] for g in self.gates]
        apart: Rows = [
            [label, d.signal, f"{d.size:.3g} {d.unit}", f"{d.time:.3f} s", f"{100 * d.share:.2g} %"]
            for label, found in self.differences.items()
            for d in found[:_DIFFERENCES_SHOWN]
            if d.size
        ]
        apart += [
            [label, "every signal", "0", "-", "0 %"]
            for label, found in self.differences.items()
            if not any(d.size for d in found)
        ]
        tables = [
            Table(
                "metrics",
                "",
                side_by_side(self.results | ({_UNCONTROLLED: baseline} if baseline else {})),
            ),
            Table("gates", "Approval gates", [["Run", "gate", "verdict", "reason"], *gates]),
            Table(
                "differences",
                f"Largest differences from {next(iter(self.results))}",
                [["Run", "signal", "difference", "at", "of its peak"], *apart],
            ),
        ]
        return [table for table in tables if len(table.rows) > 1]

    def summary(self) -> dict[str, Any]:
        """What result.json holds."""
        return {
            **stamp("compare"),
            "passed": self.passed,
            "reason": self.verdict and self.verdict.reason,
            "gates": [gate._asdict() for gate in self.gates],
            "runs": [{"name": label, **run.summary()} for label, run in self.results.items()],
            "differences": {
                label: [difference._asdict() for difference in found]
                for label, found in self.differences.items()
            },
        }

    def junit(self) -> str:
        cases = [Case(f"{gate.run}: {gate.name}", gate.passed, gate.reason) for gate in self.gates]
        return junit_xml("gates", cases)

    @property
    def _first(self) -> Result:
        return next(iter(self.results.values()))


@takes_settings
def compare(
    *controllers: Controller | str | Path,
    on: str | Sequence[str] | None = None,
    scenario: str | Path | None = None,
    out: str | Path | None = None,
    under: str | Path | None = None,
    progress: Progress | None = None,
    **settings: Unpack[CompareSettings],
) -> Comparison:
    """Run several controllers on one target, or one controller on a list of targets.

    The other settings are those of `run`. What they leave open is taken from the first controller,
    except that controllers whose own plants differ meet on the general one.
    """
    given = gather(scenario, settings)
    targets = [on] if isinstance(on, str) else list(on or [given.get("on") or Scenario.on.default])
    entrants: list[Any] = list(controllers) or [given.get("controller")]
    if len(entrants) > 1 and len(targets) > 1:
        raise InputError("compare several controllers on one target, or one on several: not both")
    if (count := len(entrants) * len(targets)) > _MOST_RUNS:
        raise InputError(f"compare takes up to {_MOST_RUNS} runs, not {count}")
    scenarios = [f"scenario-{number}.toml" for number in range(1, count + 1)]
    destination = Destination("compare", out, under, ["report.html", "junit.xml", *scenarios])

    if not any(target_kind(target).remote for target in targets):
        check_manifest_use(given.get("manifest"), targets[0])
    across_targets = len(targets) > 1
    setups = _common_setups(given | {"on": targets[0]}, entrants)
    if across_targets:
        setups = [_on_target(setups[0], target) for target in targets]
    results: dict[str, Result] = {}
    for setup in setups:
        if progress:
            progress(len(results) / count)
        label = setup.scenario.on if across_targets else setup.controller.name
        with connected(setup) as drive:
            result = drive(setup)
        label += f" ({len(results) + 1})" if label in results else ""
        results[label] = result if results else with_baseline(result)

    done = _judged(results, across_targets)
    folder = destination.write("compare", done.summary(), lambda: _files(done, scenarios))
    return replace(done, folder=folder)


def _on_target(setup: Setup, target: str) -> Setup:
    # The reference is never paced: it is not meant to keep up with the clock.
    realtime = setup.scenario.realtime and target != "model"
    manifest = setup.scenario.manifest if target_kind(target).remote else None
    chosen = setup.scenario.replace(on=target, realtime=realtime, manifest=manifest)
    return replace(setup, scenario=chosen)


def _common_setups(given: Settings, controllers: list[Any]) -> list[Setup]:
    first = set_up(given | {"controller": controllers[0]})
    others = controllers[1:]
    if first.course is None:
        plant = given.get("plant", first.controller.run_defaults.get("plant"))
        return [first, *(set_up(given | {"controller": c, "plant": plant}) for c in others)]
    car = given.get("vehicle", first.controller.run_defaults.get("vehicle", first.course.vehicle))
    maneuver = first.controller.run_defaults.get("maneuver", first.course.maneuver.name)
    given = Settings(vehicle=car, maneuver=maneuver) | given
    setups = [first, *(set_up(given | {"controller": c}) for c in others)]
    if len({setup.plant.name for setup in setups}) == 1:
        return setups
    return [set_up(given | {"controller": c, "plant": GENERAL}) for c in controllers]


def _judged(results: dict[str, Result], across_targets: bool) -> Comparison:
    (first_label, first), *others = results.items()
    gates: list[Gate] = []
    if first.setup.course and first.baseline:
        for label, result in [(first_label, first)] if across_targets else results.items():
            gates += control_gates(label, result, first.baseline)
    if not across_targets:
        return Comparison(results, gates, {})
    gates += [
        resemblance_gate(label, result, first_label, first)
        for label, result in others
        if "none" not in (result.setup.scenario.on, first.setup.scenario.on)
    ]
    return Comparison(results, gates, {label: differences(run, first) for label, run in others})


def _files(done: Comparison, scenarios: list[str]) -> dict[str, str]:
    page = replace(
        runs_page(done.results, scenarios),
        title="Comparison",
        description="",
        headline=done.headline,
        verdict=done.verdict,
        tables=done.tables(),
    )
    return {"report.html": render_page(page), "junit.xml": done.junit(), **page.scenarios}
