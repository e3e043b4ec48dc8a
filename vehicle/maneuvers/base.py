"""What every maneuver has, and the figures that most of them share."""

import re
from collections.abc import Callable, Mapping
from typing import Annotated, Any, ClassVar, Literal, NamedTuple, Self

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, ValidationError

from ...base.errors import DesignError
from ...base.validation import STRICT, Positive, refusal
from ...codegen.design.signals import Array
from ..cockpit import SPIN_SIDESLIP, Cockpit, Controls
from ..parameters import GRAVITY, Vehicle
from .profile import Station
from .track import Cone, Lane, lane_cones

KMH = 1 / 3.6  # m/s
LOST_SIDESLIP = 10.0  # deg, as in Magalhães (2020)

Signals = Mapping[str, Array]
# Drives a maneuver without control, with changed plant parameters, and returns the signals.
Rehearsal = Callable[["Maneuver", Mapping[str, float]], Signals]
ForwardSpeed = Annotated[float, Field(ge=1, le=100)]
Direction = Literal["left", "right"]
SIGNS = {"left": 1, "right": -1}


class Metric(NamedTuple):
    label: str
    value: float | bool | None  # None if the run does not show it
    unit: str = ""
    limit: str = ""  # in words


Metrics = dict[str, Metric]


class Verdict(NamedTuple):
    passed: bool
    reason: str


class Maneuver(BaseModel):
    """Subclass this and write `drive`. Fields are the maneuver's options."""

    model_config = STRICT | ConfigDict(frozen=True, extra="forbid")

    name: ClassVar[str] = "maneuver"  # by default the class's, in snake case
    summary: ClassVar[str] = ""
    changes_speed: ClassVar[bool] = False  # so that a plant of constant speed cannot do it

    speed: Annotated[float, Field(ge=-30, le=100)] = 80 * KMH  # at the start
    duration: Positive = 10.0  # s

    def __init_subclass__(cls, **settings: Any) -> None:
        super().__init_subclass__(**settings)
        if "name" not in vars(cls):
            cls.name = re.sub(r"(?<=.)(?=[A-Z][a-z])", "_", cls.__name__).lower()

    def __init__(self, /, **options: Any) -> None:
        try:
            super().__init__(**options)
        except ValidationError as error:
            raise refusal(error, f"option of {self.name}", type(self).model_fields) from None

    def replace(self, **changes: Any) -> Self:
        """A checked copy with some options changed."""
        return type(self)(**({key: getattr(self, key) for key in self.model_fields_set} | changes))

    def drive(self, cockpit: Cockpit) -> Controls:
        """What the driver does, as CasADi expressions."""
        raise DesignError(f"maneuver {self.name} needs a method drive(self, cockpit)")

    def seconds(self, car: Vehicle) -> float:
        """How long a run may last."""
        return self.duration

    def fitted(self, car: Vehicle, rehearse: Rehearsal) -> Self:
        """The maneuver with the options filled in that depend on how this car responds."""
        return self

    def profile(self) -> list[Station]:
        """The road's bank, slope and grip along the path, unless the plant's options give them."""
        return []

    def lanes(self, car: Vehicle) -> list[Lane]:
        return []

    def cones(self, car: Vehicle) -> list[Cone]:
        return lane_cones(self.lanes(car))

    def path(self, car: Vehicle) -> tuple[Array, Array] | None:
        """x and y of the line that the driver aims for."""
        return None

    def metrics(self, trace: Signals, stopped: str | None, car: Vehicle) -> Metrics:
        """The figures of a run. `stopped` names the stop condition that ended it, if one did."""
        lateral = peak(level_lateral_acceleration(trace))
        return {
            "peak_yaw_rate": Metric("Peak yaw rate", peak_degrees(trace["yaw_rate"]), "deg/s"),
            "peak_accel_y": Metric("Peak lateral acceleration", lateral, "m/s^2"),
            **stability_metrics(trace, stopped),
        }

    def verdict(self, metrics: Metrics) -> Verdict | None:
        """None for a maneuver that measures and does not judge."""
        return None


def stability_metrics(trace: Signals, stopped: str | None) -> Metrics:
    sideslip = peak_degrees(trace["sideslip"])
    spin = stopped == "spin" or peak(trace["sideslip"]) > SPIN_SIDESLIP
    return {
        "peak_sideslip": Metric("Peak sideslip", sideslip, "deg"),
        "peak_roll": Metric("Peak roll", peak_degrees(trace["roll"]), "deg"),
        "exit_speed": Metric("Exit speed", float(trace["speed"][-1] / KMH), "km/h"),
        "lost": Metric("Control lost", spin or sideslip > LOST_SIDESLIP),
        "spin": Metric("Spin", spin),
    }


def level_lateral_acceleration(trace: Signals) -> Array:
    """Without what the body's roll adds to the accelerometer's reading."""
    return (trace["accel_y"] - GRAVITY * np.sin(trace["roll"])) / np.cos(trace["roll"])


def peak(values: Array) -> float:
    return float(np.abs(values).max())


def peak_degrees(angle: Array) -> float:
    return float(np.degrees(peak(angle)))
