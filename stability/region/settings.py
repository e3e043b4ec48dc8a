"""What a region is asked for, checked, and the cases that this spans."""

import math
from dataclasses import dataclass, fields
from itertools import product
from typing import Any, get_args

import numpy as np

from ...base.errors import InputError, unknown_name
from ...vehicle.lateral import Transfer
from ...vehicle.maneuvers import KMH
from ...vehicle.parameters import FRICTION_RANGE, KEYS, Vehicle
from ...vehicle.quantities import Quantity
from .criteria import CRITERIA
from .linearization import Condition, Model

# One value, or the two ends of a range.
Span = float | tuple[float, float]

_STEER = Quantity("rad", -0.8, 0.8)
# What may be a range, and at how many values a range is tried.
SPANS = {
    "speed": (Quantity("m/s", 1, 100), 3),
    "friction": (Quantity("", *FRICTION_RANGE), 2),
    "steer": (_STEER, 5),
    "rear_steer": (_STEER, 3),
    "cg_position": (Quantity("", 0.02, 0.98), 5),
}
_SHOWN = {
    "speed": (1 / KMH, "{} km/h"),
    "steer": (math.degrees(1), "steer {} deg"),
    "rear_steer": (math.degrees(1), "rear steer {} deg"),
}
_POINTS = (11, 1001)
_USUAL_POINTS, _TRAJECTORY_POINTS = 201, 61
_WINDOW = Quantity("", 1e-3, 100)


@dataclass(frozen=True)
class Settings:
    """The arguments of `region`."""

    vehicle: Vehicle
    criterion: str
    speed: Span
    friction: Span
    steer: Span
    rear_steer: Span
    cg_position: Span | None
    single_track: bool
    load_transfer: Transfer
    least_gain: float
    points: int | None
    window: tuple[float, float] | None

    def __post_init__(self) -> None:
        for name, known in (("criterion", CRITERIA), ("load_transfer", get_args(Transfer))):
            if getattr(self, name) not in known:
                raise unknown_name(name, str(getattr(self, name)), known)
        if not isinstance(self.single_track, bool):
            raise InputError(f"'single_track' must be true or false, not {self.single_track!r:.40}")
        if self.single_track and self.load_transfer != "none":
            raise InputError("a single track has no load transfer: ask for only one of the two")
        object.__setattr__(self, "points", _plain(self.points))
        if not (isinstance(self.side, int) and _POINTS[0] <= self.side <= _POINTS[1]):
            raise InputError(
                f"'points' must be a whole number from {_POINTS[0]} to {_POINTS[1]}, "
                f"not {self.points!r:.40}"
            )
        Quantity("", 0.01, 0.99).check("least_gain", self.least_gain)
        for name, (quantity, _) in SPANS.items():
            if name != "cg_position" or self.cg_position is not None:
                object.__setattr__(self, name, _span(name, getattr(self, name), quantity))
        if self.window is not None:
            window = _pair("window", self.window, _WINDOW, "a lateral speed and a yaw rate")
            object.__setattr__(self, "window", window)

    @property
    def side(self) -> int:
        """How many points the lattice has to a side."""
        usual = _TRAJECTORY_POINTS if self.criterion == "attraction" else _USUAL_POINTS
        return usual if self.points is None else self.points

    @property
    def is_conservative(self) -> bool:
        return any(isinstance(getattr(self, name), tuple) for name in SPANS)

    @property
    def car(self) -> Vehicle:
        """The vehicle, with its center of gravity where it was asked for, if that is one place."""
        place = self.cg_position
        return with_cg_at(self.vehicle, place) if isinstance(place, float) else self.vehicle

    @property
    def cases(self) -> list[tuple[Model, Condition]]:
        """The slowest and most slippery first, because that one leaves the least to test."""
        cars = [self.vehicle]
        if self.cg_position is not None:
            cars = [with_cg_at(self.vehicle, place) for place in self._samples("cg_position")]
        conditions = product(*map(self._samples, Condition._fields))
        return [
            (Model(car, self.single_track, self.load_transfer), Condition(*condition))
            for condition, car in product(conditions, cars)
        ]

    def describe(self, without: str = "") -> str:
        """For a figure's title. It leaves out what is as usual."""
        usual = {"rear_steer": 0.0, "cg_position": None, "load_transfer": "none"}
        usual |= {"single_track": False}
        shown = [n for n in ("criterion", "speed", "friction", "steer", *usual) if n != without]
        values = {name: getattr(self, name) for name in shown}
        parts = [label(n, value) for n, value in values.items() if (n, value) not in usual.items()]
        return f"{self.vehicle.name}: {', '.join(parts)}"

    def summary(self) -> dict[str, Any]:
        given = {field.name: getattr(self, field.name) for field in fields(self)}
        return given | {"vehicle": self.vehicle.name, "points": self.side}

    def _samples(self, name: str) -> list[float]:
        span = getattr(self, name)
        if not isinstance(span, tuple):
            return [span]
        return list(dict.fromkeys(np.linspace(span[0], span[1], SPANS[name][1]).tolist()))


def label(name: str, value: Any) -> str:
    """A setting in words, and in the units that a driver thinks in."""
    words = name.replace("_", " ").replace("cg ", "CG ")
    if name == "criterion":
        return str(value)
    if name == "single_track":
        return "single track" if value else "two tracks"
    if name == "load_transfer":
        return f"{'no' if value == 'none' else value} {words}"
    factor, form = _SHOWN.get(name, (1, f"{words} {{}}"))
    return form.format(" to ".join(f"{round(factor * end, 3):g}" for end in np.atleast_1d(value)))


def with_cg_at(car: Vehicle, place: float) -> Vehicle:
    """`place` is the share of the wheelbase ahead of the center of gravity. The tires stay."""
    # The cornering stiffnesses follow from the tires at their new loads.
    dropped = (*car.estimated, "cornering_stiffness_front", "cornering_stiffness_rear")
    kept = {key: getattr(car, key) for key in KEYS if key not in dropped}
    moved = {"cg_to_front": place * car.wheelbase, "cg_to_rear": (1 - place) * car.wheelbase}
    return Vehicle(**(kept | moved | {"tire": car.tire, "tire_rear": car.tire_rear}))


def _span(name: str, value: Any, quantity: Quantity) -> Span:
    value = _plain(value)
    if not isinstance(value, list | tuple):
        return quantity.check(name, value)
    low, high = sorted(_pair(name, value, quantity, "a number, or the two ends of a range"))
    return low, high


def _pair(name: str, value: Any, quantity: Quantity, wanted: str) -> tuple[float, float]:
    value = _plain(value)
    if not isinstance(value, list | tuple) or len(value) != 2:
        raise InputError(f"{name!r} must be {wanted}, not {value!r:.40}")
    first, second = (quantity.check(name, _plain(end)) for end in value)
    return first, second


def _plain(value: Any) -> Any:
    return value.tolist() if hasattr(value, "tolist") else value
