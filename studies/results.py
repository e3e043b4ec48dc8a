"""The outcome of a run."""

from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from ..base.formats import stamp
from ..codegen.design.interface import Interface
from ..hil.loop.recording import Episode, steps_by_cause
from ..hil.loop.timing import Timing
from ..hil.loop.trace import Trace
from ..vehicle.maneuvers import Metric, Verdict
from .setups import Setup

# The keys of a run's summary that every study repeats.
SUBJECT = ("controller", "hashes", "firmware_note", "on", "vehicle", "plant", "maneuver")


@dataclass(frozen=True)
class Result:
    setup: Setup
    interface: Interface  # of what ran: firmware of an older release may differ from the design
    trace: Trace
    figures: dict[str, Metric]  # `metrics`, with labels and units
    stopped: str | None  # the plant's stop condition, if one ended the run
    error: str | None  # what cut the run short, if anything did
    statuses: dict[str, int]
    episodes: list[Episode]
    most_iterations: int
    unconnected: tuple[str, ...]
    loop_seconds: float
    timing: Timing | None  # in real time only
    controller_hash: str | None  # where generated code ran
    firmware_note: str | None = None  # if running firmware was of another release or design
    baseline: "Result | None" = None  # the same run without control
    folder: Path | None = None

    def __repr__(self) -> str:
        """The fields in full would fill several screens of a prompt."""
        subject = f"{self.setup.controller.name} with plant {self.setup.plant.name}"
        return f"<Result of {subject}: statuses {self.statuses}, metrics {self.metrics}>"

    @property
    def metrics(self) -> dict[str, float | bool | None]:
        return {name: figure.value for name, figure in self.figures.items()}

    @property
    def verdict(self) -> Verdict | None:
        """The maneuver's, if it judges and the run was not cut short."""
        course = self.setup.course
        return course.maneuver.verdict(self.figures) if course and not self.error else None

    @property
    def causes(self) -> dict[str, int]:
        """How many steps named each cause."""
        return steps_by_cause(self.episodes)

    @property
    def report(self) -> Path | None:
        return self.folder / "report.html" if self.folder else None

    def summary(self) -> dict[str, Any]:
        """What result.json holds."""
        scenario, course, baseline = self.setup.scenario, self.setup.course, self.baseline
        return {
            **stamp("run"),
            "controller": self.setup.controller.name,
            "hashes": {"controller": self.controller_hash},
            "firmware_note": self.firmware_note,
            "period": self.interface.period,
            "on": scenario.on,
            "realtime": scenario.realtime,
            "plant": self.setup.plant.name,
            "vehicle": course and course.vehicle.name,
            "maneuver": course and course.maneuver.name,
            "steps": sum(self.statuses.values()),
            "stopped": self.stopped,
            "error": self.error,
            "passed": self.verdict and self.verdict.passed,
            "reason": self.verdict and self.verdict.reason,
            "metrics": self.metrics,
            "units": {name: figure.unit for name, figure in self.figures.items()},
            "baseline": baseline and {"stopped": baseline.stopped, "metrics": baseline.metrics},
            "statuses": self.statuses,
            "causes": self.causes,
            "episodes": [asdict(episode) for episode in self.episodes],
            "most_iterations": self.most_iterations,
            "unconnected": list(self.unconnected),
            "loop_seconds": self.loop_seconds,
            "timing": self.timing and self.timing.summary(),
        }
