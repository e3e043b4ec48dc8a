"""Turn what users pass into checked CasADi expressions and numbers."""

import math
from collections.abc import Callable, Sequence
from numbers import Integral, Real
from typing import Any, TypeAlias

import casadi as ca
import numpy as np

from ...base.errors import DesignError
from .floats import FLOAT32_MAX, Array

# A CasADi SX matrix, or anything that converts to one.
Expr: TypeAlias = Any


def as_matrix(value: Any, what: str) -> Expr:
    if isinstance(value, ca.MX):
        if ca.symvar(value):
            raise DesignError(
                f"{what} is an MX expression: wrap it in a casadi.Function, and call that on the "
                "SX symbols that Yawline hands out"
            )
        value = ca.evalf(value)
    if isinstance(value, list | tuple):
        rows = [as_matrix(entry, what) for entry in value]
        if len({row.numel() for row in rows}) > 1:
            raise DesignError(
                f"{what} has rows of different lengths: to join vectors, use casadi.vertcat"
            )
        return ca.vertcat(ca.SX(0, rows[0].numel() if rows else 1), *(ca.vec(r).T for r in rows))
    if isinstance(value, np.ndarray) and value.dtype == object:
        return as_matrix(value.tolist(), what)
    if isinstance(value, np.ndarray | np.generic) and value.dtype.kind in "biuf":
        value = value.astype(float)
    try:
        return ca.densify(ca.SX(value if isinstance(value, ca.SX) else ca.DM(value)))
    except (NotImplementedError, RuntimeError, TypeError):
        raise DesignError(
            f"{what} must be a number, an array or a CasADi expression, not {type(value).__name__}"
        ) from None


def as_vector(value: Any, what: str, size: int | None = None) -> Expr:
    """A column, of the given size if there is one."""
    matrix = as_matrix(value, what)
    if min(matrix.shape) > 1 or size not in (None, matrix.numel()):
        wanted = "a vector" if size is None else "a scalar" if size == 1 else f"of size {size}"
        raise DesignError(f"{what} must be {wanted}, but its shape is {matrix.shape}")
    return ca.vec(matrix)


def as_numbers(value: Any, what: str, size: int) -> tuple[float, ...]:
    """Constants, one per element; a single number serves for all."""
    vector = as_vector(value, what)
    if not is_constant(vector):
        raise DesignError(f"{what} must be constant, not an expression")
    numbers = constant_value(vector).ravel()
    if numbers.size not in (1, size):
        raise DesignError(f"{what} has {numbers.size} values, but the size is {size}")
    if np.isnan(numbers).any():
        raise DesignError(f"{what} is NaN")
    return tuple(np.broadcast_to(numbers, size).tolist())


def as_finite_numbers(value: Any, what: str, size: int) -> tuple[float, ...]:
    numbers = as_numbers(value, what, size)
    if max(map(abs, numbers)) > FLOAT32_MAX:
        raise DesignError(f"{what} must be finite in single precision")
    return numbers


def as_interval(
    pair: Any, what: str, size: int, flat: Callable[[Any, str], Any] = as_vector
) -> tuple[tuple[float, ...], tuple[float, ...]]:
    """(lower, upper) per element. None, for the pair or for one side, is unbounded."""
    if pair is None:
        pair = (None, None)
    if not isinstance(pair, Sequence | np.ndarray) or len(pair) != 2:
        raise DesignError(f"{what} must be a pair (lower, upper), not {pair!r}")
    if isinstance(pair, list) and all(isinstance(end, tuple) for end in pair):
        raise DesignError(
            f"{what} is a list of pairs: give (lower ends, upper ends), as in ([-1, 0], [1, 50])"
        )
    lower = as_numbers(-math.inf if pair[0] is None else flat(pair[0], what), what, size)
    upper = as_numbers(math.inf if pair[1] is None else flat(pair[1], what), what, size)
    if any(low > high for low, high in zip(lower, upper, strict=True)):
        raise DesignError(f"{what} has its lower end above its upper end: {pair!r}")
    if max(lower) > FLOAT32_MAX or min(upper) < -FLOAT32_MAX:
        raise DesignError(f"{what} holds no finite value: {pair!r}")
    return lower, upper


def as_positive(value: Any, what: str) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 < float(value) < math.inf:
        raise DesignError(f"{what} must be a positive number, not {value!r}")
    return float(value)


def as_count(value: Any, what: str) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < 1:
        raise DesignError(f"{what} must be a whole number of at least 1, not {value!r}")
    return int(value)


def is_constant(expression: Expr) -> bool:
    return not ca.symvar(expression)


def constant_value(expression: Expr) -> Array:
    return np.array(ca.evalf(expression), dtype=float).reshape(expression.shape)


def stack(vectors: Any) -> Expr:
    """One column of all, which may be none."""
    return ca.vertcat(ca.SX(0, 1), *vectors)


def refuse_nan_constants(expression: Expr, what: str) -> None:
    """Python's math functions and float() turn a symbol into NaN without complaint."""
    function = ca.Function("scan", [stack(ca.symvar(expression))], [expression])
    holds_nan: dict[int, bool] = {}
    for index in range(function.n_instructions()):
        operation, sources = function.instruction_id(index), function.instruction_input(index)
        # A NaN as one side of an if_else is a deliberate way to give the fallback.
        if operation not in (ca.OP_INPUT, ca.OP_IF_ELSE_ZERO) and any(map(holds_nan.get, sources)):
            raise DesignError(
                f"{what} holds a constant NaN: on symbols, use CasADi's functions (casadi.sin), "
                "not those of math, and not float()"
            )
        if operation != ca.OP_OUTPUT:
            nan = operation == ca.OP_CONST and math.isnan(function.instruction_constant(index))
            holds_nan |= dict.fromkeys(function.instruction_output(index), nan)


def refuse_free_symbols(expression: Expr, known: Expr, what: str, cure: str) -> None:
    owned = {symbol.element_hash() for symbol in known.elements()}
    free = [str(s) for s in ca.symvar(expression) if s.element_hash() not in owned]
    if free:
        raise DesignError(f"{what} depends on the free symbol {', '.join(free[:5])}: {cure}")
