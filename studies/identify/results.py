"""The outcome of an identification."""

from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from ...base.formats import stamp
from ...vehicle.parameters import Vehicle
from ..logs.sources import Source


@dataclass(frozen=True)
class Estimate:
    """In SI units, with a 95 % confidence interval from `low` to `high`."""

    value: float
    low: float
    high: float
    unit: str
    given: float  # what the vehicle file said; zero for an offset or a bias
    revealed: bool  # if not, the interval is too wide for the value to be used


@dataclass(frozen=True)
class Identification:
    vehicle: Vehicle  # with what the drive revealed
    given: Vehicle
    log: Path
    seconds: float  # of the drive, that were used
    estimates: dict[str, Estimate]
    changes: dict[str, float]  # by vehicle key
    errors: dict[str, dict[str, float]]  # RMS by signal, of the model "before" and "after" the fit
    sources: dict[str, Source]  # by signal
    notes: list[str]
    command: str | None  # that repeats it, unless the vehicle was made in Python
    file: Path | None = None

    @property
    def report(self) -> Path | None:
        return self.file.with_suffix(".html") if self.file else None

    def summary(self) -> dict[str, Any]:
        """What --json prints."""
        return {
            **stamp("identify"),
            "vehicle": self.given.name,
            "log": str(self.log),
            "seconds": self.seconds,
            "columns": {signal: source.summary() for signal, source in self.sources.items()},
            "estimates": {name: asdict(estimate) for name, estimate in self.estimates.items()},
            "changes": self.changes,
            "errors": self.errors,
            "notes": self.notes,
            "command": self.command,
        }
