"""Faults to inject into a run, and how they are written: KIND[:ON][=VALUE][@START[-END]]."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

from ..base.errors import InputError, unknown_name

DIRECTIONS = ("requests", "replies")


class _Kind(NamedTuple):
    place: str
    meaning: str | None = None  # of the value, if it takes one
    lowest: float = 0.0
    highest: float = 1.0
    default: float | None = None


_SHARE = "a share of the datagrams, from 0 to 1"
_SECONDS = "a time of 0 s or more"
KINDS = {
    "loss": _Kind("link", _SHARE),
    "delay": _Kind("link", _SECONDS, highest=math.inf),
    "duplicate": _Kind("link", _SHARE),
    "reorder": _Kind("link", _SHARE),
    "corrupt": _Kind("link", _SHARE),
    "noise": _Kind("sensor", "a standard deviation of 0 or more", highest=math.inf),
    "relative_noise": _Kind("sensor", "a share of the reading, of 0 or more", highest=math.inf),
    "bias": _Kind("sensor", "an offset", -math.inf, math.inf),
    "scale": _Kind("sensor", "a factor", -math.inf, math.inf),
    "quantize": _Kind("sensor", "a resolution above 0", math.ulp(0.0), math.inf),
    "latency": _Kind("sensor", _SECONDS, highest=math.inf),
    "stuck": _Kind("sensor", "a reading", -math.inf, math.inf, math.nan),
    "dropout": _Kind("sensor", "a share of the steps, from 0 to 1", default=1.0),
    "nan": _Kind("sensor", "a share of the steps, from 0 to 1", default=1.0),
    "weak": _Kind("actuator", "the share of its effect that is left, from 0 to 1"),
    "dead": _Kind("actuator", default=0.0),
    "restart": _Kind("firmware", _SECONDS, highest=math.inf, default=0.0),
}

_TIME = r"(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?"
_SYNTAX = re.compile(
    rf"(?P<kind>\w+)(?::(?P<on>[^=@]+))?(?:=(?P<value>[^@]+))?"
    rf"(?:@(?P<start>{_TIME})(?:-(?P<end>{_TIME}))?)?"
)


@dataclass(frozen=True)
class Fault:
    """Something that goes wrong from `start` until `end`, in seconds of the run.

    `on` names a sensor or an actuator, or on the link "requests" or "replies".
    """

    kind: str
    on: str | None = None
    value: float | None = None
    start: float = 0.0
    end: float | None = None

    def __post_init__(self) -> None:
        if self.kind not in KINDS:
            raise unknown_name("fault", self.kind, KINDS)
        numbers = (self.value or 0.0, self.start, self.end or 0.0)
        if not all(isinstance(number, int | float) and math.isfinite(number) for number in numbers):
            raise InputError(f"the value and times of the fault {self.kind} must be finite numbers")
        if problem := self._problem(KINDS[self.kind]):
            raise InputError(f"the fault '{self}' {problem}")

    @property
    def place(self) -> str:
        return KINDS[self.kind].place

    @property
    def amount(self) -> float:
        """The value, or the kind's default."""
        return float(self.value if self.value is not None else KINDS[self.kind].default or 0.0)

    @property
    def cause(self) -> str:
        """Its name among a result's episodes."""
        return "_".join(filter(None, ("injected", self.kind, self.on)))

    def __str__(self) -> str:
        text = self.kind + (f":{self.on}" if self.on else "")
        text += "" if self.value is None else f"={_short(self.value)}"
        if self.start or self.end is not None:
            text += f"@{_short(self.start)}" + ("" if self.end is None else f"-{_short(self.end)}")
        return text

    def _problem(self, kind: _Kind) -> str | None:
        if kind.place in ("sensor", "actuator") and not self.on:
            return f"needs the name of the {kind.place}: write {self.kind}:NAME"
        if kind.place == "link" and self.on not in (None, *DIRECTIONS):
            return "can be on 'requests' or on 'replies', or without a name on both"
        if kind.place == "firmware" and (self.on or self.end is not None):
            return "takes no name and no end: write restart@TIME"
        if self.value is None and kind.default is None:
            return f"needs a value after '=': {kind.meaning}"
        if self.value is not None and kind.meaning is None:
            return "takes no value"
        if self.value is not None and not kind.lowest <= self.value <= kind.highest:
            return f"takes {kind.meaning}"
        if self.start < 0 or (self.end is not None and self.end <= self.start):
            return "must start at 0 s or later, and end after that"
        return None


def as_fault(fault: Fault | str) -> Fault:
    if isinstance(fault, Fault):
        return fault
    parts = _SYNTAX.fullmatch(str(fault).replace(" ", ""))
    try:
        if parts is None:
            raise ValueError
        value, start, end = (parts[n] and float(parts[n]) for n in ("value", "start", "end"))
    except ValueError:
        raise InputError(
            f"cannot read the fault {fault!r}: write KIND[:NAME][=VALUE][@START[-END]], "
            "as in loss=0.2, bias:yaw_rate=0.1@2-3 or restart@2"
        ) from None
    return Fault(parts["kind"], parts["on"], _number(value), _number(start) or 0.0, _number(end))


def fault_texts(faults: Iterable[Fault | str] | Fault | str) -> list[str]:
    several = [faults] if isinstance(faults, Fault | str) else faults
    return [str(as_fault(fault)) for fault in several]


def _number(parsed: str | float | None) -> float | None:
    return None if parsed is None else float(parsed)


def _short(number: float) -> str:
    return repr(float(number)).removesuffix(".0")
