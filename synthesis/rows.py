"""The constraint rows of a QP, which the design tools give and `solve_qp` takes."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import casadi as ca
import numpy as np

from ..base.errors import DesignError
from ..codegen.symbolic.expressions import Expr, as_matrix, as_vector, stack


class Rows(NamedTuple):
    """Constraints lower <= Az <= upper, in the order that `solve_qp` takes them."""

    A: Expr
    lower: Expr
    upper: Expr


@dataclass(frozen=True)
class SoftRows:
    """Rows that may be exceeded, each with the price of an excess and of its square."""

    rows: Rows
    prices: Expr
    weights: Expr


def is_absent(bound: Expr) -> bool:
    return bool(bound.is_inf() or bound.is_minus_inf())


def join_rows(*parts: Rows) -> Rows:
    """Several sets of rows on the same variables, as one."""
    if any(isinstance(part, SoftRows) for part in parts):
        raise DesignError("soft rows add variables and a cost: give them to LinearMpc.problem()")
    matrices, lower, upper = zip(*parts, strict=True)
    constant = all(isinstance(matrix, np.ndarray) for matrix in matrices)
    matrix = np.vstack(matrices) if constant else ca.vertcat(*matrices)
    return Rows(matrix, stack(lower), stack(upper))


def with_slacks(variables: int, parts: Sequence[Rows | SoftRows]) -> tuple[Rows, Expr, Expr]:
    """All rows, on the variables and then a slack for each soft row; and the slacks' two prices."""
    soft = [part for part in parts if isinstance(part, SoftRows)]
    prices, weights = stack(part.prices for part in soft), stack(part.weights for part in soft)
    for pair in zip(prices.elements(), weights.elements(), strict=True):
        known = [float(entry) for entry in pair if entry.is_constant()]
        if min(known, default=0) < 0 or known == [0, 0]:
            raise DesignError("a soft row needs a positive price or weight, and neither negative")
    count, first = prices.numel(), 0
    joined = [Rows(ca.SX(np.eye(count, variables + count, variables)), *_sides(0, math.inf, count))]
    for part in parts:
        rows = part.rows if isinstance(part, SoftRows) else part
        if not isinstance(rows, tuple) or len(rows) != 3:
            raise DesignError(f"rows are (A, lower, upper), not {type(rows).__name__}")
        matrix = as_matrix(rows[0], "A")
        matrix = matrix.T if matrix.shape == (variables, 1) else matrix
        if matrix.size2() != variables:
            raise DesignError(f"A must have {variables} columns, but its shape is {matrix.shape}")
        height = matrix.size1()
        lower, upper = _sides(rows[1], rows[2], height)
        if not isinstance(part, SoftRows):
            joined.append(Rows(ca.horzcat(matrix, ca.DM.zeros(height, count)), lower, upper))
            continue
        slacks, first = np.eye(height, count, first), first + height
        joined.append(Rows(ca.horzcat(matrix, slacks), *_sides(lower, math.inf, height)))
        joined.append(Rows(ca.horzcat(matrix, -slacks), *_sides(-math.inf, upper, height)))
    return join_rows(*joined), prices, weights


def _sides(lower: Expr, upper: Expr, count: int) -> list[Expr]:
    sides = (as_vector(side, "a bound") for side in (lower, upper))
    return [
        as_vector(ca.repmat(s, count, 1) if s.is_scalar() else s, "a bound", count) for s in sides
    ]
