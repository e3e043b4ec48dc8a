"""Follow many starts through one differential equation, in compiled C."""

import ctypes
import math
from dataclasses import dataclass, field
from typing import Any

import casadi as ca
import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..codegen.c.compiler import host_compiler
from ..codegen.c.rendering import render
from ..codegen.design.signals import Array
from ..codegen.symbolic.expressions import Expr

# CasADi's code takes arguments that it does not always need.
_FLAGS = ("-Wno-unused-parameter", "-Wno-unused-variable", "-Wno-unused-function", "-lm")
_WORK = {"arguments": "sz_arg", "results": "sz_res", "integers": "sz_iw", "reals": "sz_w"}
_ROUNDING = 1e-9  # in steps


@dataclass(frozen=True)
class Feedback:
    """A compiled controller, which reads a flow's signals and gives its commands."""

    addresses: tuple[int, ...]  # the fields of `feedback` in trajectories.c.j2
    period: float  # s
    has_memory: bool  # so that a state at rest may yet move again
    owner: object = field(repr=False)  # keeps the addresses alive


@dataclass(frozen=True)
class Trajectories:
    time: Array
    states: Array  # by start, sample and state; NaN after the first sample out of bounds
    escaped: NDArray[np.bool_]  # by start: whether it left the bounds
    fallbacks: int  # how many steps of the controller gave its fallback

    @property
    def starts(self) -> Array:
        return self.states[:, 0]

    @property
    def ends(self) -> Array:
        """The last state of each that is known."""
        known = np.isfinite(self.states).all(axis=2).sum(axis=1)
        ends: Array = self.states[np.arange(len(known)), known - 1]
        return ends


class Flow:
    """state' = rates, compiled once for any values of the parameters.

    `state`, `parameters` and `commands` are columns of symbols. The commands are zero unless a
    `Feedback` sets them, once a period, from the `signals`.
    """

    def __init__(
        self,
        state: Expr,
        rates: Expr,
        parameters: Expr = None,
        commands: Expr = None,
        signals: Expr = None,
    ) -> None:
        parameters, commands, signals = (
            ca.SX(0, 1) if part is None else ca.SX(part) for part in (parameters, commands, signals)
        )
        self._states, self._parameters = state.numel(), parameters.numel()
        symbols = [state, ca.vertcat(parameters, commands)]
        slope, sense = (
            ca.Function(name, symbols, [ca.densify(value)], {"cse": True})
            for name, value in (("flow_rates", rates), ("flow_signals", signals))
        )
        runge_kutta = ca.simpleRK(slope, 1, 4)
        arguments = runge_kutta.mx_in()
        advance = ca.Function("flow_advance", arguments, [runge_kutta(*arguments)])

        functions, generator = (slope, sense, advance), ca.CodeGenerator("equations.c")
        for function in functions:
            generator.add(function)
        driver = render(
            "simulation/trajectories.c.j2",
            states=self._states,
            parameters=self._parameters,
            commands=commands.numel(),
            work={k: 3 + max(getattr(f, size)() for f in functions) for k, size in _WORK.items()},
        )
        files = {"equations.c": generator.dump(), "flow.c": driver}
        self._library = ctypes.CDLL(
            str(host_compiler().make("flow.so", files, ["flow.c", *_FLAGS]))
        )
        self._library.flow_at.restype = None
        self._library.flow_follow.restype = ctypes.c_long

    def rates(
        self, points: ArrayLike, parameters: ArrayLike = (), feedback: Feedback | None = None
    ) -> Array:
        """At points along the last axis, each with a controller that was just reset.

        `parameters` is one set for all, or a set for each point.
        """
        places = np.ascontiguousarray(points, dtype=float)
        values, rates = self._for_each(places, parameters), np.empty_like(places)
        count = ctypes.c_long(places.size // self._states)
        self._library.flow_at(_loop(feedback), count, *map(_address, (places, values, rates)))
        return rates

    def follow(
        self,
        starts: ArrayLike,
        duration: float,
        parameters: ArrayLike = (),
        feedback: Feedback | None = None,
        *,
        step: float = 0.005,
        sample: float = 0.01,
        bounds: ArrayLike | None = None,
    ) -> Trajectories:
        """Integrate each row of `starts` by RK4, at steps of at most `step` seconds.

        The state is kept about every `sample` seconds. A trajectory ends early once it is outside
        `bounds`, which has a (lower, upper) for each state.
        """
        first = np.asarray(starts, dtype=float).reshape(-1, self._states)
        period = feedback.period if feedback else min(sample, duration)
        periods = max(1, round(min(sample, duration) / period))
        samples = max(1, math.ceil(duration / (periods * period) - _ROUNDING))
        steps = max(1, math.ceil(period / step - _ROUNDING))
        box = np.empty((self._states, 2))
        box[:] = (-math.inf, math.inf) if bounds is None else bounds

        paths = np.full((len(first), samples + 1, self._states), math.nan)
        paths[:, 0] = first
        may_rest = feedback is None or not feedback.has_memory
        loop, pace = _loop(feedback), (ctypes.c_long * 4)(samples, periods, steps, may_rest)
        seconds = ctypes.byref(ctypes.c_double(period / steps))
        # One call for each start, so that Ctrl-C is heard.
        fallbacks = sum(
            self._library.flow_follow(
                loop, _address(values), _address(box), pace, seconds, _address(path)
            )
            for values, path in zip(self._for_each(first, parameters), paths, strict=True)
        )
        stayed = ((paths[:, -1] >= box[:, 0]) & (paths[:, -1] <= box[:, 1])).all(axis=1)
        time = periods * period * np.arange(samples + 1, dtype=float)
        return Trajectories(time, paths, np.logical_not(stayed), fallbacks)

    def _for_each(self, points: Array, parameters: ArrayLike) -> Array:
        if points.shape[-1:] != (self._states,):
            raise ValueError(f"points need {self._states} states along their last axis")
        values = np.empty((*points.shape[:-1], self._parameters))
        values[...] = parameters
        return values


def _address(array: Array) -> ctypes.c_void_p:
    return ctypes.c_void_p(array.ctypes.data)


def _loop(feedback: Feedback | None) -> Any:
    return feedback and (ctypes.c_void_p * len(feedback.addresses))(*feedback.addresses)
