"""The outcome of tuning."""

import math
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from ...base.formats import stamp
from ..batches.journal import Record
from ..report import plots
from ..report.pages import Page, Table, runs_page
from ..report.summary import Rows, fixed, headline, mark
from ..results import SUBJECT, Result
from ..settings.files import storable
from ..settings.parameter_files import parameter_file
from .magalhaes import Round
from .trials import total

PARAMETER_FILE = "params.toml"


@dataclass(frozen=True)
class Comparison:
    """One case before and after. Each side has its `cost`, and a car's `verdict`."""

    case: str
    held_out: bool
    before: Record
    after: Record


@dataclass(frozen=True)
class Tuning:
    nominal: Result  # before tuning
    cost: str
    # The design, to give to `run` or `build`: what was tuned, and what was given.
    options: dict[str, Any]
    parameters: dict[str, Any]
    changes: dict[str, tuple[Any, Any]]  # each value before and after
    at_limits: list[str]  # values that ended at an end of their range
    comparisons: list[Comparison]
    history: list[float]  # the cost of each design that was tried, in order
    step_seconds: float | None  # where a timer was asked
    rounds: list[Round]
    resumed: int  # scores that an earlier call had saved
    folder: Path | None = None

    @property
    def tuned_on(self) -> tuple[float, float]:
        """The total cost before and after."""
        return self._totals(held_out=False)

    @property
    def held_out(self) -> tuple[float, float]:
        """The same, of the cases that the search never saw."""
        return self._totals(held_out=True)

    @property
    def file(self) -> Path | None:
        return self.folder / PARAMETER_FILE if self.folder else None

    @property
    def headline(self) -> str:
        return f"Tuning for {self.cost}: {headline(self.nominal)}"

    @property
    def notes(self) -> list[str]:
        notes = [
            f"Tuned on: the cost goes {_change(*self.tuned_on)}.",
            f"Held out: the cost goes {_change(*self.held_out)}.",
        ]
        if self.held_out[1] > self.held_out[0]:
            notes.append("The result is worse on the cases that it was not tuned on.")
        if lost := [c.case for c in self.comparisons if _is_lost(c)]:
            notes.append(f"Passed before tuning, and does not now: {'; '.join(lost)}.")
        if self.at_limits:
            notes.append(f"At an end of the range: {', '.join(self.at_limits)}.")
        if self.rounds and self.rounds[-1].horizon != self.rounds[-1].best_horizon:
            notes.append("The horizon did not settle, so the round with the least error stands.")
        if self.step_seconds is not None:
            notes.append(f"By the timer, a step takes {1e6 * self.step_seconds:.5g} us.")
        return [*notes, f"{len(self.history)} designs were tried."]

    def tables(self) -> list[Table]:
        values = [[name, *map(_number, pair)] for name, pair in self.changes.items()]
        tables = [
            Table("values", "Values", [["", "before", "after"], *values]),
            Table("cases", "Cases", self._case_rows()),
        ]
        rounds = []
        for number, r in enumerate(self.rounds, 1):
            period, error = 1e3 * r.periods[r.horizon], r.lateral_errors[r.horizon]
            rounds.append(
                [*map(_number, (number, r.horizon, period, r.cost, error, r.best_horizon))]
            )
        heading = ["Round", "horizon", "period (ms)", "cost", "lateral error (m^2)", "best horizon"]
        return tables + ([Table("rounds", "Rounds", [heading, *rounds])] if rounds else [])

    def summary(self) -> dict[str, Any]:
        """What result.json holds."""
        nominal, sides = self.nominal.summary(), ("before", "after")
        return {
            **stamp("tune"),
            **{key: nominal[key] for key in SUBJECT},
            "seed": self.nominal.setup.scenario.seed,
            "cost": self.cost,
            "options": self.options,
            "parameters": self.parameters,
            "tuned_on": dict(zip(sides, self.tuned_on, strict=True)),
            "held_out": dict(zip(sides, self.held_out, strict=True)),
            "cases": [asdict(comparison) for comparison in self.comparisons],
            "units": nominal["units"],
            "at_limits": self.at_limits,
            "designs": len(self.history),
            "step_seconds": self.step_seconds,
            "rounds": [asdict(round_) for round_ in self.rounds],
        }

    def parameter_text(self) -> str:
        return parameter_file(storable(self.options), storable(self.parameters), self.headline)

    def page(self, before: Result, after: Result) -> Page:
        """With both runs of the first case that was held out."""
        page = runs_page({"after": after, "before": before}, ["after.toml", "before.toml"])
        costs = np.array(self.history)
        count = np.arange(1.0, costs.size + 1)
        least = plots.line_of(
            "least so far", count, np.fmin.accumulate(costs), plots.COLORS[0], 2000
        )
        shown = next(c.case for c in self.comparisons if c.held_out)
        return replace(
            page,
            headline=self.headline,
            verdict=None,
            notes=[*self.notes, *page.notes],
            overview={"The search": [plots.chart([least], "designs tried", "cost", 260)]},
            overview_tables=self.tables(),
            subject=f"A case that was held out: {shown}",
            scenarios={PARAMETER_FILE: self.parameter_text(), **page.scenarios},
        )

    def _totals(self, *, held_out: bool) -> tuple[float, float]:
        chosen = [c for c in self.comparisons if c.held_out == held_out]
        return total([c.before for c in chosen]), total([c.after for c in chosen])

    def _case_rows(self) -> Rows:
        is_car = self.nominal.setup.course is not None
        rows = [["Case", "", "cost before", "after"]]
        rows[0] += ["sideslip before (deg)", "after", "verdict before", "after"] if is_car else []
        for c in self.comparisons:
            sides = (c.before, c.after)
            rows.append([c.case, "held out" if c.held_out else "tuned on"])
            rows[-1] += [_number(side["cost"]) for side in sides]
            if is_car:
                rows[-1] += [fixed(side.get("peak_sideslip")) for side in sides]
                rows[-1] += [mark(side.get("verdict")) for side in sides]
        return rows


def _is_lost(comparison: Comparison) -> bool:
    return bool(comparison.before.get("verdict")) and not comparison.after.get("verdict")


def _change(before: float, after: float) -> str:
    comparable = before and math.isfinite(before - after)
    share = f" ({100 * (after - before) / abs(before):+z.1f} %)" if comparable else ""
    return f"from {_number(before)} to {_number(after)}{share}"


def _number(value: Any) -> str:
    if isinstance(value, list):
        return ", ".join(map(_number, value))
    return "-" if value is None or not math.isfinite(value) else f"{value:.5g}"
