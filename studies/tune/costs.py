"""What a search minimizes."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import casadi as ca
import numpy as np

from ...base.errors import InputError
from ...base.user_code import UserFile, is_file_reference, split_reference
from ...codegen.design.block import signals_of
from ...codegen.design.signals import Array
from ...controllers.parts.reference import desired_yaw_rate
from ...vehicle.plants import COMMANDS
from ..batches.formulas import Formula, ask, figures_of, finite
from ..batches.journal import Record, function_digest
from ..results import Result

CostFunction = Callable[[Result], float]

_SECONDS = 10.0  # that the published cost covers
_ANGLE_WEIGHT, _COMMAND_WEIGHT = 10.0, 0.01


def absolute_error(result: Result) -> float:
    """The cost of Magalhães (2020) for the LQRs, with each command as a share of its limit."""
    return _published_cost(result, np.abs)


def squared_error(result: Result) -> float:
    """The same with squares, for the MPCs."""
    return _published_cost(result, np.square)


def lateral_error(result: Result) -> float:
    """The mean square, in m^2. A spin cuts the run short, and so has none."""
    return math.inf if result.metrics.get("spin") else float(np.mean(_path_error(result) ** 2))


_NAMED = {cost.__name__: cost for cost in (absolute_error, squared_error, lateral_error)}


@dataclass(frozen=True)
class Cost:
    """Judges a run. The cost is None if the run has none, as when the plant diverges."""

    name: str
    rule: Formula | CostFunction

    @classmethod
    def of(cls, given: Any) -> "Cost":
        """From a function of the result, file.py[:function], a built-in's name, or a formula."""
        if callable(given):
            return cls(getattr(given, "__name__", type(given).__name__), given)
        text = str(given)
        if is_file_reference(text):
            path, name = split_reference(text)
            return cls(name or "cost", UserFile(path).maker(Cost, name or "cost"))
        return cls(text, _NAMED.get(text) or Formula(text))

    @property
    def identity(self) -> str:
        return self.name if isinstance(self.rule, Formula) else function_digest(self.rule)

    def __call__(self, result: Result) -> Record:
        figures = figures_of(result)
        cost = None if result.error else finite(self._value(result, figures))
        kept = ("verdict", "peak_sideslip", "stopped")
        return {"cost": cost, **{name: figures[name] for name in kept if name in figures}}

    def _value(self, result: Result, figures: dict[str, Any]) -> float:
        if isinstance(self.rule, Formula):
            return self.rule.value(figures, result.trace)
        return ask(self.rule, self.name, result)


def _published_cost(result: Result, size: Callable[[Array], Array]) -> float:
    setup, trace, error = result.setup, result.trace, _path_error(result)
    car = setup.controller.run_defaults.get("vehicle", setup.car)
    speed, steer = ca.DM(np.maximum(trace["speed"], 1.0)), ca.DM(trace["steer"].copy())
    desired = desired_yaw_rate(car, speed, steer).full().ravel()
    rate = size(error) + size(desired - trace["yaw_rate"])
    rate += _ANGLE_WEIGHT * (size(trace["sideslip"]) + size(trace["roll"]))
    for signal in signals_of(setup.controller.outputs):
        if signal.name in COMMANDS and (limit := max(-signal.lower[0], signal.upper[0])):
            rate += _COMMAND_WEIGHT * (trace[signal.name] / limit) ** 2
    # A spin ends the run, and must not come cheap for that: its last row holds to the end.
    time, end = trace["time"], min(_SECONDS, setup.duration)
    end = end if result.stopped == "spin" else min(end, time[-1])
    times = np.append(time[time < end], end)
    return float(np.trapezoid(np.interp(times, time, rate), times))


def _path_error(result: Result) -> Array:
    """Zero in a maneuver that has no path."""
    course, trace = result.setup.course, result.trace
    if course is None:
        raise InputError(
            "the built-in costs are for cars: give a cost, as in --cost 'rms(NAME - 1)'"
        )
    path = course.maneuver.path(course.vehicle)
    return np.zeros_like(trace["y"]) if path is None else trace["y"] - np.interp(trace["x"], *path)
