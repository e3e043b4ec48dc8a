"""Named signals, and their layout in flat arrays."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...base.errors import InputError, unknown_name
from ..symbolic.floats import FLOAT32_MAX as FLOAT32_MAX
from ..symbolic.floats import Array as Array
from ..symbolic.floats import to_float32 as to_float32

Value = float | Array


@dataclass(frozen=True)
class Signal:
    """A scalar, a vector or a matrix. The tuples hold one entry per element, row after row."""

    name: str
    size: int | None  # the number of elements; None for a scalar
    unit: str
    description: str
    lower: tuple[float, ...]
    upper: tuple[float, ...]
    # A parameter's default, a state's initial value, or an output's fallback.
    default: tuple[float, ...]
    # How fast an output moves to its fallback, per second.
    fallback_rate: float = math.inf
    shape: tuple[int, int] | None = None  # of a matrix

    @property
    def axes(self) -> tuple[int, ...]:
        """Its shape, as NumPy would give it."""
        return self.shape or ((self.size,) if self.size else ())

    @property
    def width(self) -> int:
        return self.size or 1

    @property
    def columns(self) -> list[str]:
        """A name for each element."""
        places = product(*map(range, self.axes))
        return [self.name + "".join(f"[{index}]" for index in place) for place in places]

    @property
    def interval(self) -> str:
        """The range in words; empty if there is none."""
        if not any(map(math.isfinite, self.lower + self.upper)):
            return ""
        ends = (end[:1] if len(set(end)) == 1 else end for end in (self.lower, self.upper))
        return " to ".join(", ".join(f"{value:g}" for value in end) for end in ends)

    def elements(self, value: Any, kind: str) -> Array:
        """A user's value for this signal, as a flat array."""
        try:
            if hasattr(value, "full"):  # a CasADi matrix
                value = value.full()
            if value is None or isinstance(value, str | bytes) or np.iscomplexobj(value):
                raise TypeError
            array = np.asarray(value, dtype=float)
        except (TypeError, ValueError, OverflowError):
            wanted = f"a list of {self.size} numbers, in [ ]" if self.size else "a number"
            wanted = f"a list of {self.shape[0]} rows, each in [ ]" if self.shape else wanted
            raise InputError(f"{kind} {self.name!r} must be {wanted}, not {value!r}") from None
        if self.shape and 1 not in self.shape:
            if array.shape != self.shape:
                raise InputError(
                    f"{kind} {self.name!r} takes a matrix of shape {self.shape}, not {array.shape}"
                )
        elif array.size != self.width or np.squeeze(array).ndim > 1:
            raise InputError(
                f"{kind} {self.name!r} takes {self.width} value(s), not shape {array.shape}"
            )
        return array.ravel()

    def value(self, elements: Any) -> Value:
        """The reverse: a number, or an array of this signal's shape."""
        return np.array(elements, float).reshape(self.axes) if self.size else float(elements[0])

    def admits(self, values: Array) -> bool:
        """Whether the values are finite and in range once rounded, as the target sees them."""
        single = to_float32(values)
        inside = (to_float32(self.lower) <= single) & (single <= to_float32(self.upper))
        return bool(np.all(inside & np.isfinite(single)))


def total_width(signals: Iterable[Signal]) -> int:
    return sum(signal.width for signal in signals)


def column_names(signals: Iterable[Signal]) -> list[str]:
    return [column for signal in signals for column in signal.columns]


def defaults(signals: Iterable[Signal]) -> Array:
    return np.array([value for signal in signals for value in signal.default], dtype=float)


def slices(signals: Iterable[Signal]) -> dict[str, slice]:
    """Where each signal lies in the flat array of all."""
    places, start = {}, 0
    for signal in signals:
        places[signal.name] = slice(start, start + signal.width)
        start += signal.width
    return places


def by_name(signals: Sequence[Signal], flat: NDArray[Any]) -> dict[str, Value]:
    places = slices(signals)
    return {signal.name: signal.value(flat[places[signal.name]]) for signal in signals}


def with_changes(
    signals: Sequence[Signal], flat: Array, changes: Mapping[str, Any], kind: str
) -> Array:
    """A copy of the flat array with named values replaced. Any bad one refuses them all."""
    known = {signal.name: signal for signal in signals}
    places, changed = slices(signals), flat.copy()
    for name, value in changes.items():
        if name not in known:
            raise unknown_name(kind, name, known)
        signal = known[name]
        elements = signal.elements(value, kind)
        if not signal.admits(elements):
            wanted = f"in the range {signal.interval}" if signal.interval else "finite"
            raise InputError(f"{kind} {name!r} must be {wanted}, not {value}")
        changed[places[name]] = elements
    return changed
