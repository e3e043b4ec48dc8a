"""Runs as one HTML page that needs no network."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from importlib.metadata import version
from typing import Any, NamedTuple

from ...base.cache import digest
from ...codegen.c.rendering import render
from ...hil.loop.recording import Episode
from ...vehicle.maneuvers import Verdict
from ...vehicle.parameters import QUANTITIES, Vehicle
from ..logs.sources import Source
from ..results import Result
from ..settings.files import scenario_text
from . import plots
from .plots import Figure, Shown
from .summary import FAIL, PASS, Rows, comparison, facts, headline
from .top_view import top_view

_MOST_EPISODES = 100


class Table(NamedTuple):
    id: str
    title: str
    rows: Rows  # a heading row, which may be empty, and then the others


@dataclass(frozen=True)
class Page:
    """In the order of reading."""

    title: str
    description: str
    headline: str
    verdict: Verdict | None
    notes: list[str]
    tables: list[Table]
    top_view: dict[str, Any] | None
    sections: dict[str, list[Figure]]
    bands: list[Figure]  # shaded on every plot against time
    appendix: list[Table]
    commands: list[str]
    scenarios: dict[str, str]  # by file name
    records: list[Table]
    # Of a whole study; then what follows is about one `subject`.
    overview: dict[str, list[Figure]] = field(default_factory=dict)
    overview_tables: list[Table] = field(default_factory=list)
    subject: str = ""


def render_report(result: Result) -> str:
    return render_page(run_page(result))


def render_page(page: Page) -> str:
    from plotly.offline import get_plotlyjs  # slow to import

    marks = {PASS: "pass", FAIL: "fail"}
    return render("report/page.html.j2", page=page, marks=marks, plotly=get_plotlyjs())


def run_page(result: Result) -> Page:
    label = "without control" if result.setup.scenario.on == "none" else "with control"
    tables = [
        Table("metrics", "", comparison(result)),
        Table("facts", "", [[], *map(list, facts(result))]),
    ]
    page = runs_page({label: result}, ["scenario.toml"])
    return replace(page, tables=[table for table in tables if table.rows])


def runs_page(results: Mapping[str, Result], scenario_names: Sequence[str]) -> Page:
    """Runs of one plant on top of each other, with the first one's baseline as a ghost."""
    runs = [
        Shown(
            label, result, plots.UNCONTROLLED_COLOR if result.setup.scenario.on == "none" else color
        )
        for (label, result), color in zip(results.items(), plots.COLORS, strict=False)
    ]
    first = runs[0].result
    if first.baseline:
        runs.append(Shown("without control", first.baseline, plots.UNCONTROLLED_COLOR, ghost=True))
    sections = {
        "States": plots.state_figures(runs),
        "Commands": plots.command_figures(runs),
        "Timing": [plots.latency_figure(run, t) for run in runs if (t := run.result.timing)],
    }
    episodes = [episode for result in results.values() for episode in result.episodes]
    notes = [f"Note: {run.firmware_note}." for run in results.values() if run.firmware_note]
    car = first.setup.course.vehicle if first.setup.course else None
    return Page(
        title=first.setup.controller.name,
        description=first.setup.controller.description,
        headline=headline(first),
        verdict=Verdict(False, f"cut short: {first.error}") if first.error else first.verdict,
        notes=notes + ([f"Assumed: {note}." for note in car.assumptions] if car else []),
        tables=[],
        top_view=top_view(runs),
        sections={title: figures for title, figures in sections.items() if figures},
        bands=plots.episode_bands(episodes, max(float(r.result.trace["time"][-1]) for r in runs)),
        appendix=[episode_table({k: r.episodes for k, r in results.items()})] if episodes else [],
        commands=[f"yawline run --scenario {name}" for name in scenario_names],
        scenarios={
            name: scenario_text(result.setup.scenario)
            for name, result in zip(scenario_names, results.values(), strict=True)
        },
        records=[_hashes(results, car), *([vehicle_table(car)] if car else [])],
    )


def episode_table(episodes: Mapping[str, Sequence[Episode]]) -> Table:
    """By the label of their run."""
    found = [(label, episode) for label, group in episodes.items() for episode in group]
    rows = [
        [episode.cause, label, f"{episode.start:.3f}", f"{episode.end:.3f}"]
        for label, episode in found[:_MOST_EPISODES]
    ]
    title = "Episodes, shaded in the plots"
    if len(found) > len(rows):
        title += f": the first {len(rows)} of {len(found)}"
    return Table("episodes", title, [["Cause", "run", "from (s)", "to (s)"], *rows])


def _hashes(results: Mapping[str, Result], car: Vehicle | None) -> Table:
    rows = [
        [f"Controller, {label}", result.controller_hash]
        for label, result in results.items()
        if result.controller_hash
    ]
    if car:
        rows.append([f"Vehicle {car.name}", digest([car.model_dump_json()])])
    versions = ", ".join(f"{name} {version(name)}" for name in ("yawline", "casadi", "ziglang"))
    return Table("hashes", "Hashes and versions", [[], *rows, ["Versions", versions]])


def column_table(sources: Mapping[str, Source]) -> Table:
    rows = [["Signal", "column", "unit", ""]]
    for signal, source in sources.items():
        changes = ["sign reversed"] * (source.column.sign < 0)
        changes += ["divided by the steering ratio"] * source.at_steering_wheel
        unit = source.column.unit or "none given"
        rows.append([signal, source.column.heading, unit, ", ".join(changes)])
    return Table("columns", "How the log was read", rows)


def vehicle_table(car: Vehicle) -> Table:
    values = {key: f"{getattr(car, key):.6g} {q.unit}" for key, q in QUANTITIES.items()}
    values |= {"tire": car.tire.model, "tire_rear": car.tire_rear.model}
    rows = [
        [key, text, "estimated" if key in car.estimated else ""] for key, text in values.items()
    ]
    return Table("vehicle", "The vehicle's values", [[], *rows])
