"""Search for the parameters or options that give a controller the least cost."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Unpack

from ...base.errors import InputError
from ...base.folders import Destination
from ...codegen.design.controller import Controller
from ...hil.loop.closed_loop import Progress
from ..batches.driving import drive_once
from ..batches.journal import Journal, Record, identity_of
from ..batches.stage import Stage, fingerprint
from ..batches.workers import open_workers
from ..report.pages import render_page
from ..settings.files import scenario_text
from ..settings.given import gather, overlay, takes_settings
from ..settings.keywords import Settings, StudySettings
from ..settings.scenario import Scenario
from ..settings.setting import Changes
from .cases import Case, Cases, choose_cases
from .costs import Cost, CostFunction, absolute_error
from .magalhaes import Timing, published_procedure
from .results import PARAMETER_FILE, Comparison, Tuning
from .search import Effort
from .space import Space, Span, element
from .trials import Scorer, Search

_FILES = [PARAMETER_FILE, "report.html", "after.toml", "before.toml"]
_PARTICLES, _ITERATIONS, _POLISH = 16, 12, 6


@takes_settings
def tune(
    controller: Controller | str | Path | None = None,
    search: Mapping[str, Span] | Sequence[str] | None = None,
    *,
    cost: CostFunction | str | Path | None = None,
    cases: Cases | None = None,
    checks: Cases | None = None,
    particles: int | None = None,
    iterations: int | None = None,
    polish: int | None = None,
    timing: Timing | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    scenario: str | Path | None = None,
    out: str | Path | None = None,
    under: str | Path | None = None,
    progress: Progress | None = None,
    **settings: Unpack[StudySettings],
) -> Tuning:
    """Minimize the sum of `cost` over `cases`, and compare before and after on `checks`.

    `search` gives parameters or options a range: `(low, high)`, `(low, high, "log")`, or None for
    the declared one. Without it, a controller of Magalhães (2020) is tuned as published, and any
    other over all its parameters that have a range. A case is a dict of the factors of `sweep`. The
    other settings are those of `run`. With `out`, a search that was cut short resumes.
    """
    destination = Destination("tune", out, under, _FILES)
    given = gather(scenario, Settings(controller=controller), settings)
    stage = Stage(given)
    base = stage.base
    if base.scenario.on == "none":
        raise InputError("the target none runs no controller, so there is nothing to tune")
    procedure = None if search else published_procedure(stage, timing)
    if timing is not None and procedure is None:
        raise InputError("timing is for the procedures of Magalhães: leave it out, or the search")
    effort = Effort(
        _PARTICLES if particles is None else particles,
        _ITERATIONS if iterations is None else iterations,
        (procedure.polish if procedure else _POLISH) if polish is None else polish,
    )
    space = Space(procedure.ranges if procedure else _ranges(search), base)
    tuned_on, held_out = choose_cases(stage, cases, checks, "speed" in given)
    _refuse_clashes(stage, space, [*tuned_on, *held_out])
    rule = Cost.of(cost or (procedure.cost if procedure else absolute_error))
    nominal = drive_once(base)
    rule(nominal)  # so that a wrong cost is refused before the work
    identity = identity_of(nominal) | {
        "search": [[side.identity() for side in space.sides], procedure and procedure.table],
        "cost": rule.identity,
        "cases": [
            [c.name, fingerprint(stage.trial(0, c.changes).setup)] for c in tuned_on + held_out
        ],
    }

    stem = f"{base.controller.name}-tune"
    with (
        open_workers(jobs, scheduler, base.scenario.on) as workers,
        Journal(destination.folder(stem), "tune", identity) as journal,
    ):
        scorer = Scorer(stage, workers, journal)
        finder = Search(scorer, space, tuned_on, rule, effort, base.scenario.seed, progress)
        design = procedure.follow(finder) if procedure else finder.best_around({})
        before, after = scorer.scores([{}, design], [*tuned_on, *held_out], rule)

    tuned = Scenario(overlay(base.scenario, design))
    shown = dict.fromkeys([*(side.place for side in space.sides), *design])
    done = Tuning(
        nominal,
        rule.name,
        tuned.options,
        tuned.parameters,
        {place.entry: (space.given[place], (space.given | design)[place]) for place in shown},
        [
            s.name
            for s in space.sides
            if s.place in design and element(design, s) in (s.low, s.high)
        ],
        [
            Comparison(case.name, index >= len(tuned_on), _side(before[index]), _side(after[index]))
            for index, case in enumerate([*tuned_on, *held_out])
        ],
        finder.history,
        procedure.step_seconds if procedure else None,
        procedure.rounds if procedure else [],
        scorer.resumed,
    )
    folder = destination.write(
        stem, done.summary(), lambda: _files(done, stage, design, held_out[0])
    )
    return replace(done, folder=folder)


def _ranges(search: Mapping[str, Span] | Sequence[str] | None) -> Mapping[str, Span]:
    if isinstance(search, Mapping):
        return search
    return dict.fromkeys([search] if isinstance(search, str) else search or ())


def _refuse_clashes(stage: Stage, space: Space, cases: list[Case]) -> None:
    for side in space.sides:
        if side.place.setting is Scenario.options:
            stage.require_redesign()
        if any(side.place in case.changes for case in cases):
            raise InputError(
                f"{side.place.entry} is searched, so a case cannot set it: leave it out"
            )


def _side(score: Record) -> Record:
    return {name: value for name, value in score.items() if name != "key"}


def _files(done: Tuning, stage: Stage, design: Changes, case: Case) -> dict[str, str]:
    before, after = (drive_once(stage.trial(0, d | case.changes).setup) for d in ({}, design))
    scenarios = (scenario_text(run.setup.scenario) for run in (after, before))
    texts = (done.parameter_text(), render_page(done.page(before, after)), *scenarios)
    return dict(zip(_FILES, texts, strict=True))
