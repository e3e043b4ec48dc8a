"""The parameters and options that a search may change, as the sides of a unit cube."""

import inspect
import math
import re
from collections.abc import Mapping, Sequence
from copy import deepcopy
from dataclasses import dataclass
from functools import reduce
from operator import getitem
from typing import Any

import numpy as np

from ...base.errors import InputError, unknown_name
from ...base.text_files import plain_number
from ...base.user_code import UserFile, is_file_reference, split_reference
from ...codegen.design.block import signals_of
from ...codegen.design.controller import Controller
from ...codegen.design.signals import Array, Signal
from ...controllers.registry import BUILT_INS
from ..settings.scenario import Scenario
from ..settings.setting import Changes, Place, Setting
from ..setups import Setup

# A pair of ends, which "log" may follow; text as LOW..HIGH[:log]; or None for the declared range.
Span = Sequence[Any] | str | None

_ELEMENT = re.compile(r"(?P<name>[^\[]+)(?P<index>(?:\[\d+\])*)")
_SPAN = re.compile(r"(?P<low>.*?[^.])\.\.(?P<high>[^:]+)(?::(?P<scale>.*))?")
_TABLES: tuple[Setting[Any], ...] = (Scenario.parameters, Scenario.options)
# No run above this speed depends on it, so a search would switch the controller off below a speed
# that it drew by chance.
_GATE = "minimum_speed"


@dataclass(frozen=True)
class Side:
    place: Place
    index: int | None  # in a vector, or in a matrix row after row
    low: float
    high: float
    log: bool = False
    whole: bool = False
    row_length: int = 0  # of a matrix

    @property
    def name(self) -> str:
        return self.place.entry + "".join(f"[{index}]" for index in self.path)

    @property
    def path(self) -> tuple[int, ...]:
        return _path(self.index, self.row_length)

    def identity(self) -> dict[str, Any]:
        """As a journal stores it."""
        stored = {key: value for key, value in vars(self).items() if key != "row_length"}
        return stored | {"place": self.place.names}

    def value(self, share: float) -> float:
        """In few digits, so that the parameter file holds exactly what was tried."""
        if self.whole and not self.log:  # Each whole number gets an equal part of the side.
            return min(math.floor(self.low + share * (self.high + 1 - self.low)), int(self.high))
        if self.log:
            value = self.low * (self.high / self.low) ** share
        else:
            value = self.low + share * (self.high - self.low)
        return round(value) if self.whole else min(max(float(f"{value:.6g}"), self.low), self.high)

    def share(self, value: float | None) -> float:
        if value is None:
            return 0.5
        value = min(max(value, self.low), self.high)
        if self.log:
            return math.log(value / self.low) / math.log(self.high / self.low)
        return (value - self.low) / (self.high - self.low)


class Space:
    def __init__(self, search: Mapping[str, Span], setup: Setup) -> None:
        """An empty `search` takes every parameter that has a range, but for the gate."""
        self._signals = {s.name: s for s in signals_of(setup.controller.parameters)}
        self.given = given_values(setup)
        usual = (n for n, s in self._signals.items() if _is_bounded(s) and not n.endswith(_GATE))
        search = search or {f"set.{name}": None for name in usual}
        if not search:
            raise InputError(
                f"{setup.controller.name} has no parameter with a range: "
                "say what to search, as in --search NAME=LOW..HIGH"
            )
        self.sides = [side for name, span in search.items() for side in self._sides(name, span)]
        names = [side.name for side in self.sides]
        if len({(side.place, side.index) for side in self.sides}) < len(names):
            raise InputError(f"{max(names, key=names.count)} is searched twice: keep one range")

    def design(self, point: Array, around: Changes) -> Changes:
        """`around`, with the searched values of this point."""
        design = dict(around)
        for side, share in zip(self.sides, point.tolist(), strict=True):
            if side.index is None:
                design[side.place] = side.value(share)
            else:
                whole = design[side.place] = deepcopy((self.given | design)[side.place])
                reduce(getitem, side.path[:-1], whole)[side.path[-1]] = side.value(share)
        return design

    def point(self, design: Changes) -> Array:
        """The nearest to a design."""
        values = self.given | design
        return np.array([side.share(element(values, side)) for side in self.sides])

    def _sides(self, name: str, span: Span) -> list[Side]:
        parts = _ELEMENT.fullmatch(name)
        place = self._place(parts["name"] if parts else name)
        signal = self._signals[place.entry] if place.setting is Scenario.parameters else None
        row_length = signal.shape[1] if signal and signal.shape else 0
        value = np.ravel(self.given[place]).tolist() if row_length else self.given[place]
        numbers = value if isinstance(value, list) else [value]
        if not all(v is None or type(v) in (int, float) for v in numbers):
            raise InputError(f"{name} is {value!r}, and only numbers can be searched")
        indices: list[int | None] = [*range(len(value))] if isinstance(value, list) else [None]
        path = tuple(map(int, re.findall(r"\d+", parts["index"] if parts else "")))
        if not (indices := [i for i in indices if _path(i, row_length)[: len(path)] == path]):
            raise InputError(f"there is no {name}: {place.entry} has {len(numbers)} value(s)")
        sides = []
        for i in indices:
            declared = (signal.lower[i or 0], signal.upper[i or 0]) if signal else None
            low, high, log = _ends(name, span, declared)
            whole = not signal and all(type(v) is int for v in (numbers[i or 0], low, high))
            sides.append(Side(place, i, float(low), float(high), log, whole, row_length))
        return sides

    def _place(self, name: str) -> Place:
        prefix, _, bare = name.rpartition(".")
        for table in _TABLES:
            if prefix in ("", table.prefix) and table[bare] in self.given:
                return table[bare]
        raise unknown_name("parameter or option", name, (place.entry for place in self.given))


def _path(index: int | None, row_length: int) -> tuple[int, ...]:
    return () if index is None else divmod(index, row_length) if row_length else (index,)


def element(design: Changes, side: Side) -> Any:
    return reduce(getitem, side.path, design[side.place])


def given_values(setup: Setup) -> Changes:
    """Every parameter and option of the controller, as it is before the search."""
    scenario, values = setup.scenario, {}
    for signal in signals_of(setup.controller.parameters):
        given = scenario.parameters.get(signal.name, signal.value(signal.default))
        elements = signal.elements(given, "parameter")
        values[Scenario.parameters[signal.name]] = elements.reshape(signal.axes).tolist()
    declared = _declared_options(str(scenario.controller))
    for name, value in (declared | setup.controller.settings.get("options", {})).items():
        value = value.tolist() if hasattr(value, "tolist") else value
        value = list(value) if isinstance(value, tuple) else value
        # A real number may have been given without its point.
        usual = declared.get(name)
        if type(value) is int and type(usual) is float:
            value = float(value)
        elif isinstance(value, list) and _has_real(usual):
            value = [float(v) if type(v) is int else v for v in value]
        values[Scenario.options[name]] = value
    return values


def _has_real(values: Any) -> bool:
    return isinstance(values, list | tuple) and any(type(value) is float for value in values)


def _declared_options(reference: str) -> dict[str, Any]:
    """With their defaults."""
    if reference in BUILT_INS:
        maker = BUILT_INS[reference].design
    elif is_file_reference(reference):
        path, function = split_reference(reference)
        maker = UserFile(path).maker(Controller, function)
    else:
        return {}
    options = {}
    for name, p in inspect.signature(maker).parameters.items():
        if name != "vehicle" and p.default is not p.empty:
            is_real = type(p.default) is int and p.annotation in (float, "float")
            options[name] = float(p.default) if is_real else p.default
    return options


def _is_bounded(signal: Signal) -> bool:
    return all(
        0 < high - low < math.inf for low, high in zip(signal.lower, signal.upper, strict=True)
    )


def _ends(name: str, span: Span, declared: tuple[float, float] | None) -> tuple[Any, Any, bool]:
    if span is None:
        if declared is None or not math.isfinite(declared[1] - declared[0]):
            raise InputError(f"{name} has no range of its own: give one, as in {name}=0.1..10")
        span = declared
    words: list[Any] = list(span) if isinstance(span, list | tuple) else []
    if isinstance(span, str) and (parts := _SPAN.fullmatch(span.replace(" ", ""))):
        words = [_number(parts["low"]), _number(parts["high"]), *filter(None, [parts["scale"]])]
    ends = [end for end in words[:2] if isinstance(end, int | float) and math.isfinite(end)]
    if len(ends) != 2 or words[2:] not in ([], ["log"]):
        raise InputError(f"cannot read the range {span!r} of {name}: write LOW..HIGH[:log]")
    (low, high), log = ends, bool(words[2:])
    if low >= high or (log and low <= 0):
        raise InputError(f"the range of {name} must rise, and on a log scale start above 0")
    if declared and not declared[0] <= low < high <= declared[1]:
        raise InputError(f"{name} can only be searched from {declared[0]:g} to {declared[1]:g}")
    return low, high, log


def _number(text: str) -> float | None:
    return int(text) if re.fullmatch(r"[-+]?[0-9]{1,15}", text) else plain_number(text)
