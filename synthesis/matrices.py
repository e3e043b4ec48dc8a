"""Turn what designers pass into checked NumPy matrices."""

import casadi as ca
import numpy as np
from numpy.typing import ArrayLike

from ..base.errors import DesignError
from ..codegen.design.signals import Array


def as_array(value: ArrayLike, what: str) -> Array:
    if _holds_symbol(value):
        raise DesignError(
            f"{what} is fixed at design time, so it cannot be a parameter or an input: "
            "make it an argument of your function, which is an option"
        )
    try:
        array = np.array(value, dtype=float)
    except (TypeError, ValueError):
        raise DesignError(f"{what} must be an array of numbers") from None
    if array.ndim > 2 or not np.isfinite(array).all():
        raise DesignError(f"{what} must be a matrix of finite numbers")
    return array


def _holds_symbol(value: object) -> bool:
    """NumPy would make a NaN of it."""
    if isinstance(value, list | tuple):
        return any(map(_holds_symbol, value))
    return isinstance(value, ca.SX | ca.MX) and not value.is_constant()


def as_columns(value: ArrayLike, what: str, rows: int) -> Array:
    """A matrix with this many rows. A flat array is one column."""
    array = np.atleast_1d(as_array(value, what))
    if len(array) != rows:
        raise DesignError(f"{what} must have {rows} row(s), but its shape is {array.shape}")
    return array if array.ndim == 2 else array[:, None]


def as_rows(value: ArrayLike, what: str, columns: int) -> Array:
    """A matrix with this many columns. A flat array is one row."""
    array = np.atleast_2d(as_array(value, what))
    if array.shape[1] != columns:
        raise DesignError(f"{what} must have {columns} column(s), but its shape is {array.shape}")
    return array


def as_system(A: ArrayLike, B: ArrayLike) -> tuple[Array, Array]:
    a = np.atleast_2d(as_array(A, "A"))
    if a.shape[0] != a.shape[1]:
        raise DesignError(f"A must be square, but its shape is {a.shape}")
    return a, as_columns(B, "B", len(a))


def as_weight(value: ArrayLike, what: str, size: int) -> Array:
    """A positive semidefinite matrix, given whole, as its diagonal, or as one number."""
    array = as_array(value, what)
    if array.shape not in ((), (size,), (size, size)):
        raise DesignError(
            f"{what} must be a number, {size} diagonal entries or a {size} by {size} matrix, "
            f"but its shape is {array.shape}"
        )
    matrix = (array + array.T) / 2 if array.ndim == 2 else array * np.eye(size)
    if np.linalg.eigvalsh(matrix)[0] < -1e-12 * np.abs(matrix).max():
        raise DesignError(f"{what} must be positive semidefinite: a weight cannot be negative")
    return matrix
