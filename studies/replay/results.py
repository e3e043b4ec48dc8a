"""The outcome of a replay."""

from collections.abc import Iterable
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any, Self

import numpy as np

from ...base.formats import stamp
from ...codegen.design.controller import Controller
from ...codegen.design.interface import Interface
from ...codegen.design.signals import Array
from ...hil.loop.recording import Episode, steps_by_cause
from ...hil.loop.trace import Trace
from ...vehicle.parameters import Vehicle
from ..logs.sources import Source


@dataclass(frozen=True)
class Score:
    """Of an output less its truth, over the steps that have one, in the output's unit."""

    truth: str  # the trace's column
    unit: str
    steps: int
    rms: float
    mean: float
    worst: float  # in size
    rms_of_truth: float  # what answering zero would score

    @classmethod
    def of(cls, pairs: Iterable[tuple[Array, Array]], column: str, unit: str) -> Self | None:
        """From pieces of the output and its truth. None if the truth is never known."""
        steps, sums, worst = 0, np.zeros(3), 0.0
        for output, truth in pairs:
            known = np.isfinite(truth)
            error = output[known] - truth[known]
            sums += (error.sum(), (error**2).sum(), (truth[known] ** 2).sum())
            steps, worst = steps + error.size, float(abs(error).max(initial=worst))
        if not steps:
            return None
        mean, square, of_truth = (sums / steps).tolist()
        return cls(column, unit, steps, square**0.5, mean, worst, of_truth**0.5)


@dataclass(frozen=True)
class Replay:
    controller: Controller
    interface: Interface  # of what ran: firmware of another build may differ from the design
    vehicle: Vehicle | None
    on: str
    log: Path
    rows: int  # of the log
    sources: dict[str, Source]  # by signal
    notes: list[str]  # what was done to the log, and what is doubtful in it
    trace: Trace
    scores: dict[str, Score]  # by output
    statuses: dict[str, int]
    episodes: list[Episode]
    most_iterations: int
    controller_hash: str | None
    command: str | None  # that repeats it, unless something was made in Python
    error: str | None = None  # what cut it short, if anything did
    folder: Path | None = None

    @property
    def causes(self) -> dict[str, int]:
        """How many steps named each cause."""
        return steps_by_cause(self.episodes)

    @property
    def report(self) -> Path | None:
        return self.folder / "report.html" if self.folder else None

    def summary(self) -> dict[str, Any]:
        """What result.json holds."""
        return {
            **stamp("replay"),
            "controller": self.controller.name,
            "hashes": {"controller": self.controller_hash},
            "period": self.interface.period,
            "on": self.on,
            "vehicle": self.vehicle and self.vehicle.name,
            "log": str(self.log),
            "rows": self.rows,
            "columns": {signal: source.summary() for signal, source in self.sources.items()},
            "notes": self.notes,
            "steps": sum(self.statuses.values()),
            "error": self.error,
            "scores": {output: asdict(score) for output, score in self.scores.items()},
            "statuses": self.statuses,
            "causes": self.causes,
            "episodes": [asdict(episode) for episode in self.episodes],
            "most_iterations": self.most_iterations,
            "command": self.command,
        }
