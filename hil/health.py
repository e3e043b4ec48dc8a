"""What the supervisor is told, and what it reports, on every target."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from enum import IntFlag
from typing import Any

from numpy.typing import NDArray

from ..base.errors import InputError
from ..codegen.design.interface import Interface
from ..codegen.design.signals import Value, by_name

# In the order of firmware/core/supervisor.h.
COUNTERS = (
    "steps",
    "bad_inputs",
    "failures",
    "latches",
    "stale_spells",
    "overruns",
    "sessions",
    "rejected",
    "repeats",
)
DEFAULT_LATCH_AFTER = 10
_DEFAULT_STALE_PERIODS = 5
_SHORTEST_DEFAULT_STALE = 0.1  # s
_LARGEST_SETTING = 2**32 - 1


class Overrule(IntFlag):
    """Why the supervisor commands the fallback outputs."""

    LATCHED = 1
    STALE_INPUTS = 2
    NO_SESSION = 4


class Feature(IntFlag):
    """What a port has obtained, as in firmware/core/platform.h."""

    CAN_RESTART = 1 << 0
    ANALOG = 1 << 1
    ALL_ANALOG = 1 << 2
    MEMORY_LOCKED = 1 << 3
    REAL_TIME_PRIORITY = 1 << 4
    FULL_SPEED = 1 << 5
    WATCHDOG = 1 << 6
    CYCLE_COUNTER = 1 << 7


@dataclass(frozen=True)
class Rules:
    latch_after: int  # failed steps in a row; 0 for never
    stale_after_ms: int


@dataclass(frozen=True)
class LastFault:
    step: int  # the count of steps when it came
    causes: tuple[str, ...]


@dataclass(frozen=True)
class Health:
    """The supervisor's state. Counters and the last fault outlast resets and sessions."""

    counters: dict[str, int]
    latched: bool
    stale: bool
    last_fault: LastFault | None
    outputs: dict[str, Value]  # as commanded now
    features: frozenset[str]
    cycles_per_second: int | None  # where steps are timed by the cycle counter


def make_rules(
    period: float, latch_after: int | None = None, stale_after: float | None = None
) -> Rules:
    if latch_after is None:
        latch_after = DEFAULT_LATCH_AFTER
    if type(latch_after) is not int or not 0 <= latch_after <= _LARGEST_SETTING:
        raise InputError(f"latch_after must be a count of steps, or 0 for never: {latch_after!r}")
    if stale_after is None:
        stale_after = max(_DEFAULT_STALE_PERIODS * period, _SHORTEST_DEFAULT_STALE)
    elif not (isinstance(stale_after, int | float) and period < stale_after < math.inf):
        raise InputError(
            f"stale_after must be longer than the period of {period:g} s, not {stale_after!r}"
        )
    return Rules(latch_after, min(math.ceil(round(stale_after * 1000, 6)), _LARGEST_SETTING))


def overrule_mask(interface: Interface, overrule: int) -> int:
    """In an answer's mask, the supervisor's causes follow the controller's."""
    return int(overrule) << len(interface.causes)


def cause_names(interface: Interface, mask: int) -> tuple[str, ...]:
    overrule = mask >> len(interface.causes)
    if not overrule:
        return interface.cause_names(mask)
    own = (f"supervisor_{word}" for word in _words(Overrule(overrule)))
    return (*interface.cause_names(mask), *own)


def make_health(
    interface: Interface,
    counters: Mapping[str, int],
    overrule: int,
    fault: tuple[int, int],
    outputs: NDArray[Any],
    features: int = 0,
    cycles_per_second: int = 0,
) -> Health:
    """`fault` is a step and a cause mask, which is 0 if there has been none."""
    return Health(
        counters=dict(counters),
        latched=bool(overrule & Overrule.LATCHED),
        stale=bool(overrule & Overrule.STALE_INPUTS),
        last_fault=LastFault(fault[0], cause_names(interface, fault[1])) if fault[1] else None,
        outputs=by_name(interface.outputs, outputs),
        features=frozenset(_words(Feature(features))),
        cycles_per_second=cycles_per_second or None,
    )


def _words(flags: IntFlag) -> list[str]:
    return [str(flag.name).lower() for flag in flags]
