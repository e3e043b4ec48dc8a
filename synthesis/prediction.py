"""A linear model over a horizon, whose matrices may be expressions and differ from step to step."""

from dataclasses import dataclass
from typing import Any

import casadi as ca
import numpy as np

from ..base.errors import DesignError
from ..codegen.symbolic.expressions import Expr, as_matrix, as_vector, is_constant, stack


def as_factor(
    value: Any, what: str, *, rows: int | None = None, columns: int | None = None
) -> Expr:
    """A DM if it is constant, and otherwise an SX. A flat array is the row or column that fits."""
    matrix = as_matrix(value, what)
    if columns is not None and matrix.shape == (columns, 1):
        matrix = matrix.T
    for axis, count, word in ((0, rows, "row"), (1, columns, "column")):
        if count not in (None, matrix.shape[axis]):
            raise DesignError(
                f"{what} must have {count} {word}(s), but its shape is {matrix.shape}"
            )
    if not is_constant(matrix):
        return ca.sparsify(matrix)
    if not np.isfinite(ca.evalf(matrix).full()).all():
        raise DesignError(f"{what} must be a matrix of finite numbers")
    return ca.evalf(matrix)


def _matrices(value: Any, what: str, horizon: int, rows: int | None = None) -> list[Expr]:
    """One for each step, from one matrix or from a list of them."""
    is_list = isinstance(value, list | tuple) or getattr(value, "ndim", 0) == 3
    if not is_list or not any(map(_is_matrix, value)):
        return [as_factor(value, what, rows=rows)] * horizon
    if len(value) != horizon:
        raise DesignError(
            f"{what} is a list of {len(value)} matrices, but the horizon is {horizon}"
        )
    matrices = [as_factor(each, what, rows=rows) for each in value]
    if len({matrix.shape for matrix in matrices}) > 1:
        raise DesignError(f"the matrices of {what} differ in shape")
    return matrices


def _is_matrix(value: Any) -> bool:
    """As opposed to a number, or a row of a matrix."""
    if isinstance(value, ca.SX | ca.DM):
        return bool(value.size1() > 1)
    if isinstance(value, list | tuple):
        return any(isinstance(row, list | tuple | np.ndarray) for row in value)
    return isinstance(value, np.ndarray) and value.ndim == 2


def by_step(value: Any, what: str, size: int, horizon: int) -> Expr:
    """One column that serves all steps, or a column for each. A scalar serves every element."""
    matrix = as_matrix(value, what)
    if matrix.is_scalar():
        return ca.repmat(matrix, size, 1)
    if min(matrix.shape) <= 1 and matrix.numel() in (size, size * horizon):
        return ca.reshape(matrix, size, matrix.numel() // size if size else 1)
    if matrix.shape in ((size, horizon), (horizon, size)):
        return matrix if matrix.shape == (size, horizon) else matrix.T
    wanted = "a scalar" if size == 1 else f"of size {size}"
    raise DesignError(
        f"{what} must be {wanted}, or {size} by {horizon} with a column for each step, "
        f"but its shape is {matrix.shape}"
    )


@dataclass(frozen=True)
class Given:
    """What a prediction starts from. Each part is a matrix that multiplies the column `known`."""

    known: Expr
    state: Expr
    disturbances: list[Expr]  # for each step
    others: list[list[Expr]]


class Model:
    """x(i+1) = A[i] x(i) + B[i] u(i) + E[i] d(i)."""

    def __init__(self, A: Any, B: Any, E: Any, horizon: int) -> None:
        self.horizon = horizon
        self.A = _matrices(A, "A", horizon)
        if not self.A[0].is_square():
            raise DesignError(f"A must be square, but its shape is {self.A[0].shape}")
        self.states = int(self.A[0].size1())
        self.B = _matrices(B, "B", horizon, self.states)
        self.E = _matrices(ca.DM(self.states, 0) if E is None else E, "E", horizon, self.states)
        self.is_constant = all(isinstance(m, ca.DM) for m in (*self.A, *self.B, *self.E))

    def given(self, state: Any, disturbance: Any, *others: Expr, fold: bool) -> Given:
        """Each of `others` has one column, or one for each step.

        With `fold` and a constant model the parts only select, so that all but a last product with
        `known` is worked out at design time.
        """
        count, fold = self.E[0].size2(), fold and self.is_constant
        if not count and as_matrix(disturbance, "the disturbance").numel():
            raise DesignError("a disturbance needs the matrix E, by which it enters the model")
        parts = [
            as_vector(state, "the state", self.states),
            by_step(disturbance, "the disturbance", count, self.horizon),
            *others,
        ]
        known = stack(map(ca.vec, parts)) if fold else ca.SX(1)
        start, steps = 0, []
        for part in parts:
            columns = []
            for index in range(part.size2()):
                chosen = np.eye(part.size1(), known.numel(), start)
                columns.append(ca.DM(chosen) if fold else part[:, index])
                start += part.size1()
            steps.append(columns * self.horizon if len(columns) == 1 else columns)
        return Given(known, steps[0][0], steps[1], steps[2:])

    def origin(self, state: Any) -> Expr:
        """The part of the state that only shifts the prediction, as a position does."""
        identity = np.eye(self.states)

        def stays(a: Expr, j: int) -> bool:
            column = a[:, j]
            return (
                is_constant(ca.SX(column))
                and float(ca.norm_inf(ca.evalf(column) - identity[j])) < 1e-14
            )

        shifts = [all(stays(a, j) for a in self.A) for j in range(self.states)]
        return as_vector(state, "the state", self.states) * np.array(shifts, dtype=float)

    def forced(self, inputs: list[Expr]) -> list[Expr]:
        """x(1) to x(horizon) from rest, as matrices on the variables that `inputs` multiply."""
        states = [ca.DM(self.states, inputs[0].size2())]
        for a, b, u in zip(self.A, self.B, inputs, strict=True):
            states.append(a @ states[-1] + b @ u)
        return states[1:]

    def free(self, given: Given) -> list[Expr]:
        """x(1) to x(horizon) without inputs, as matrices on `known`."""
        states = [given.state]
        for a, e, d in zip(self.A, self.E, given.disturbances, strict=True):
            states.append(a @ states[-1] + e @ d)
        return states[1:]
