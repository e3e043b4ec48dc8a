"""The outcome of a sweep."""

import csv
import re
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, TextIO

from ...base.errors import InputError
from ...base.formats import stamp
from ...vehicle.maneuvers import Verdict
from ..batches.driving import drive_once
from ..batches.journal import Journal, Record
from ..batches.stage import Stage
from ..report.junit import Case, junit_xml
from ..report.summary import Rows, headline
from ..results import SUBJECT, Result
from .plan import DIVERGED, Plan
from .tally import CONFIDENCE, FailureMap, Tally, pass_rate_interval

_FORMULA_STARTS = tuple("=+-@")
_WIDEST_TEXT_MAP = 12  # cells


@dataclass(frozen=True)
class Sweep:
    nominal: Result  # the run that the others vary
    plan: Plan
    criteria: list[str]
    always: list[str]  # those that no run may miss
    least_pass_rate: float | None
    resumed: int  # runs that an earlier call had saved
    folder: Path | None
    _tally: Tally = field(repr=False)
    _stage: Stage = field(repr=False)
    _journal: Journal = field(repr=False)
    _places: Sequence[int] = field(repr=False)

    @property
    def runs(self) -> int:
        return self._tally.runs

    @property
    def passes(self) -> int:
        return self._tally.passes

    @property
    def pass_rate(self) -> float:
        return self.passes / self.runs

    @cached_property
    def interval(self) -> tuple[float, float]:
        """Of the pass rate, at 95 % confidence."""
        return pass_rate_interval(self.passes, self.runs)

    @property
    def failures(self) -> dict[str, int]:
        """How many runs miss each criterion."""
        counts = self._tally.failures
        return {name: counts[name] for name in (*self.criteria, *({DIVERGED} & counts.keys()))}

    @property
    def worst(self) -> list[Record]:
        return self._tally.worst

    @cached_property
    def maps(self) -> list[FailureMap]:
        return self._tally.maps()

    def records(self) -> Iterator[Record]:
        """Every run in order, read from disk one at a time."""
        return self._journal.read(self._places)

    def repeat(self, run: int) -> Result:
        """One of the runs again, with its trace."""
        if not 0 <= run < self.runs:
            raise InputError(f"the runs are numbered from 0 to {self.runs - 1}, not {run}")
        return drive_once(self._stage.trial(run, self.plan.changes(run)).setup)

    @property
    def verdict(self) -> Verdict | None:
        """None if no pass rate is asked for."""
        if missed := [name for name in self.always if self.failures[name]]:
            count = self.failures[missed[0]]
            return Verdict(False, f"{count} of {self.runs} runs miss {missed[0]}, and none may")
        if self.least_pass_rate is None:
            return (
                Verdict(True, f"every run meets {', '.join(self.always)}") if self.always else None
            )
        asked = f"{100 * self.least_pass_rate:g} % must"
        enough = self.pass_rate >= self.least_pass_rate
        return Verdict(enough, f"{_percent(self.pass_rate)} % of the runs pass, and {asked}")

    @property
    def passed(self) -> bool:
        return self.verdict is None or self.verdict.passed

    @property
    def headline(self) -> str:
        return f"{'Grid' if self.plan.is_grid else 'Monte Carlo'} around {headline(self.nominal)}"

    @property
    def notes(self) -> list[str]:
        low, high = (_percent(end) for end in self.interval)
        notes = [
            f"{self.passes} of {self.runs} runs pass: {_percent(self.pass_rate)} % "
            f"({100 * CONFIDENCE:g} % confidence: {low} to {high} %)."
        ]
        if self.plan.is_grid:
            notes.append("A grid is no random sample, so that interval is only a guide.")
        return notes

    def criteria_table(self) -> Rows:
        return [
            ["Criterion", "runs that miss it"],
            *([n, str(c)] for n, c in self.failures.items()),
        ]

    def worst_table(self) -> Rows:
        rows = [["Worst runs", *(factor.name for factor in self.plan.factors), "margin", "misses"]]
        for run in self.worst:
            values = [
                f"{v:.4g}" if isinstance(v, float) else str(v) for v in run["values"].values()
            ]
            margin = "-" if run["margin"] is None else f"{100 * run['margin']:+.0f} %"
            rows.append([str(run["run"]), *values, margin, "; ".join(run["failures"]) or "-"])
        return rows

    def map_table(self) -> Rows:
        """The most telling map, or nothing if no run fails or it is too wide to print."""
        chosen = next(iter([m for m in self.maps if len(m.factors) == 2] or self.maps), None)
        if chosen is None or self.passes == self.runs:
            return []
        columns = chosen.labels[1] if len(chosen.factors) == 2 else [""]
        if len(columns) > _WIDEST_TEXT_MAP:
            return []
        shape = (-1, len(columns))
        cells = zip(chosen.failures.reshape(shape), chosen.runs.reshape(shape), strict=True)
        rows = [["Failures: " + " \\ ".join(chosen.factors), *columns]]
        for label, (failed, runs) in zip(chosen.labels[0], cells, strict=True):
            pairs = zip(failed, runs, strict=True)
            rows.append([label, *(f"{f}/{n}" if f else "." if n else "" for f, n in pairs)])
        return rows

    def commands(self) -> list[str]:
        return [f"{run['command']}  # run {run['run']}" for run in self.worst if run["command"]]

    def summary(self) -> dict[str, Any]:
        """What result.json holds."""
        nominal = self.nominal.summary()
        return {
            **stamp("sweep"),
            "passed": self.verdict and self.verdict.passed,
            "reason": self.verdict and self.verdict.reason,
            **{key: nominal[key] for key in SUBJECT},
            "sampling": "grid" if self.plan.is_grid else "monte_carlo",
            "seed": self.nominal.setup.scenario.seed,
            "vary": self.plan.description(),
            "runs": self.runs,
            "passes": self.passes,
            "pass_rate": self.pass_rate,
            "confidence": CONFIDENCE,
            "interval": list(self.interval),
            "failures": self.failures,
            "worst": self.worst,
            "units": nominal["units"],
            "maps": [asdict(failure_map) for failure_map in self.maps],
        }

    def junit(self) -> str:
        case = Case("pass rate", *(self.verdict or (None, self.notes[0])))
        name = f"sweep.{self.nominal.setup.controller.name}"
        return junit_xml(name, [case], [*self.notes, *self.commands()])

    def write_csv(self, file: TextIO) -> None:
        writer, names = csv.writer(file, lineterminator="\n"), list(self.worst[0]["figures"])
        varied = [factor.name for factor in self.plan.factors]
        heads = [f"{name}_result" if name in varied else name for name in names]
        heading = ["run", *varied, "passed", "failures", "margin", *heads, "causes", "command"]
        writer.writerow(map(_inert, heading))
        for run in self.records():
            cells = [run["run"], *run["values"].values(), run["passed"], "; ".join(run["failures"])]
            cells += [run["margin"], *map(run["figures"].get, names), " ".join(run["causes"])]
            writer.writerow(map(_inert, [*cells, run["command"]]))


def _inert(cell: Any) -> Any:
    """Text that a spreadsheet would take for a formula gets an apostrophe. Numbers stay."""
    if not isinstance(cell, str):
        return cell
    # Where the list separator is a semicolon, each of those starts a cell too.
    parts = re.sub(r"[\t\r\n]", " ", cell).split(";")
    return ";".join(f"'{p}" if p.lstrip(' "').startswith(_FORMULA_STARTS) else p for p in parts)


def _percent(share: float) -> str:
    return f"{100 * share:.2f}"
