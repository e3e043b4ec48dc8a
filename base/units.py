"""The units that measurements come in, and their spellings."""

import math
import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

GRAVITY = 9.80665  # m/s^2
_DEGREE = math.pi / 180
# By SI unit: the size of each unit, and its spellings. Messages use the first.
_SPELLINGS: dict[str, dict[float, str]] = {
    "s": {
        1: "s sec secs second seconds unixtime",
        1e-3: "ms msec millis millisecond milliseconds",
        1e-6: "us usec microsecond microseconds",
        1e-9: "ns nsec nanoseconds",
        60: "min minutes",
    },
    "m": {1: "m meter meters metre metres", 1e-2: "cm", 1e-3: "mm", 1e3: "km", 0.3048: "ft"},
    "m/s": {
        1: "m/s mps ms-1 m/sec",
        1 / 3.6: "km/h kph kmh kmph km/hr kmh-1 km/hour",
        0.44704: "mph mi/h",
        0.3048: "ft/s fps",
        1852 / 3600: "kn kt kts knots",
    },
    "m/s^2": {
        1: "m/s^2 m/s/s m/ss mps2 ms-2 ms2 m/sec2",
        GRAVITY: "g gs",
        GRAVITY / 1000: "mg",
        0.3048: "ft/s^2",
    },
    "rad": {1: "rad radian radians", _DEGREE: "deg degs degree degrees", 1e-3: "mrad"},
    "rad/s": {
        1: "rad/s rad/sec radps rads rads-1 1/s radians/s",
        _DEGREE: "deg/s deg/sec degps dps degs degs-1 degree/s degrees/s degrees/sec",
        2 * math.pi / 60: "rpm 1/min rev/min",
    },
    "N": {1: "N", 1e3: "kN"},
    "N m": {1: "Nm", 1e3: "kNm"},
    "": {1: "- 1 none", 0.01: "% percent"},
}


class Unit(NamedTuple):
    name: str
    si: str
    size: float


@lru_cache(maxsize=1024)
def _key(text: str) -> str:
    text = unicodedata.normalize("NFKC", text.replace("\N{MASCULINE ORDINAL INDICATOR}", "deg"))
    text = text.casefold().replace("\N{DEGREE SIGN}", "deg").replace("\N{MINUS SIGN}", "-")
    text = re.sub(r"[ _]per[ _]|_", "/", text.replace("\N{GREEK SMALL LETTER MU}", "u"))
    return re.sub(r"[\s^*.\N{MIDDLE DOT}()\[\]{}]", "", text)


_UNITS = {
    (_key(spelling), si): Unit(spellings.split()[0], si, size)
    for si, sizes in _SPELLINGS.items()
    for size, spellings in sizes.items()
    for spelling in spellings.split()
}


def find_unit(text: str, si: str | None = None) -> Unit | None:
    """The unit so spelled, among those of one quantity or of any."""
    key = _key(text)
    found = (_UNITS.get((key, kind)) for kind in (_SPELLINGS if si is None else [si]))
    return next(filter(None, found), None)


def unit_names(si: str) -> list[str]:
    return [spellings.split()[0] for spellings in _SPELLINGS[si].values()]


def says_nothing(text: str) -> bool:
    return _key(text) in ("", "-", "none", "n/a")
