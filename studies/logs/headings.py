"""Which column holds which signal, and in what unit."""

import re
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from difflib import SequenceMatcher
from functools import lru_cache

from ...base.errors import InputError, unknown_name
from ...base.units import find_unit

# Other names that leave no doubt about the signal.
_ALIASES = {
    "time": "t timestamp elapsed_time unix_time",
    "speed": "vx vehicle_speed velocity",
    "lateral_speed": "vy lateral_velocity",
    "steer": "steer_angle steering_angle road_wheel_angle",
    "steering_wheel": "steering_wheel_angle handwheel_angle swa",
    "yaw_rate": "yaw_velocity",
    "accel_x": "ax acc_x acceleration_x longitudinal_acceleration long_accel long_acc "
    "longitudinal_acc g_force_long",
    "accel_y": "ay acc_y acceleration_y lateral_acceleration lat_accel lat_acc lateral_acc "
    "g_force_lat",
    "sideslip": "beta sideslip_angle",
}
# A car's bus has no angle of the road wheels, and no rate of it.
_ON_A_BUS = _ALIASES | {
    "steer": "road_wheel_angle",
    "steering_wheel": f"{_ALIASES['steering_wheel']} steer_angle steering_angle",
}
_LEAST_LIKENESS = 0.55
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


@dataclass(frozen=True)
class Headings:
    names: Sequence[str]
    units: Sequence[str] = ()  # where the file gives them apart from the names
    nested: bool = False  # a name such as MESSAGE.SIGNAL also goes by its last parts
    from_bus: bool = False

    def of_signal(self, signal: str) -> list[Column]:
        """The columns that fit equally well: none, one, or several to choose from."""
        if self.from_bus and signal == "steer_rate":
            return []
        stem, bracket, index = signal.partition("[")
        # In a run's trace, the first two hold what the controller was sent.
        own = [stem + suffix + bracket + index for suffix in ("_measured", "_plant", "")]
        vector_of_one = [stem] if index == "0]" else []
        aliases = (_ON_A_BUS if self.from_bus else _ALIASES).get(signal, "").split()
        return self._first_fit([*own, *vector_of_one, *aliases])

    def named(self, wish: str, *, exactly: bool = False) -> list[Column]:
        """A `wish` is [-]COLUMN[ [UNIT]], where the column is a heading, or # and a number."""
        text = wish.strip().removeprefix("-").strip()
        sign = -1 if wish.strip().startswith("-") else 1
        whole, *with_units = _readings(text)
        for name, unit in [whole] if text in self.names else [*with_units, whole]:
            found = [
                self._column(number - 1, heading or name, _unit_in(heading))
                for number, heading in enumerate(self.names, 1)
                if name in (heading, f"#{number}")
            ]
            # A loose match passes over punctuation, and would lose a further minus.
            loosely = not exactly and not name.lstrip("(+ ").startswith("-")
            if found := found or (self._first_fit([name]) if loosely else []):
                return [Column(c.index, c.heading, unit or c.unit, sign) for c in found]
        return []

    def nearest(self, name: str, but: Collection[int] = ()) -> list[str]:
        """The few headings that are most like a name, or like the other names of a signal."""
        wanted = [name, *(alias for alias in _ALIASES.get(name, "").split() if len(alias) > 3)]
        matchers = [SequenceMatcher(b=_key(each)) for each in wanted]
        words = _words(name)

        def likeness(heading: str) -> float:
            bare = [*_readings(heading[:_LONGEST_HEADING])][-1][0]
            best = 0.0
            for matcher in matchers:
                matcher.set_seq1(_key(bare.rpartition(".")[2] or bare))
                best = max(best, matcher.ratio() if matcher.quick_ratio() > best else 0)
            return best + 0.5 * len(words & _words(bare)) / max(len(words), 1)

        scores = {
            heading: likeness(heading) for i, heading in enumerate(self.names) if i not in but
        }
        ranked = sorted(scores, key=lambda heading: -scores[heading])
        return [heading for heading in ranked[:3] if scores[heading] >= _LEAST_LIKENESS]

    def _column(self, index: int, heading: str, unit: str) -> Column:
        return Column(index, heading, unit or (self.units[index] if self.units else ""))

    def _first_fit(self, names: Iterable[str]) -> list[Column]:
        keys = [key for key in map(_key, names) if key]
        for last_parts in (False, True)[: 1 + self.nested]:
            known = _by_key(tuple(self.names), last_parts)
            if units := next((known[key] for key in keys if key in known), None):
                found = [self._column(i, self.names[i], unit) for i, unit in units.items()]
                # A bus often repeats a signal's name for a raw count.
                return [column for column in found if self.from_bus and column.unit] or found
        return []


def checked_wishes(wishes: Mapping[str, str | float], signals: Iterable[str]) -> dict[str, str]:
    """By signal. A pair that is written the other way round means the same."""
    known, checked = {_key(signal): signal for signal in signals}, {}
    for left, right in wishes.items():
        if isinstance(right, int | float) and not isinstance(right, bool):
            right = repr(float(right))
        if not (isinstance(left, str) and isinstance(right, str)):
            raise InputError(f"a map goes from a signal's name to a column's, not to {right!r}")
        signal, wish = (left, right) if _key(left) in known else (right, left)
        if _key(signal) not in known:
            raise unknown_name("signal to map", left, known.values())
        checked[known[_key(signal)]] = wish
    return checked


@lru_cache(maxsize=2)
def _by_key(headings: tuple[str, ...], last_parts: bool) -> dict[str, dict[int, str]]:
    """The indices of the columns that each key names, with the units in their headings."""
    found: dict[str, dict[int, str]] = {}
    for index, heading in enumerate(headings):
        parts = heading.split(".")
        for tail in [".".join(parts[-n:]) for n in (1, 2)] if last_parts else [heading]:
            # A heading's last reading counts, as a unit such as % leaves no mark in the key.
            for name, unit in _readings(tail):
                found.setdefault(_key(name), {})[index] = unit
    return found


def _words(name: str) -> set[str]:
    return {word.lower() for word in re.findall(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])", name)}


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
