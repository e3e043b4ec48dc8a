"""A run's figures, as Plotly descriptions."""

import html
from typing import Any

import numpy as np

from ..codegen.signals import Array, Signal
from ..hil.timing import Timing
from .results import Result

Figure = dict[str, Any]

_BUCKETS = 600
_MAX_PANELS = 24
_CONTROLLED, _UNCONTROLLED, _GUIDE = "#0b63b6", "#d1570f", "#78828c"
_CAR_SIGNALS = ("sideslip", "yaw_rate", "roll", "accel_y", "steer", "speed")
_FAMILIAR_UNITS = {"rad": ("deg", 180 / np.pi), "rad/s": ("deg/s", 180 / np.pi)}


def path_figure(result: Result) -> Figure | None:
    """The top view, with the lanes."""
    course = result.setup.course
    if course is None:
        return None
    lines = [_line("desired path", *course.maneuver.path(), _GUIDE, dash="dot")]
    lines += [_line(name, r.trace["x"], r.trace["y"], color) for name, r, color in _runs(result)]
    figure = _figure(lines, "x (m)", "y (m)", height=340)
    figure["layout"]["shapes"] = [
        {
            **{"type": "rect", "layer": "below", "fillcolor": "#e3e8ee", "x0": lane.start},
            **{"x1": lane.end, "y0": lane.center - lane.width / 2},
            **{"y1": lane.center + lane.width / 2, "line": {"color": _GUIDE, "width": 1}},
        }
        for lane in course.maneuver.lanes(course.vehicle)
    ]
    return figure


def state_figures(result: Result) -> list[Figure]:
    trace, is_car = result.trace, result.setup.course is not None
    columns = [column for output in result.setup.plant.outputs for column in output.signal.columns]
    figures = []
    for column in (_CAR_SIGNALS if is_car else columns)[:_MAX_PANELS]:
        if column in trace:
            unit, factor = trace.units[column], 1.0
            if is_car:
                unit, factor = _FAMILIAR_UNITS.get(unit, (unit, factor))
            lines = [
                _line(name, r.trace["time"], factor * r.trace[column], color)
                for name, r, color in _runs(result)
            ]
            figures.append(_figure(lines, "time (s)", _axis_title(column, unit)))
    return figures


def command_figures(result: Result) -> list[Figure]:
    signals = [output.signal for output in result.setup.controller.outputs]
    elements = [(signal, index) for signal in signals for index in range(signal.width)]
    return [_command_figure(result, *element) for element in elements[:_MAX_PANELS]]


def latency_figure(timing: Timing) -> Figure:
    lines = [
        _line("reply, after the step was due", timing.due, 1e3 * (timing.arrived - timing.due)),
        _level("deadline", timing.due, 1e3 * timing.period, _UNCONTROLLED),
    ]
    figure = _figure(lines, "time (s)", "time to reply (ms)", height=280)
    figure["layout"]["yaxis"]["type"] = "log"
    return figure


def _command_figure(result: Result, signal: Signal, index: int) -> Figure:
    time, column = result.trace["time"], signal.columns[index]
    lines = [_line("command", time, result.trace[column], shape="hv")]
    limits = [limit for limit in (signal.lower[index], signal.upper[index]) if np.isfinite(limit)]
    lines += [_level("limit", time, limit, _GUIDE) for limit in limits]
    figure = _figure(lines, "time (s)", _axis_title(column, signal.unit))
    figure["layout"]["showlegend"] = False
    return figure


def _runs(result: Result) -> list[tuple[str, Result, str]]:
    if result.setup.scenario.on == "none":
        return [("without control", result, _UNCONTROLLED)]
    runs = [("without control", result.baseline, _UNCONTROLLED)] if result.baseline else []
    return [*runs, ("with control", result, _CONTROLLED)]


def _axis_title(name: str, unit: str) -> str:
    # Plotly reads tags in its texts.
    return html.escape(f"{name} ({unit})" if unit else name, quote=False)


def _level(name: str, time: Array, value: float, color: str) -> Figure:
    return _line(
        name, np.array([0.0, time.max(initial=0.0)]), np.full(2, value), color, dash="dash"
    )


def _line(name: str, x: Array, y: Array, color: str = _CONTROLLED, **style: str) -> Figure:
    kept = _extremes(y)
    line = {"color": color, "width": 1.6, **style}
    return {"name": name, "x": _short(x[kept]), "y": _short(y[kept]), "mode": "lines", "line": line}


def _extremes(values: Array) -> Any:
    """Few enough indices for a page, that keep every peak."""
    if values.size <= 2 * _BUCKETS:
        return slice(None)
    known = np.nan_to_num(values)
    buckets = np.array_split(np.arange(values.size), _BUCKETS)
    picks = [bucket[pick(known[bucket])] for bucket in buckets for pick in (np.argmin, np.argmax)]
    return np.unique([0, *picks, values.size - 1])


def _short(values: Array) -> list[float | None]:
    return [float(f"{value:.6g}") if np.isfinite(value) else None for value in values]


def _figure(lines: list[Figure], x_title: str, y_title: str, height: int = 240) -> Figure:
    return {
        "data": lines,
        "layout": {
            "height": height,
            "margin": {"l": 64, "r": 12, "t": 30, "b": 42},
            "font": {"family": "system-ui, sans-serif", "size": 12},
            "legend": {"orientation": "h", "x": 0, "y": 1, "yanchor": "bottom"},
            "xaxis": {"title": {"text": x_title}, "zeroline": False},
            "yaxis": {"title": {"text": y_title}, "zeroline": False},
        },
    }
