"""A sweep as a page: where it fails, and its worst run."""

from dataclasses import replace

import numpy as np

from ..report import plots
from ..report.pages import Page, Table, run_page
from ..report.plots import Figure
from ..run.series import with_baseline
from .results import Sweep
from .tally import FailureMap, pass_rate_interval

_SHADES = [[0, "#f3f5f7"], [0.001, "#fbe3d4"], [1, "#b3261e"]]
_TITLE = "runs that fail (%)"


def sweep_page(done: Sweep) -> Page:
    worst = done.worst[0]["run"]
    page = run_page(with_baseline(done.repeat(worst)))
    maps = [_heat_map(found) for found in done.maps if len(found.factors) == 2]
    maps += [_bars(found) for found in done.maps if len(found.factors) == 1]
    return replace(
        page,
        headline=done.headline,
        verdict=done.verdict,
        notes=[*done.notes, *page.notes],
        overview={"Where it fails": maps} if maps else {},
        overview_tables=[
            Table("criteria", "Criteria", done.criteria_table()),
            Table("worst", "The worst runs", done.worst_table()),
        ],
        subject=f"The worst run: number {worst}",
        commands=done.commands(),
    )


def _bars(found: FailureMap) -> Figure:
    """With the confidence interval of each."""
    cells = [(int(f), int(n)) for f, n in zip(found.failures, found.runs, strict=True)]
    shares = np.array([100 * failed / runs if runs else np.nan for failed, runs in cells])
    low, high = 100 * np.array([pass_rate_interval(*c) if c[1] else (0, 0) for c in cells]).T
    spread = {"array": plots.rounded(high - shares), "arrayminus": plots.rounded(shares - low)}
    bars = {"type": "bar", "x": _labels(found, 0), "y": plots.rounded(shares), "name": _TITLE}
    style = {"marker": {"color": plots.COLORS[0]}, "error_y": spread | {"thickness": 1}}
    return _categorical(bars | style, found.factors[0], _TITLE, "x")


def _heat_map(found: FailureMap) -> Figure:
    shares = 100 * found.failures / np.where(found.runs, found.runs, np.nan)
    cells = {
        "type": "heatmap",
        "x": _labels(found, 0),
        "y": _labels(found, 1),
        "z": [plots.rounded(row, 3) for row in shares.T],
        "zmin": 0,
        "zmax": max(float(np.nanmax(shares)), 1.0),
        "colorscale": _SHADES,
        "colorbar": {"title": {"text": "% fail"}, "thickness": 10},
        **{"xgap": 1, "ygap": 1, "name": _TITLE},
    }
    return _categorical(cells, found.factors[0], found.factors[1], "xy")


def _labels(found: FailureMap, axis: int) -> list[str]:
    return [plots.plain(label) for label in found.labels[axis]]


def _categorical(data: Figure, x_title: str, y_title: str, axes: str) -> Figure:
    figure = plots.chart([data], plots.plain(x_title), plots.plain(y_title), 300)
    figure["layout"] |= {"showlegend": False, "hovermode": "closest"}
    for axis in axes:
        figure["layout"][f"{axis}axis"] |= {"type": "category", "automargin": True}
    return figure
