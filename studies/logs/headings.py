"""Which column holds which signal, and in what unit."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass

from ...base.errors import InputError, unknown_name
from ...base.units import find_unit

# Other names that leave no doubt about the signal.
_ALIASES = {
    "time": "t timestamp elapsed_time",
    "speed": "vx vehicle_speed velocity",
    "lateral_speed": "vy lateral_velocity",
    "steer": "steer_angle steering_angle road_wheel_angle",
    "steering_wheel": "steering_wheel_angle handwheel_angle swa",
    "yaw_rate": "yaw_velocity",
    "accel_x": "ax acc_x acceleration_x longitudinal_acceleration long_accel",
    "accel_y": "ay acc_y acceleration_y lateral_acceleration lat_accel",
    "sideslip": "beta sideslip_angle",
}
_BRACKETED = re.compile(r"(.*\S)\s*[(\[{]([^(\[{]*)[)\]}]")
_WIDE_BRACKETS = str.maketrans("\uff08\uff09\uff3b\uff3d", "()[]")
_LONGEST_HEADING = 200
_JOINT = re.compile(r"[\s_,/:.-]+(?:in[\s_]+)?")


@dataclass(frozen=True)
class Column:
    index: int
    heading: str
    unit: str = ""
    sign: int = 1


def find_column(signal: str, headings: Sequence[str], wish: str | None) -> list[Column]:
    """The columns that fit equally well: none, one, or several that the user must choose from.

    A `wish` is [-]COLUMN[ [UNIT]], where the column is a heading, or # and a number.
    """
    if wish is None:
        stem, bracket, index = signal.partition("[")
        # In a run's trace, the first two hold what the controller was sent.
        own = [stem + suffix + bracket + index for suffix in ("_measured", "_plant", "")]
        vector_of_one = [stem] if index == "0]" else []
        return _first_fit([*own, *vector_of_one, *_ALIASES.get(signal, "").split()], headings)
    text = wish.strip().removeprefix("-").strip()
    sign = -1 if wish.strip().startswith("-") else 1
    whole, *with_units = _readings(text)
    for name, unit in [whole] if text in headings else [*with_units, whole]:
        numbered = enumerate(headings, 1)
        exact = [Column(n - 1, h or name, _unit_in(h)) for n, h in numbered if name in (h, f"#{n}")]
        if found := exact or _first_fit([name], headings):
            return [Column(c.index, c.heading, unit or c.unit, sign) for c in found]
    return []


def checked_wishes(wishes: Mapping[str, str], signals: Iterable[str]) -> dict[str, str]:
    """By signal. A pair that is written the other way round means the same."""
    known, checked = {_key(signal): signal for signal in signals}, {}
    for left, right in wishes.items():
        if not (isinstance(left, str) and isinstance(right, str)):
            raise InputError(f"a map goes from a signal's name to a column's, not to {right!r}")
        signal, wish = (left, right) if _key(left) in known else (right, left)
        if _key(signal) not in known:
            raise unknown_name("signal to map", left, known.values())
        checked[known[_key(signal)]] = wish
    return checked


def _first_fit(names: Iterable[str], headings: Sequence[str]) -> list[Column]:
    readings = [
        (_key(name), Column(index, heading, unit))
        for index, heading in enumerate(headings)
        for name, unit in _readings(heading)
    ]
    for wanted in map(_key, names):
        # A heading's last reading counts, as a unit such as % leaves no mark in the key.
        if found := {c.index: c for key, c in readings if wanted and key == wanted}:
            return list(found.values())
    return []


def _readings(heading: str) -> Iterator[tuple[str, str]]:
    """The ways to split a heading into a name and a unit."""
    yield heading, ""
    heading = heading[:_LONGEST_HEADING].translate(_WIDE_BRACKETS)
    if (match := _BRACKETED.fullmatch(heading)) and not match[2].isdigit():
        yield match[1], match[2].strip()
        return
    for joint in _JOINT.finditer(heading):
        if (unit := heading[joint.end() :]) != "1" and find_unit(unit):
            yield heading[: joint.start()], unit


def _unit_in(heading: str) -> str:
    return next((unit for _, unit in _readings(heading) if unit), "")


def _key(name: str) -> str:
    return re.sub(r"[\W_]", "", name.casefold())
