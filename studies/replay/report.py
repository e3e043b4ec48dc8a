"""A replay in words and plots, for the terminal and the report alike."""

from dataclasses import replace

import numpy as np

from ...codegen.design.signals import Array, column_names
from ...hil.loop.trace import Trace
from ...vehicle.maneuvers import Verdict
from ..logs.store import pieces
from ..report import plots
from ..report.pages import Page, Table, column_table, episode_table, render_page, vehicle_table
from ..report.plots import FAMILIAR_UNITS, Figure
from ..report.summary import Rows
from .results import Replay

_LATEST_SHOWN_START = 1e5  # s; a later one is a date, and the plots count from it


def headline(replay: Replay) -> str:
    time, car = replay.trace["time"], replay.vehicle
    line = (
        f"{replay.controller.name} on {replay.on}, over {time[-1] - time[0]:.6g} s of {replay.log}"
    )
    return line + (f", vehicle {car.name}" if car else "")


def score_rows(replay: Replay) -> Rows:
    rows = [["", "against", "RMS error", "mean", "worst", "RMS of the truth"]]
    for output, score in replay.scores.items():
        unit, factor = _shown_in(replay, score.unit)
        figures = score.rms, score.mean, score.worst, score.rms_of_truth
        rows.append([output, score.truth, *(f"{factor * f:.3g} {unit}".strip() for f in figures)])
    return rows if replay.scores else []


def facts(replay: Replay) -> Rows:
    def counted(counts: dict[str, int]) -> str:
        return ", ".join(f"{count} {name}" for name, count in counts.items())

    rows = [["Steps", f"{counted(replay.statuses)}, every {1e3 * replay.interface.period:g} ms"]]
    return rows + ([["Causes", counted(replay.causes)]] if replay.causes else [])


def render_replay(replay: Replay) -> str:
    time, car = replay.trace["time"], replay.vehicle
    origin = float(time[0]) if abs(time[0]) > _LATEST_SHOWN_START else 0.0
    face = replay.interface
    sections = {
        "Outputs": _figures(replay, column_names(face.outputs), origin),
        "Inputs": _figures(replay, [c for c in column_names(face.inputs) if c != "time"], origin),
    }
    episodes = [replace(e, start=e.start - origin, end=e.end - origin) for e in replay.episodes]
    tables = [Table("scores", "", score_rows(replay)), Table("facts", "", [[], *facts(replay)])]
    page = Page(
        title=replay.controller.name,
        description=replay.controller.description,
        headline=headline(replay),
        verdict=Verdict(False, f"cut short: {replay.error}") if replay.error else None,
        notes=[f"Note: {note}." for note in replay.notes],
        tables=[table for table in tables if table.rows],
        top_view=None,
        sections={title: figures for title, figures in sections.items() if figures},
        bands=plots.episode_bands(episodes, float(time[-1]) - origin),
        appendix=[episode_table({"replay": episodes})] if episodes else [],
        commands=[replay.command or "The controller or the vehicle was made in Python."],
        scenarios={},
        records=[column_table(replay.sources), *([vehicle_table(car)] if car else [])],
    )
    return render_page(page)


def _figures(replay: Replay, columns: list[str], origin: float) -> list[Figure]:
    columns, trace = columns[: plots.MOST_PANELS], replay.trace
    points, figures = plots.points_each(3 * len(columns)), []
    for column in columns:
        unit, factor = _shown_in(replay, trace.units[column])
        curves: list[tuple[str, str, str | None, int]] = [(column, column, None, 0)]
        if score := replay.scores.get(column):
            curves = [
                (score.truth, score.truth, None, 3),
                *curves,
                ("error", column, score.truth, 4),
            ]
        lines = []
        for name, shown, less, color in curves:
            time, values = _peaks(trace, shown, less, points)
            lines.append(plots.line_of(name, time - origin, factor * values, plots.COLORS[color]))
        figures.append(plots.time_figure(lines, plots.axis_title(column, unit)))
    return figures


def _peaks(trace: Trace, column: str, less: str | None, points: int) -> tuple[Array, Array]:
    """About so many points of a column, or of its difference from another, with every peak."""
    size, found = trace["time"].size, []
    for part in pieces(size):
        values = trace[column][part] - (trace[less][part] if less else 0.0)
        kept = plots.extremes(values, max(points * values.size // size, 4))
        found.append(np.array([trace["time"][part][kept], values[kept]]))
        trace.release()
    time, values = np.hstack(found)
    return time, values


def _shown_in(replay: Replay, unit: str) -> tuple[str, float]:
    return FAMILIAR_UNITS.get(unit, (unit, 1.0)) if replay.vehicle else (unit, 1.0)
