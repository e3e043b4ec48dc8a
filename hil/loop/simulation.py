"""A compiled plant, being stepped."""

import ctypes
import math
from collections.abc import Mapping
from typing import Any
from weakref import WeakKeyDictionary

import casadi as ca
import numpy as np

from ...base.errors import DesignError
from ...codegen.c.plant_library import plant_library
from ...codegen.design.block import signals_of
from ...codegen.design.plant import Plant
from ...codegen.design.signals import defaults, total_width, with_changes
from ...codegen.symbolic.expressions import constant_value, stack

_DIVERGED = -1
_ROUNDING = 1e-9  # in steps


class _DelayLine(ctypes.Structure):
    _fields_ = (
        ("history", ctypes.c_void_p),
        ("whole", ctypes.c_longlong),
        ("fraction", ctypes.c_double),
    )


class _State(ctypes.Structure):
    _fields_ = (
        ("values", ctypes.c_void_p),
        ("observed", ctypes.c_void_p),
        ("lines", ctypes.c_void_p),
        ("step", ctypes.c_double),
        ("steps_done", ctypes.c_longlong),
    )


_libraries: WeakKeyDictionary[Plant, tuple[list[int], ctypes.CDLL]] = WeakKeyDictionary()


def _compiled(plant: Plant) -> ctypes.CDLL:
    """Generated once for a series of runs. A complete plant can only change by growing."""
    variables = (plant.inputs, plant.parameters, plant.states, plant.discrete_states, plant.outputs)
    sizes = [*map(len, variables), len(plant.delays), len(plant.stops)]
    if plant not in _libraries or _libraries[plant][0] != sizes:
        _libraries[plant] = sizes, ctypes.CDLL(str(plant_library(plant)))
    return _libraries[plant][1]


def steps_in(seconds: float, step: float) -> int:
    """The fewest steps that cover a time."""
    return math.ceil(seconds / step - _ROUNDING)


class Simulation:
    """Write `commands`, call `advance`, read `signals`: the time and then the outputs."""

    def __init__(self, plant: Plant, period: float, parameters: Mapping[str, Any]) -> None:
        self.plant = plant
        self.substeps = max(1, steps_in(period, plant.step))
        self.step = period / self.substeps
        self.stopped: str | None = None
        self._advance = _compiled(plant).plant_advance

        known = signals_of(plant.parameters)
        chosen = with_changes(known, defaults(known), parameters, "plant parameter")
        symbols = stack(parameter.value for parameter in plant.parameters)
        start = constant_value(ca.substitute(plant.start, symbols, ca.SX(chosen))).ravel()
        idle = defaults(signals_of(plant.inputs))
        self._values = np.concatenate([[0.0], start, idle, chosen])
        self.commands = self._values[1 + start.size :][: idle.size]
        width = 1 + total_width(signals_of(plant.outputs))
        self._observed = np.zeros(width + len(plant.stops))
        self.signals = self._observed[:width]

        delays = [delay.seconds for delay in plant.delays for _ in range(delay.symbol.numel())]
        self._lines = (_DelayLine * len(delays))()
        self._histories = []
        for index, initial in enumerate(start[start.size - len(delays) :]):
            lag = max(delays[index] / self.step, 1.0)
            whole = math.floor(lag + _ROUNDING)
            self._histories.append(np.full(whole + 1, initial))
            fraction = lag - whole if lag - whole > _ROUNDING else 0.0
            self._lines[index] = _DelayLine(self._histories[-1].ctypes.data, whole, fraction)
        arrays = (self._values.ctypes.data, self._observed.ctypes.data)
        self._state = _State(*arrays, ctypes.addressof(self._lines), self.step, 0)
        self._reference = ctypes.byref(self._state)
        self.advance(0)

    def hold(self, commands: Mapping[str, Any]) -> None:
        """Write some of the commands by name."""
        known = signals_of(self.plant.inputs)
        self.commands[:] = with_changes(known, self.commands, commands, "command")
        self.advance(0)

    def advance(self, steps: int) -> None:
        """Integrate, as far as the first step at which a stop condition holds."""
        outcome = self._advance(self._reference, steps)
        if outcome == _DIVERGED:
            raise DesignError(
                f"a state of plant {self.plant.name} is no longer finite at "
                f"{self.signals[0]:.4g} s: check its equations, shorten its step, "
                "or give it a stop condition"
            )
        if outcome:
            self.stopped = list(self.plant.stops)[outcome - 1]
