"""An identification in words and plots, for the terminal and the report alike."""

import math
from collections.abc import Mapping

import numpy as np

from ...base.outputs import OPEN_SEAL
from ...base.units import GRAVITY
from ...codegen.design.signals import Array
from ..report import plots
from ..report.pages import Page, Table, column_table, render_page, vehicle_table
from ..report.summary import Rows
from .drive import Drive
from .results import Identification

_SHOWN_IN = plots.FAMILIAR_UNITS | {"rad s^2/m": ("deg/g", math.degrees(GRAVITY))}
_UNITS = {"yaw_rate": "rad/s", "accel_y": "m/s^2", "sideslip": "rad"}


def headline(result: Identification) -> str:
    return f"{result.given.name}, fitted to {result.seconds:.0f} s of {result.log}"


def estimate_rows(result: Identification) -> Rows:
    rows = [["", "fitted", "95 % interval", "given", ""]]
    for name, estimate in result.estimates.items():
        unit, factor = _shown_in(estimate.unit)
        numbers = (estimate.value, estimate.low, estimate.high, estimate.given)
        value, low, high, given = (_rounded(factor * number) for number in numbers)
        is_written = math.isclose(result.changes.get(name, math.inf), estimate.value, rel_tol=1e-4)
        use = "written" if is_written else "revealed"
        use = use if estimate.revealed else "not revealed"
        rows.append([name, f"{value} {unit}".strip(), f"{low} to {high}", given, use])
    return rows


def error_rows(result: Identification) -> Rows:
    rows = [["RMS error of", "given vehicle", "fitted model"]]
    for name, errors in result.errors.items():
        unit, factor = _shown_in(_UNITS[name])
        rows.append([name, *(f"{factor * errors[key]:.3g} {unit}" for key in ("before", "after"))])
    return rows


def render_identification(
    result: Identification, drive: Drive, before: Mapping[str, Array], after: Mapping[str, Array]
) -> str:
    time, figures = drive.signals["time"].T.ravel(), []
    for name in after:
        unit, factor = _shown_in(_UNITS[name])
        curves = {"logged": drive.signals, "given vehicle": before, "fitted model": after}
        lines = []
        for (label, signals), color in zip(curves.items(), (3, 4, 0), strict=True):
            values = np.where(drive.counts, factor * signals[name], np.nan).T.ravel()
            points = plots.points_each(len(curves) * len(after))
            lines.append(plots.line_of(label, time - time[0], values, plots.COLORS[color], points))
        figures.append(plots.time_figure(lines, plots.axis_title(name, unit)))
    page = Page(
        title=result.given.name,
        description="A single-track model, fitted to the stretches of the drive that are plotted.",
        headline=headline(result),
        verdict=None,
        notes=[f"Note: {note}." for note in result.notes],
        tables=[Table("metrics", "", estimate_rows(result)), Table("fit", "", error_rows(result))],
        top_view=None,
        sections={"The fit": figures},
        bands=[],
        appendix=[],
        commands=[result.command or "The vehicle was made in Python."],
        scenarios={},
        records=[column_table(result.sources), vehicle_table(result.vehicle)],
    )
    return f"{render_page(page)}<!-- {OPEN_SEAL} -->\n"


def _shown_in(unit: str) -> tuple[str, float]:
    return _SHOWN_IN.get(unit, (unit, 1.0))


def _rounded(number: float) -> str:
    return f"{number:.0f}" if abs(number) >= 1000 else f"{number:z.4g}"
