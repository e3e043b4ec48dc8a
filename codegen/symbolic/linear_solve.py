"""A linear solve as straight-line math that is stable in float32."""

import math
from typing import Any

import casadi as ca
import numpy as np

from ...base.errors import DesignError
from .expressions import Expr, as_matrix, as_vector, constant_value, is_constant
from .markers import SINGULAR, marked

# A few roundings of float32. A pivot this small beside its row holds no correct digit.
_LEAST_PIVOT = 5e-7
_MOST_ROWS = 24  # the code grows with the cube

_Pivots = list[tuple[Expr, Expr]]  # each with the size that it is measured against


def solve(A: Any, B: Any, *, positive_definite: bool = False, when: Any = None) -> Expr:
    """X with A X = B, by scaled elimination with pivoting, or for a covariance by LDL'.

    If A is singular in float32, or not positive definite as promised, the step falls back with the
    cause "singular_matrix". Unless `when` holds, X is zero and A may be anything.
    """
    matrix, right = as_matrix(A, "A of solve()"), as_matrix(B, "B of solve()")
    size = matrix.size1()
    if size == 0 or matrix.size2() != size:
        raise DesignError(f"A of solve() must be square, but its shape is {matrix.shape}")
    if right.size1() != size:
        raise DesignError(f"B of solve() must have {size} rows, but its shape is {right.shape}")
    wanted = as_vector(1 if when is None else when, "the condition of solve()", 1)
    if is_constant(matrix):
        return ca.if_else(wanted, _inverse(constant_value(matrix), positive_definite) @ right, 0)
    if size > _MOST_ROWS:
        raise DesignError(f"solve() takes up to {_MOST_ROWS} rows, not {size}: use solve_qp")
    answer, pivots = (_by_ldl if positive_definite else _by_pivoting)(matrix, right)
    # Written so that a NaN counts as singular.
    sound = ca.logic_all(ca.vertcat(*(pivot > _LEAST_PIVOT * beside for pivot, beside in pivots)))
    singular = marked(SINGULAR, ca.logic_and(wanted, ca.logic_not(sound)))
    return ca.if_else(singular, math.nan, ca.if_else(wanted, answer, 0))


def _inverse(matrix: Any, positive_definite: bool) -> Expr:
    """Of a constant matrix, worked out now in double precision."""
    with np.errstate(all="ignore"):
        scaled = matrix / np.abs(matrix).max(axis=1, keepdims=True)
        scaled = scaled / np.abs(scaled).max(axis=0)
    if not np.isfinite(scaled).all() or np.linalg.cond(scaled) > 1e14:
        raise DesignError("A of solve() is constant, and singular or not finite")
    if positive_definite and np.linalg.eigvalsh(matrix + matrix.T)[0] <= 0:
        raise DesignError("A of solve() is constant, and not positive definite")
    return ca.DM(np.linalg.inv(matrix))


def _by_ldl(matrix: Expr, right: Expr) -> tuple[Expr, _Pivots]:
    """It reads the lower triangle, and its rounding does not depend on how A is scaled."""
    size, left, right = matrix.size1(), ca.SX(matrix), ca.SX(right)
    shares, inverses = ca.SX(size, size), []
    for k in range(size):
        inverses.append(1 / left[k, k])
        for i in range(k + 1, size):
            shares[i, k] = left[i, k] * inverses[k]
            left[i, k + 1 : i + 1] -= shares[i, k] * left[k + 1 : i + 1, k].T
            right[i, :] -= shares[i, k] * right[k, :]
    for k in reversed(range(size)):
        right[k, :] = right[k, :] * inverses[k] - shares[:, k].T @ right
    return right, [(left[k, k], ca.fabs(matrix[k, k])) for k in range(size)]


def _by_pivoting(matrix: Expr, right: Expr) -> tuple[Expr, _Pivots]:
    size = matrix.size1()
    rows = [
        ca.horzcat(matrix[i, :], right[i, :]) * (1 / ca.mmax(ca.fabs(matrix[i, :])))
        for i in range(size)
    ]
    largest = [ca.mmax(ca.fabs(ca.vertcat(*(row[k] for row in rows)))) for k in range(size)]
    for k in range(size):
        for i in range(k + 1, size):
            swap = ca.fabs(rows[i][k]) > ca.fabs(rows[k][k])
            rows[k], rows[i] = (ca.if_else(swap, rows[a], rows[b]) for a, b in ((i, k), (k, i)))
        for i in range(k + 1, size):
            rows[i] = rows[i] - rows[i][k] * (1 / rows[k][k]) * rows[k]
    answer = ca.SX(size, right.size2())
    for k in reversed(range(size)):
        answer[k, :] = (rows[k][size:] - rows[k][:size] @ answer) * (1 / rows[k][k])
    return answer, [(ca.fabs(rows[k][k]), largest[k]) for k in range(size)]
