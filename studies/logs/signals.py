"""What a log may hold in place of a signal, and how its columns come into SI units."""

from collections.abc import Callable, Collection, Mapping
from typing import NamedTuple

import numpy as np

from ...base.errors import InputError
from ...base.units import find_unit, says_nothing, unit_names
from ...codegen.design.signals import Array
from ...vehicle.parameters import Vehicle
from .plausibility import KINDS, WHEEL_SPEEDS
from .timeline import Channel

_CAR_UNITS = {signal: kind.unit for signal, kind in KINDS.items()} | {
    "time": "s",
    "steering_wheel": "rad",
    "lateral_speed": "m/s",
}
_HALF_WINDOW = 0.1  # s; over less, the steps of a speed signal swamp its rate


class StandIn(NamedTuple):
    """A signal that follows from others. `formula` takes times, and the sources' channels."""

    sources: tuple[str, ...]
    formula: Callable[..., Array]
    # An estimate is no truth to score against. Its formula is in SI units.
    caveat: str = ""


def _rate(time: Array, source: Channel) -> Array:
    """Backward, so that it is causal."""
    before = (np.searchsorted(source.time, time) - 1).clip(0)
    span = time - source.time[before]
    rates: Array = (source.at(time) - source.values[before]) / np.where(span > 0, span, 1)
    return rates


def _smooth_rate(time: Array, source: Channel) -> Array:
    """Centered, and one-sided beside a gap or an end."""
    now, half = source.at(time), max(_HALF_WINDOW, source.interval)
    rises = np.array([source.at(time + half) - now, now - source.at(time - half)])
    rates: Array = np.nansum(rises, axis=0) / (half * np.isfinite(rises).sum(axis=0).clip(1))
    return rates


def _middle(time: Array, *wheels: Channel) -> Array:
    middle: Array = np.median([wheel.at(time) for wheel in wheels], axis=0)
    return middle


_SLIPPING = "times the wheel radius, so it is wrong while the wheels spin or lock"
STAND_INS = {
    "lateral_speed": [
        StandIn(("sideslip", "speed"), lambda t, slip, u: abs(u.at(t)) * np.tan(slip.at(t)))
    ],
    "sideslip": [
        StandIn(
            ("lateral_speed", "speed"),
            lambda t, v, u: np.arctan(v.at(t) / np.maximum(abs(u.at(t)), 1)),
        )
    ],
    "steer_rate": [StandIn(("steer",), _rate)],
    "speed_rate": [StandIn(("speed",), _rate)],
    "accel_x": [StandIn(("speed",), _smooth_rate, "as its rate, so it shows no hill and no slide")],
    "speed": [
        StandIn(wheels, _middle, _SLIPPING)
        for wheels in (WHEEL_SPEEDS, WHEEL_SPEEDS[2:], WHEEL_SPEEDS[:2])
    ],
}


def stand_in(signal: str, found: Collection[str], but: Collection[str] = ()) -> StandIn | None:
    """The first whose sources are found, or follow from what is."""
    for option in STAND_INS.get(signal, []) if signal not in but else []:
        if all(s in found or stand_in(s, found, [*but, signal]) for s in option.sources):
            return option
    return None


def columns_for(signal: str, found: Collection[str]) -> list[str]:
    """The signals whose columns give this one; none if the log cannot."""
    if signal in found:
        return [signal]
    option = stand_in(signal, found)
    return [s for source in option.sources for s in columns_for(source, found)] if option else []


def derive(
    signal: str,
    channels: dict[str, Channel],
    units: Mapping[str, str],
    car: Vehicle | None,
    notes: list[str],
) -> Channel | None:
    """Add a missing signal to the channels, and before it those that it follows from."""
    if signal in channels or not (option := stand_in(signal, channels)):
        return channels.get(signal)
    sources = [derive(source, channels, units, car, notes) for source in option.sources]
    factor = 1.0
    if option.caveat:
        factor = to_si(option.sources[0], units, car) / to_si(signal, units, car)
    if signal == "speed":
        if car is None:
            raise InputError("a speed from the wheels needs their radius: give --vehicle")
        factor *= car.wheel_radius
    first = sources[0] if all(sources) else None
    if channel := first and first.computed(lambda time: factor * option.formula(time, *sources)):
        channels[signal] = channel
        origin = "the wheel speeds" if signal == "speed" else " and ".join(option.sources)
        notes.append(f"{signal} comes from {origin} {option.caveat}".strip())
    return channel


def to_si(signal: str, declared: Mapping[str, str], car: Vehicle | None) -> float:
    """The factor from the unit in which the controller has a car's signal."""
    return conversion(signal, unit_of(signal, declared), _CAR_UNITS[signal], car)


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
    if signal == "speed" and find_unit(logged, "rad/s"):
        raise InputError(
            f"{logged} is no unit of speed: if these are wheel speeds, map them to wheel_speed_rl "
            "and so on instead, and speed follows by the vehicle's wheel_radius"
        )
    known = ", ".join(unit_names(goal.si)) if goal else wanted
    raise InputError(
        f"{logged[:40]!r} is no unit of {signal} ({known}): mend it, or give the unit as in "
        f'--map "{signal}=COLUMN [{wanted}]"'
    )
