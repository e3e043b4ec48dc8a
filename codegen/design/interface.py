"""What a controller looks like from outside, on every target."""

from dataclasses import dataclass
from enum import IntEnum

from .signals import Signal


class Status(IntEnum):
    """What NAME_step returns."""

    OK = 0
    DEGRADED = 1
    FALLBACK = 2

    @property
    def word(self) -> str:
        return self.name.lower()


@dataclass(frozen=True)
class Interface:
    name: str
    period: float
    inputs: tuple[Signal, ...]
    parameters: tuple[Signal, ...]
    states: tuple[Signal, ...]
    outputs: tuple[Signal, ...]
    # Bit i of a step's cause mask stands for causes[i].
    causes: tuple[str, ...]

    @property
    def cause_words(self) -> int:
        """How many 32-bit words hold the cause mask."""
        return (len(self.causes) + 31) // 32

    def cause_names(self, mask: int) -> tuple[str, ...]:
        return tuple(name for bit, name in enumerate(self.causes) if mask >> bit & 1)
