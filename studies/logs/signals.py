"""What a log may hold in place of a signal, and how its columns come into SI units."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from ...base.errors import InputError
from ...base.units import find_unit, says_nothing, unit_names
from ...codegen.design.signals import Array
from ...vehicle.parameters import Vehicle
from .plausibility import KINDS, WHEEL_SPEEDS

_CAR_UNITS = {signal: kind.unit for signal, kind in KINDS.items()} | {
    "time": "s",
    "steering_wheel": "rad",
    "lateral_speed": "m/s",
}


class StandIn(NamedTuple):
    """A signal that follows from others. `formula` takes the time, and then the sources."""

    sources: tuple[str, ...]
    formula: Callable[..., Array]


def _rate(time: Array, values: Array) -> Array:
    """Backward, so that it is causal."""
    rates: Array = np.diff(values, prepend=values[0]) / np.diff(time, prepend=time[0] - 1)
    return rates


STAND_INS = {
    "lateral_speed": StandIn(("sideslip", "speed"), lambda _, slip, u: abs(u) * np.tan(slip)),
    "sideslip": StandIn(
        ("lateral_speed", "speed"), lambda _, v, u: np.arctan(v / np.maximum(abs(u), 1))
    ),
    "steer_rate": StandIn(("steer",), _rate),
    "speed_rate": StandIn(("speed",), _rate),
}


def unit_of(signal: str, declared: Mapping[str, str]) -> str:
    """As the controller has it; or else the usual one, if it is a car's signal."""
    return declared.get(signal) or _CAR_UNITS.get(signal, "")


def conversion(signal: str, logged: str, wanted: str, car: Vehicle | None) -> float:
    """The factor from the unit of a column to that of its signal."""
    if says_nothing(logged) or logged == wanted:
        return 1.0
    goal = find_unit(wanted)
    if unit := goal and find_unit(logged, goal.si):
        return unit.size / goal.size
    if signal in WHEEL_SPEEDS and wanted == "rad/s" and (unit := find_unit(logged, "m/s")):
        if car is None:
            raise InputError(f"{logged} needs the wheel's radius: give --vehicle")
        return unit.size / car.wheel_radius
    if not wanted:
        return 1.0
    known = ", ".join(unit_names(goal.si)) if goal else wanted
    raise InputError(
        f"{logged[:40]!r} is no unit of {signal} ({known}): mend it, or give the unit as in "
        f'--map "{signal}=COLUMN [{wanted}]"'
    )
