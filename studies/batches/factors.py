"""The settings that a study varies, by name, and the values that each takes."""

import math
import random
import re
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ...base.errors import InputError, unknown_name
from ...base.text_files import plain_number
from ...hil.faults import KINDS, as_fault
from ...vehicle.loading import absolute_file
from ..settings.scenario import SETTINGS, Scenario
from ..settings.setting import Changes, File, Place
from ..setups import Setup

_GRID_POINTS, _MOST_POINTS = 5, 10_000
_DIGITS = 6  # of a draw, over its range; this keeps the command that repeats it short
_TABLES = {setting.prefix: setting for setting in SETTINGS.values() if setting.prefix}
_TIRE = Scenario.plant_options["tire"]
_NO_FAULT = "none"
_RANGE = re.compile(r"(?P<low>[^/]*?[^./])\.\.(?P<high>[^/:]+)(?::(?P<count>\d+))?")
_OTHER_RANGE = re.compile(r"-?[\d.]+(?:\s*(?:[-:]|to)\s*-?[\d.]+)+")  # 1-5, or Matlab's 1:2:5
_EITHER_WAY = re.compile(r"(?:\+-|\+/-|±)(?P<size>[^:]+)(?::(?P<count>\d+))?")


@dataclass(frozen=True)
class Knob:
    """Something that can be varied. Its value may be in another unit than the setting's."""

    name: str
    place: Place
    nominal: Any = None
    a_degrees: float | None = None  # what a value such as 1.5A is a multiple of
    per_si: float = 1.0

    def changes(self, value: Any) -> Changes:
        if self.place.setting is Scenario.faults:
            kind, at, times = self.name.partition("@")
            text = value if self.name == "fault" else f"{kind}={value}{at}{times}"
            return {self.place: None if text == _NO_FAULT else str(as_fault(text))}
        if self.per_si != 1:
            if not isinstance(value, int | float):
                raise InputError(f"a {self.place.setting.name} is a number, not {value!r}")
            value /= self.per_si
        elif self.place.setting.file is File.VEHICLE or self.place == _TIRE:
            value = absolute_file(str(value), Path())
        return {self.place: value}

    def read(self, value: Any) -> Any:
        """A number, a word, +10% or -10% of the nominal value, or a multiple of A."""
        if not isinstance(value, str):
            value = str(value) if isinstance(value, Path) else value
            value = value.tolist() if hasattr(value, "tolist") else value
            if not isinstance(value, int | float | str | list):
                raise InputError(f"{self.name} takes numbers or names, not {type(value).__name__}")
            return value
        text = value.strip()
        if text.lower() in ("true", "false"):
            return text.lower() == "true"
        if (number := plain_number(text)) is not None:
            return int(text) if text.lstrip("+-").isdigit() else number
        if (number := plain_number(text[:-1])) is None or text[-1] not in "%A":
            return text
        if text[-1] == "A" and self.a_degrees:
            return _tidy(number * self.a_degrees)
        if text[-1] == "A" or not isinstance(self.nominal, int | float) or not self.nominal:
            raise InputError(f"{self.name} has no value for {text} to refer to: give numbers")
        if text[0] not in "+-":
            raise InputError(f"write {self.name}={text} as a change, with a sign: +10% or -10%")
        return _tidy(self.nominal * (1 + number / 100))


@dataclass(frozen=True)
class Factor:
    """Either a list of `values`, or the range `ends`."""

    knob: Knob
    values: tuple[Any, ...] = ()
    ends: tuple[float, float] | None = None

    @property
    def name(self) -> str:
        return self.knob.name

    @property
    def extremes(self) -> Iterable[Any]:
        """If a setting takes these, it takes all. One lies between the ends, for a fraction."""
        if self.ends:
            return *self.ends, self.draw(0, 0)
        if not all(isinstance(value, int | float) for value in self.values):
            return self.values
        return dict.fromkeys([min(self.values), max(self.values), *self.values[1:2]])

    def gridded(self, count: int = _GRID_POINTS) -> "Factor":
        if not self.ends:
            return self
        values = [_tidy(value) for value in np.linspace(*self.ends, count).tolist()]
        whole = all(type(end) is int for end in self.ends) and all(v % 1 == 0 for v in values)
        return Factor(self.knob, tuple(int(value) if whole else value for value in values))

    def draw(self, seed: int, run: int) -> Any:
        """Uniform, and the same whatever the other factors and the number of runs are."""
        share = random.Random(f"{seed} {run} {self.name}").random()
        if not self.ends:
            return self.values[int(share * len(self.values))]
        low, high = self.ends
        digits = _DIGITS - math.floor(math.log10(high - low))
        return float(min(max(round(low + share * (high - low), digits), low), high))


def find_knob(name: str, setup: Setup) -> Knob:
    knobs = _knobs(setup)
    if name in knobs:
        return knobs[name]
    table, _, entry = name.partition(".")
    if table in _TABLES and entry:
        return Knob(name, _TABLES[table][entry])
    if name == "fault" or re.split("[:@]", name)[0] in KINDS:
        return Knob(name, Scenario.faults[name])
    raise unknown_name("setting to vary", name, [*(n for n in knobs if "." not in n), "fault"])


def make_factor(knob: Knob, given: Any) -> Factor:
    """From a pair of ends, a list of values, or text: LOW..HIGH[:COUNT], +-10%[:COUNT] or A,B,C."""
    count = None
    if isinstance(given, str):
        given, count = _split(given.strip(), knob)
    if not isinstance(given, tuple):
        several = isinstance(given, Iterable)
        values = tuple(knob.read(value) for value in (given if several else [given]))
        if not values or "" in values:
            raise InputError(f"{knob.name} has an empty value: write {knob.name}=A,B,C")
        return Factor(knob, values)
    ends = [knob.read(end) for end in given]
    if len(ends) != 2 or not all(type(e) in (int, float) and math.isfinite(e) for e in ends):
        raise InputError(f"a range of {knob.name} is two numbers, not {given}: or give a list")
    if not 0 < ends[1] - ends[0] < math.inf:
        raise InputError(f"the range of {knob.name} must rise, not go from {ends[0]} to {ends[1]}")
    if count is not None and not 2 <= count <= _MOST_POINTS:
        raise InputError(f"a grid of {knob.name} has 2 to {_MOST_POINTS} points, not {count}")
    factor = Factor(knob, ends=(ends[0], ends[1]))
    return factor.gridded(count) if count else factor


def _split(text: str, knob: Knob) -> tuple[Any, int | None]:
    if parts := _EITHER_WAY.fullmatch(text):
        size = parts["size"].strip()
        if not size.endswith("%"):
            if (number := plain_number(size)) is None or type(knob.nominal) not in (int, float):
                raise InputError(f"cannot read {knob.name}={text}: write LOW..HIGH, or +-10%")
            ends = [_tidy(knob.nominal + sign * number) for sign in (-1, 1)]
        else:
            ends = [knob.read(sign + size) for sign in "-+"]
        return tuple(sorted(ends)), int(parts["count"]) if parts["count"] else None
    if "," not in text and (parts := _RANGE.fullmatch(text)):
        return (parts["low"], parts["high"]), int(parts["count"]) if parts["count"] else None
    if isinstance(knob.nominal, int | float) and _OTHER_RANGE.fullmatch(text):
        raise InputError(f"cannot read {knob.name}={text}: write LOW..HIGH, or LOW..HIGH:COUNT")
    return text.split(","), None


def _knobs(setup: Setup) -> dict[str, Knob]:
    """Where names clash, the first table has the bare one."""
    scenario, maneuver = setup.scenario, setup.course and setup.course.maneuver
    plant = {p.signal.name: p.signal.default[0] for p in setup.plant.parameters}
    plant |= setup.plant_parameters
    parameters = {p.signal.name: p.signal.default[0] for p in setup.controller.parameters}
    nominal: dict[str, Any] = vars(scenario) | {"friction": plant.get("friction")}
    nominal |= {"speed": plant.get("initial_speed"), "noise": scenario.noise or 1.0}
    knobs = []
    for name, setting in SETTINGS.items():
        knobs += [Knob(name, setting.place, nominal[name])] if setting.factor else []
        if setting.factor and (unit := setting.flag_unit):
            scaled = nominal[name] and unit.per_si * nominal[name]
            knobs.append(Knob(f"{name}_{unit.suffix}", setting.place, scaled, per_si=unit.per_si))
    knobs.append(Knob("tire", _TIRE))
    options = dict(maneuver or ())
    if "amplitude_degrees" in options:
        place = Scenario.maneuver_options["amplitude_degrees"]
        for name in ("amplitude", "amplitude_degrees"):
            knobs.append(Knob(name, place, options[place.entry], options.get("a_degrees")))
    options.pop("speed", None)
    plant.pop("initial_speed", None)
    tables = {
        Scenario.plant_parameters: plant,
        Scenario.maneuver_options: options,
        Scenario.parameters: parameters | scenario.parameters,
        Scenario.options: setup.controller.settings.get("options", {}),
    }
    for setting, table in tables.items():
        for name, value in table.items():
            knobs += [Knob(n, setting[name], value) for n in (name, f"{setting.prefix}.{name}")]
    found: dict[str, Knob] = {}
    for knob in knobs:
        found.setdefault(knob.name, knob)
    return found


def _tidy(value: float) -> float:
    return float(f"{value:.12g}")
