"""Systems of SciPy and python-control, in the place of their matrices."""

import math
from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar

import numpy as np
from scipy.linalg import expm

from ..base.errors import DesignError
from ..codegen.design.signals import Array
from ..codegen.symbolic.expressions import as_positive
from .matrices import as_columns, as_system

_Result = TypeVar("_Result")


def is_system(value: Any) -> bool:
    return hasattr(value, "dt") and any(hasattr(value, part) for part in ("A", "num", "gain"))


def takes_continuous_system(function: Callable[..., _Result]) -> Callable[..., _Result]:
    """Let one system stand for the first two arguments, A and B."""

    @wraps(function)
    def with_matrices(*given: Any, **named: Any) -> _Result:
        if given and is_system(given[0]):
            # SciPy's continuous systems have None, and python-control's 0.
            if given[0].dt:
                raise DesignError(
                    f"{function.__name__} takes a continuous system, not a sampled one"
                )
            given = (*_matrices(given[0], function.__name__), *given[1:])
        return function(*given, **named)

    return with_matrices


def takes_measured_system(function: Callable[..., _Result]) -> Callable[..., _Result]:
    """Let one system, sampled at the argument `period`, stand for A, B and C."""

    @wraps(function)
    def with_matrices(*given: Any, **named: Any) -> _Result:
        if given and is_system(system := given[0]):
            a, b, _ = sampled_matrices(system, named.get("period"), function.__name__)
            if np.any(system.D):
                raise DesignError(f"{function.__name__} takes no D: subtract D u from the readings")
            given = (a, b, system.C, *given[1:])
        return function(*given, **named)

    return with_matrices


def takes_predicted_system(method: Callable[..., None]) -> Callable[..., None]:
    """Let one system stand for a method's A and B. Its E is sampled with it, at `period`."""

    @wraps(method)
    def with_matrices(owner: Any, /, *given: Any, **named: Any) -> None:
        if given and is_system(given[0]):
            period, user = named.pop("period", None), type(owner).__name__
            a, b, named["E"] = sampled_matrices(given[0], period, user, named.get("E"))
            given = (a, b, *given[1:])
        method(owner, *given, **named)

    return with_matrices


def sampled_matrices(
    system: Any, period: float | None, user: str, E: Any = None
) -> tuple[Any, ...]:
    """The discrete A, B and E. A continuous system is sampled with a zero-order hold."""
    a, b = _matrices(system, user)
    if system.dt:
        if period is not None and system.dt is not True and not math.isclose(system.dt, period):
            raise DesignError(
                f"the system of {user} is sampled every {system.dt:g} s, not every {period:g} s: "
                "give the continuous system"
            )
        return a, b, E
    if period is None:
        raise DesignError(f"the system of {user} is continuous: give the time of a step as period=")
    e = np.zeros((len(a), 0)) if E is None else as_columns(E, "E", len(a))
    sampled, both = held(a, np.hstack([b, e]), period)
    return sampled, both[:, : b.shape[1]], None if E is None else both[:, b.shape[1] :]


def held(a: Array, b: Array, period: float) -> tuple[Array, Array]:
    transition = np.asarray(expm(with_held_input(a, b) * as_positive(period, "the period")), float)
    return transition[: len(a), : len(a)], transition[: len(a), len(a) :]


def with_held_input(a: Array, b: Array) -> Array:
    """The dynamics of (x, u) while u is constant."""
    return np.block([[a, b], [np.zeros((b.shape[1], sum(b.shape)))]])


def _matrices(system: Any, user: str) -> tuple[Array, Array]:
    if not hasattr(system, "A"):
        raise DesignError(
            f"{user} works on states, which a transfer function leaves open: give a state-space "
            "system, as from system.to_ss()"
        )
    return as_system(system.A, system.B)
