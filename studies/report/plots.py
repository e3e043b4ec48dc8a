"""The figures of a report, as Plotly descriptions."""

import html
from collections.abc import Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from ...codegen.design.signals import Array
from ...hil.loop.recording import Episode
from ...hil.loop.timing import Timing
from ...hil.loop.wiring import ESTIMATE
from ...vehicle.maneuvers import KMH, fmvss126
from ...vehicle.maneuvers.base import LOST_SIDESLIP
from ...vehicle.maneuvers.transient import SineWithDwell
from ..results import Result

Figure = dict[str, Any]

COLORS = ("#0b63b6", "#12856a", "#8a4fbf", "#b08900", "#c23b7a", "#1597b8", "#5d6d1f", "#3b3f9e")
UNCONTROLLED_COLOR = "#d1570f"
_GUIDE, _LIMIT, _EPISODE = "#78828c", "#b3261e", "rgba(240, 180, 0, 0.22)"
# A section has at most 24 panels and 48,000 points, which keeps any page under 8 MB.
MOST_PANELS, _SECTION_POINTS, _LINE_POINTS = 24, 48_000, 4000
_BAND_SLOTS = 300
_CAR_SIGNALS = ("steering_wheel", "yaw_rate", "sideslip", "accel_y", "roll", "speed")
FAMILIAR_UNITS = {
    "rad": ("deg", 180 / np.pi),
    "rad/s": ("deg/s", 180 / np.pi),
    "m/s": ("km/h", 1 / KMH),
}


class Shown(NamedTuple):
    name: str
    result: Result
    color: str
    ghost: bool = False


def state_figures(runs: Sequence[Shown]) -> list[Figure]:
    first = runs[0].result
    is_car = first.setup.course is not None
    columns = [column for output in first.setup.plant.outputs for column in output.signal.columns]
    columns = [c for c in (_CAR_SIGNALS if is_car else columns) if c in first.trace][:MOST_PANELS]
    figures = []
    for column in columns:
        unit, factor = first.trace.units[column], 1.0
        if is_car:
            unit, factor = FAMILIAR_UNITS.get(unit, (unit, factor))
        points = points_each(len(columns) * (len(runs) + 1))
        lines = [_signal(run, column, points, factor) for run in reversed(runs)]
        if (measured := f"{column}_measured") in first.trace:
            sensed = runs[0]._replace(name="as measured", color=_GUIDE)
            lines.insert(0, _signal(sensed, measured, points, factor))
        if is_car and column == "sideslip" and any(r.result.metrics.get("lost") for r in runs):
            lines.append(_levels("control lost", runs, [-LOST_SIDESLIP, LOST_SIDESLIP]))
        if is_car and column == "yaw_rate":
            lines += _yaw_rate_limits(first)
        figures.append(time_figure(lines, axis_title(column, unit)))
    return figures


def command_figures(runs: Sequence[Shown]) -> list[Figure]:
    runs = [run for run in runs if not run.ghost]
    outputs = (signal for run in runs for signal in run.result.interface.outputs)
    elements = {c: (signal, i) for signal in outputs for i, c in enumerate(signal.columns)}
    panels = list(elements.items())[:MOST_PANELS]
    points, figures = points_each(len(panels) * len(runs)), []
    for column, (signal, index) in panels:
        having = [run for run in runs if column in run.result.trace]
        lines = [_signal(run, column, points, shape="hv") for run in having]
        truth = column.replace(ESTIMATE, "")
        if truth != column and truth in having[0].result.trace:
            lines.insert(0, _signal(having[0]._replace(name="true", color=_GUIDE), truth, points))
        limits = [end for end in (signal.lower[index], signal.upper[index]) if np.isfinite(end)]
        lines += [_levels("limit", runs, limits)] if limits and truth == column else []
        figures.append(time_figure(lines, axis_title(column, signal.unit), height=190))
    return figures


def latency_figure(run: Shown, timing: Timing) -> Figure:
    due, points = timing.due, _LINE_POINTS // 2
    waits = 1e3 * (timing.arrived - due)
    lines = [
        line_of(f"{run.name}: reply, after the step was due", due, waits, run.color, points),
        _levels("deadline", [run], [1e3 * timing.period]),
    ]
    if (missed := timing.missed).size:
        missed = missed[:: 1 + missed.size // 500]
        marks = line_of("missed", missed, np.full(missed.size, 1e3 * timing.period), _LIMIT)
        lines.append(marks | {"mode": "markers", "marker": {"symbol": "x", "color": _LIMIT}})
    figure = time_figure(lines, "time to reply (ms)", height=280)
    figure["layout"]["yaxis"]["type"] = "log"
    return figure


def criteria_figures(runs: Sequence[fmvss126.Evaluation]) -> list[Figure]:
    """Each criterion of FMVSS 126 against the amplitude."""
    amplitudes = [run.amplitude_degrees for run in runs]
    counted = [run for run in runs if run.displacement_limit]
    panels = (
        ("ratio_at_1_00", "yaw rate after 1.00 s (%)", 100, fmvss126.EARLY_LIMIT, amplitudes),
        ("ratio_at_1_75", "yaw rate after 1.75 s (%)", 100, fmvss126.LATE_LIMIT, amplitudes),
        (
            *("displacement", "lateral displacement (m)", 1),
            counted[0].displacement_limit if counted else None,
            [run.amplitude_degrees for run in counted],
        ),
    )
    figures = []
    for key, title, scale, limit, span in panels:
        lines = []
        # A symmetric car's two series lie on top of each other.
        for direction, color, marker in (
            ("left", COLORS[0], {"symbol": "circle-open", "size": 10}),
            ("right", COLORS[1], {"size": 5}),
        ):
            series = [run for run in runs if run.direction == direction]
            x = np.array([run.amplitude_degrees for run in series])
            y = scale * np.array([getattr(run, key) for run in series], dtype=float)
            style = {"mode": "lines+markers", "marker": marker}
            lines.append(line_of(f"{direction} first", x, y, color) | style)
        if limit:
            ends = np.array([min(span), max(span)])
            lines.append(line_of("limit", ends, np.full(2, scale * limit), _LIMIT, dash="dash"))
        figures.append(chart(lines, "amplitude (deg)", title, 260))
    return figures


def episode_bands(episodes: Sequence[Episode], seconds: float) -> list[Figure]:
    """Shapes for the time plots. Episodes too close to tell apart become one band."""
    bands: list[list[float]] = []
    gap = seconds / _BAND_SLOTS
    for episode in sorted(episodes, key=lambda episode: episode.start):
        if bands and episode.start <= bands[-1][1] + gap:
            bands[-1][1] = max(bands[-1][1], episode.end)
        else:
            bands.append([episode.start, episode.end])
    style = {"type": "rect", "yref": "paper", "y0": 0, "y1": 1, "layer": "below"}
    style |= {"fillcolor": _EPISODE, "line": {"color": _EPISODE, "width": 1}}
    return [{**style, "x0": start, "x1": min(end, seconds)} for start, end in bands]


def rounded(values: Array, digits: int = 6) -> list[float | None]:
    return [float(f"{value:.{digits}g}") if np.isfinite(value) else None for value in values]


def _yaw_rate_limits(result: Result) -> list[Figure]:
    """Where a sine with dwell's yaw rate must have fallen to."""
    course = result.setup.course
    if not (course and isinstance(course.maneuver, SineWithDwell) and result.verdict):
        return []
    run = course.maneuver.evaluate(result.trace, course.vehicle)
    if run.peak_yaw_rate is None:
        return []
    times = run.completion_of_steer + np.array([fmvss126.EARLY, fmvss126.LATE])
    limits = np.degrees(run.peak_yaw_rate) * np.array([fmvss126.EARLY_LIMIT, fmvss126.LATE_LIMIT])
    marker = {"symbol": "triangle-up" if run.peak_yaw_rate < 0 else "triangle-down", "size": 10}
    return [line_of("limit", times, limits, _LIMIT) | {"mode": "markers", "marker": marker}]


def points_each(lines: int) -> int:
    return min(_SECTION_POINTS // max(lines, 1), _LINE_POINTS)


def plain(text: str) -> str:
    # Plotly reads tags in its texts.
    return html.escape(text[:120], quote=False)


def axis_title(name: str, unit: str) -> str:
    return plain(f"{name} ({unit})" if unit else name)


def _signal(run: Shown, column: str, points: int, factor: float = 1.0, **style: Any) -> Figure:
    trace = run.result.trace
    kept = extremes(trace[column], points)
    return line_of(run.name, trace["time"][kept], factor * trace[column][kept], run.color, **style)


def _levels(name: str, runs: Sequence[Shown], values: Sequence[float]) -> Figure:
    end = max(float(run.result.trace["time"][-1]) for run in runs)
    x = np.tile([0.0, end, np.nan], len(values))
    return line_of(name, x, np.repeat(values, 3), _LIMIT, dash="dash", width=1)


def line_of(
    name: str, x: Array, y: Array, color: str, points: int | None = None, **style: Any
) -> Figure:
    kept = slice(None) if points is None else extremes(y, points)
    line = {"color": color, "width": 1.6, **style}
    values = {"x": rounded(x[kept], 8), "y": rounded(y[kept])}
    return {"name": plain(name), **values, "mode": "lines", "line": line}


def extremes(values: Array, points: int) -> Any:
    """Few enough indices for a page, that keep every peak. The values may be a file on disk."""
    if values.size <= points:
        return slice(None)
    edges = np.linspace(0, values.size, points // 2, dtype=int)
    picks = [0, values.size - 1]
    for start, end in pairwise(edges):
        bucket = np.nan_to_num(values[start:end], nan=0.0)
        picks += [start + bucket.argmin(), start + bucket.argmax()]
    return np.unique(picks)


def time_figure(lines: list[Figure], y_title: str, height: int = 230) -> Figure:
    return chart(lines, "time (s)", y_title, height) | {"timed": True}


def chart(lines: list[Figure], x_title: str, y_title: str, height: int) -> Figure:
    return {
        "data": lines,
        "layout": {
            "height": height,
            "margin": {"l": 60, "r": 12, "t": 30, "b": 40},
            "font": {"family": "system-ui, sans-serif", "size": 12},
            "showlegend": True,
            "legend": {"orientation": "h", "x": 0, "y": 1, "yanchor": "bottom"},
            "hovermode": "x",
            "xaxis": {"title": {"text": x_title}, "zeroline": False},
            "yaxis": {"title": {"text": y_title}, "zeroline": False},
        },
    }
