"""The unit and the plausible range of each number in a vehicle."""

import math
from dataclasses import dataclass

from ..base.errors import InputError

# By SI unit: what a value may have been given in, and the factor that converts it.
_MISTAKES = {
    "kg": (("grams", 1e-3), ("tonnes", 1e3)),
    "m": (("millimeters", 1e-3), ("centimeters or inches", 1e-2)),
    "s": (("milliseconds", 1e-3),),
    "rad": (("degrees", math.pi / 180),),
    "rad/s": (("degrees per second", math.pi / 180),),
    "N/rad": (("N/deg or kN/rad", 180 / math.pi), ("kN/rad", 1e3)),
    "N m/rad": (("N m/deg", 180 / math.pi),),
    "kg m^2": (("kg mm^2", 1e-6),),
    "W": (("kilowatts", 1e3),),
}


@dataclass(frozen=True)
class Quantity:
    unit: str
    lowest: float
    highest: float

    def check(self, key: str, value: object, context: str = "") -> float:
        """The value as a float, or an error that names the key and the unit."""
        in_unit = f" in {self.unit}" if self.unit else ""
        if isinstance(value, bool) or not isinstance(value, int | float):
            raise InputError(f"{key!r} must be a number{in_unit}, not {value!r:.40}")
        number = float(value) if -1e300 < value < 1e300 else math.nan
        if self.lowest <= number <= self.highest:
            return number
        hints = [
            f" (is it in {name}?)"
            for name, factor in _MISTAKES.get(self.unit, ())
            if self.lowest <= number * factor <= self.highest
        ]
        if self.lowest <= -number <= self.highest:
            hints = [" (check its sign)"]
        raise InputError(
            f"{key!r} must be from {self.lowest:g} to {self.highest:g}{f' {self.unit}'.rstrip()}"
            f"{context}, not {value!s:.20}{''.join(hints[:1])}"
        )
