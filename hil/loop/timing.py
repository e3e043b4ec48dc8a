"""How a real-time run kept to the clock."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ...codegen.design.signals import Array


@dataclass(frozen=True)
class Timing:
    """Seconds from the start of the run, for each controller step."""

    period: float
    sent: Array
    arrived: Array  # NaN if no reply came

    @property
    def due(self) -> Array:
        """When each input should have left."""
        return self.period * np.arange(self.sent.size, dtype=float)

    @property
    def latency(self) -> Array:
        """From sending an input to having its reply."""
        return self.arrived - self.sent

    @property
    def jitter(self) -> Array:
        """How late each input left."""
        return self.sent - self.due

    @property
    def missed(self) -> Array:
        """The times of the steps with no reply one period after they were due, for any reason."""
        return self.due[~(self.arrived - self.due <= self.period)]

    @property
    def share_met(self) -> float:
        return 1 - self.missed.size / max(self.sent.size, 1)

    def summary(self) -> dict[str, Any]:
        return {
            "deadline": self.period,
            "steps": self.sent.size,
            "missed": self.missed.size,
            "lost": int(np.isnan(self.arrived).sum()),
            "share_met": self.share_met,
            "latency": _spread(self.latency),
            "jitter": _spread(self.jitter),
            "missed_at": self.missed.tolist(),
        }


def _spread(values: Array) -> dict[str, float] | None:
    known = values[~np.isnan(values)]
    if not known.size:
        return None
    figures = np.percentile(known, [50, 99, 100]).tolist()
    return dict(zip(("median", "p99", "max"), figures, strict=True))
