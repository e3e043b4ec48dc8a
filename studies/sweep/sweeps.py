"""Run a controller over a grid or a Monte Carlo of cars, roads, sensors and faults."""

from array import array
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, Unpack

from ...base.errors import DesignError, InputError, unknown_name
from ...base.folders import Destination, write_folder
from ...codegen.design.controller import Controller
from ...hil.loop.closed_loop import Progress
from ..batches.driving import REFUSED, Outcome, drive_once
from ..batches.journal import Journal, identity_of
from ..batches.pool import Workers
from ..batches.stage import Stage
from ..batches.workers import open_workers
from ..report.pages import render_page
from ..settings.given import gather, takes_settings
from ..settings.keywords import Settings, StudySettings
from .campaigns import CAMPAIGNS, Campaign
from .plan import Criterion, Judge, Plan
from .report import sweep_page
from .results import Sweep
from .tally import Tally

_TABLE = "runs.csv"
_FILES = ["report.html", "junit.xml", _TABLE]
_LARGEST_BATCH = 16
_MISSING = -1
_RESULTS = ("passed", "failures", "figures", "causes")


@takes_settings
def sweep(
    controller: Controller | str | Path | None = None,
    vary: Mapping[str, Any] | None = None,
    *,
    runs: int | None = None,
    require: Sequence[Criterion] | Criterion | None = None,
    always: Sequence[Criterion] | Criterion | None = None,
    pass_rate: float | None = None,
    campaign: str | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    scenario: str | Path | None = None,
    out: str | Path | None = None,
    under: str | Path | None = None,
    progress: Progress | None = None,
    **settings: Unpack[StudySettings],
) -> Sweep:
    """Draw `runs` runs at random, or without `runs` try every combination.

    `vary` gives each factor a range `(low, high)`, a list of values, or text such as "+-20%". A run
    passes if it meets all of `require` and `always`. The sweep passes if the share `pass_rate` of
    its runs do, and every run meets `always`. The other settings are those of `run`, and all
    arguments override those of a `campaign`. With `out`, a sweep that was cut short resumes.
    """
    if campaign is not None and campaign not in CAMPAIGNS:
        raise unknown_name("campaign", campaign, CAMPAIGNS)
    if not isinstance(vary or {}, Mapping):
        raise InputError("vary takes a dict, as in {'friction': (0.3, 1.0)}")
    preset = CAMPAIGNS[campaign] if campaign else Campaign()
    runs = preset.runs if runs is None else runs
    require = preset.require if require is None else require
    always = preset.always if always is None else always
    pass_rate = preset.pass_rate if pass_rate is None else pass_rate
    given = gather(scenario, Settings(controller=controller), settings)
    # A setting that is given is no longer the campaign's to vary.
    vary = {k: v for k, v in preset.vary.items() if k not in given} | dict(vary or {})
    if pass_rate is not None and not (isinstance(pass_rate, int | float) and 0 <= pass_rate <= 1):
        raise InputError(f"the pass rate is a share from 0 to 1, not {pass_rate!r}")
    if "noise" in vary:
        given.setdefault("sensors", "production")
    destination = Destination("sweep", out, under, _FILES)

    stage = Stage(preset.settings | given)
    plan = Plan(vary, runs, stage.base)
    stage.probe(plan.samples())
    nominal = drive_once(stage.base)
    judge = Judge.of(_listed(require), _listed(always), nominal)
    identity = identity_of(nominal) | plan.identity() | {"criteria": judge.identity()}

    with open_workers(jobs, scheduler, stage.base.scenario.on) as workers:
        folder = destination.folder(f"{stage.base.controller.name}-sweep")
        with Journal(folder, "sweep", identity) as journal:
            places, resumed = _complete(journal, workers, stage, plan, judge, progress)
    tally = Tally(plan.factors)
    for record in journal.read(places):
        tally.add(record)
    done = Sweep(
        *(nominal, plan, list(judge.criteria), judge.always, pass_rate, resumed, folder),
        *(tally, stage, journal, places),
    )
    if folder is not None:
        texts = {"report.html": render_page(sweep_page(done)), "junit.xml": done.junit()}
        write_folder(folder, done.summary(), {**texts, _TABLE: done.write_csv})
    return done


def _complete(
    journal: Journal,
    workers: Workers,
    stage: Stage,
    plan: Plan,
    judge: Judge,
    progress: Progress | None,
) -> tuple[Sequence[int], int]:
    """Make the runs that the journal lacks. Returns each run's place there, and how many it had."""
    places = array("q", [_MISSING]) * plan.runs
    for place, record in journal.records():
        if record["run"] < plan.runs:
            places[record["run"]] = place
    missing = places.count(_MISSING)
    resumed = done = plan.runs - missing
    wanted = (run for run in range(plan.runs) if places[run] == _MISSING)
    trials = (stage.trial(run, plan.changes(run)) for run in wanted)
    if journal.unconfirmed:
        saved = (stage.trial(run, plan.changes(run)) for run, at in enumerate(places) if at >= 0)
        _confirm(journal, places, workers.judge(saved, judge, _LARGEST_BATCH))
    size = min(max(missing // (4 * workers.count), 1), _LARGEST_BATCH)
    for outcomes in workers.judge(trials, judge, size):
        if refusal := outcomes[0][1].get(REFUSED):
            raise DesignError(f"with {plan.values(outcomes[0][0])}: {refusal}")
        records = [{"run": run, "values": plan.values(run), **said} for run, said in outcomes]
        for record, place in zip(records, journal.append(records), strict=True):
            places[record["run"]] = place
        done += len(records)
        if progress:
            progress(done / plan.runs)
    return places, resumed


def _confirm(journal: Journal, places: Sequence[int], batches: Iterable[list[Outcome]]) -> None:
    for outcomes in batches:
        saved = journal.read(places[run] for run, _ in outcomes)
        for record, (_, said) in zip(saved, outcomes, strict=True):
            journal.confirm(record, {key: said.get(key) for key in _RESULTS})


def _listed(criteria: Sequence[Criterion] | Criterion | None) -> list[Criterion]:
    if isinstance(criteria, str) or not isinstance(criteria, Sequence):
        return [] if criteria is None else [criteria]
    return list(criteria)
