"""The constraint rows of a QP, which the design tools give and `solve_qp` takes."""

from typing import NamedTuple

import casadi as ca
import numpy as np

from ..codegen.symbolic.expressions import Expr, stack


class Rows(NamedTuple):
    """Constraints lower <= Az <= upper, in the order that `solve_qp` takes them."""

    A: Expr
    lower: Expr
    upper: Expr


def join_rows(*parts: Rows) -> Rows:
    """Several sets of rows on the same variables, as one."""
    matrices, lower, upper = zip(*parts, strict=True)
    constant = all(isinstance(matrix, np.ndarray) for matrix in matrices)
    matrix = np.vstack(matrices) if constant else ca.vertcat(*matrices)
    return Rows(matrix, stack(lower), stack(upper))
