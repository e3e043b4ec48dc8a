"""Scalars, vectors and matrices, and the flat column, row after row, in which a signal is kept."""

import warnings
from collections.abc import Callable
from operator import matmul
from typing import Any, TypeAlias

import casadi as ca
import numpy as np

from ...base.errors import DesignError, DesignWarning
from ..symbolic.expressions import Expr, as_count, as_matrix, as_vector
from .signals import Signal

# None for a scalar, a count for a vector, and (rows, columns) for a matrix.
Size: TypeAlias = int | tuple[int, int] | None


def checked_size(size: Any, what: str) -> Size:
    if not isinstance(size, tuple | list):
        return None if size is None else as_count(size, what)
    counts = [as_count(count, what) for count in size]
    if len(counts) not in (1, 2):
        raise DesignError(f"{what} must be a count or (rows, columns), not {size!r}")
    return counts[0] if len(counts) == 1 else (counts[0], counts[1])


def size_of(value: Any, what: str, size: Size) -> Size:
    """The stated size, or else that of the value. A single row or column is a vector."""
    if size is not None:
        return size
    if isinstance(value, list | tuple) and any(min(as_matrix(v, what).shape) > 1 for v in value):
        raise DesignError(f"{what} has three axes, and a signal at most two")
    rows, columns = as_matrix(value, what).shape
    if rows * columns == 0:
        raise DesignError(f"{what} is empty")
    if min(rows, columns) > 1:
        return rows, columns
    return rows * columns if rows * columns > 1 else None


def flattened(value: Any, what: str, signal: Signal, *, spread: bool = False) -> Expr:
    """A value of the signal's shape, as a column. With `spread`, a scalar serves for all."""
    matrix = as_matrix(value, what)
    if spread and matrix.is_scalar():
        return ca.repmat(matrix, signal.width, 1)
    if signal.shape is None or 1 in signal.shape:
        return as_vector(matrix, what, signal.width)
    if matrix.shape != signal.shape:
        raise DesignError(f"{what} must have the shape {signal.shape}, not {matrix.shape}")
    return ca.vec(matrix.T)


def shaped(column: Expr, signal: Signal) -> Expr:
    """Always a copy, because assigning to an element changes an SX in place."""
    return ca.SX(column) if signal.shape is None else ca.reshape(column, signal.shape[::-1]).T


def like_value(symbol: Expr, value: Any, size: Size) -> Expr:
    """The symbol of a signal whose size came from `value`, which may have been a 1 by n row."""
    is_row = size is None and symbol.is_column() and as_matrix(value, "").size2() > 1
    return _FromRow(symbol) if is_row else symbol


def _keeping_kind(name: str) -> Callable[..., Expr]:
    def operation(self: "_FromRow", *others: Any) -> Expr:
        result = getattr(ca.SX, name)(self, *others)
        alike = isinstance(result, ca.SX) and all(
            isinstance(other, _FromRow) or as_matrix(other, "").is_scalar() for other in others
        )
        return _FromRow(result) if alike else result

    return operation


class _FromRow(ca.SX):  # type: ignore[misc]
    """A vector that was given as a row, such as a gain K.

    Release 0.1.0 made a column of it, and so it stays. In a product that has no meaning with a
    column, such as K @ x, it is the row that its author gave.
    """

    __neg__, __truediv__ = map(_keeping_kind, ("__neg__", "__truediv__"))
    __add__, __sub__ = map(_keeping_kind, ("__add__", "__sub__"))
    __mul__, __rmul__ = map(_keeping_kind, ("__mul__", "__rmul__"))

    @property
    def T(self) -> Expr:
        return _FromRow(ca.transpose(self))

    def __getitem__(self, index: Any) -> Expr:
        """A second index other than 0 or : has a meaning only in a row, and so has K[0, :]."""
        if isinstance(index, tuple) and len(index) == 2 and self.is_column():
            first, second = map(repr, index)
            whole = repr(slice(None))
            if second not in ("0", whole) or (first, second) == ("0", whole):
                return _FromRow(ca.transpose(ca.transpose(self)[index]))
        return ca.SX.__getitem__(self, index)

    def __matmul__(self, other: Any) -> Expr:
        return _product(self, other)

    def __rmatmul__(self, other: Any) -> Expr:
        return _product(other, self)

    def __array_ufunc__(self, ufunc: Any, method: str, *operands: Any, **options: Any) -> Any:
        """NumPy asks this when its array or number is on the left."""
        if method == "__call__" and not options and ufunc is np.matmul:
            return _product(*operands)
        if (
            method == "__call__"
            and not options
            and ufunc is np.multiply
            and np.isscalar(operands[0])
        ):
            return self * operands[0]
        plain = (ca.SX(each) if isinstance(each, _FromRow) else each for each in operands)
        return getattr(ufunc, method)(*plain, **options)


def _product(*factors: Any) -> Expr:
    try:
        result = matmul(*(ca.SX(f) if isinstance(f, _FromRow) else f for f in factors))
    except RuntimeError:
        return matmul(*(ca.transpose(f) if isinstance(f, _FromRow) else f for f in factors))
    if all(isinstance(factor, _FromRow) for factor in factors):
        warnings.warn(
            "a signal that was given as one row counts as a column in this product: declare it "
            "with size=(1, n) if it is a row, or with size=n if it is a column",
            DesignWarning,
            stacklevel=3,
        )
    return result
