"""Constraints that keep an MPC's output from passing its target, after Huang (2021).

For the predicted outputs y(1) to y(N), and a target that is approached from below:

    C1: y(1) <= target
    C2: every y(j) <= target
    C3: every y(j) <= y(N) <= target
    C4: y(1) <= y(2) <= ... <= y(N) <= target
"""

from typing import Any, Literal, get_args

import casadi as ca
import numpy as np
from numpy.typing import ArrayLike

from ..base.errors import DesignError, unknown_name
from ..codegen.design.optimal_control.ocp import Ocp
from ..codegen.symbolic.expressions import Expr, as_vector
from .matrices import as_array
from .rows import Rows

ConstraintSet = Literal["C1", "C2", "C3", "C4"]


def no_overshoot_rows(
    forced: ArrayLike,
    free: Expr,
    target: Expr,
    constraints: ConstraintSet = "C4",
    *,
    rising: Expr = True,
) -> Rows:
    """Rows for `solve_qp`, whose variables z give the outputs y(1) to y(N) as forced z + free.

    `rising` says whether the target is approached from below. It may be a condition.
    """
    _check(constraints)
    matrix = as_array(forced, "the forced response")
    if matrix.ndim != 2 or not matrix.size:
        raise DesignError(
            "the forced response needs a row for each step and a column for each variable, "
            f"but its shape is {matrix.shape}"
        )
    if constraints == "C1" and not matrix[0].any():
        raise DesignError("no variable moves the first output, so C1 cannot hold it: choose C2")
    count = len(matrix)
    steps = np.eye(count)[: 1 if constraints == "C1" else count]
    if constraints == "C3":
        steps[:-1, -1] = -1
    elif constraints == "C4":
        steps -= np.eye(count, k=1)
    # Taken from the target first, so that float32 keeps its digits as the output arrives.
    room = as_vector(target, "the target", 1) - as_vector(free, "the free response", count)
    bound, up = ca.sparsify(ca.DM(steps)) @ room, _condition(rising)
    return Rows(steps @ matrix, ca.if_else(up, -ca.inf, bound), ca.if_else(up, bound, ca.inf))


def forbid_overshoot(
    ocp: Ocp,
    output: Expr,
    target: Expr,
    constraints: ConstraintSet = "C4",
    *,
    rising: Expr = True,
    slack: Expr = 0.0,
    penalty: Any = None,
) -> None:
    """Constrain `output`, a scalar in the states of `ocp`, at stages 1 to N.

    The rows are hard, unless they may each be missed by `slack`, a variable of `ocp`, or are given
    a `penalty` as in `Ocp.constrain`.
    """
    _check(constraints)
    error = as_vector(output, "the output", 1) - as_vector(target, "the target", 1)
    excess, last = (2 * _condition(rising) - 1) * error, ocp.horizon

    def at_most_zero(row: Expr, stages: range) -> None:
        ocp.constrain(row - slack, upper=0, stages=stages, penalty=penalty)

    capped = {"C1": range(1, 2), "C2": range(1, last + 1)}.get(constraints, range(-1, 0))
    at_most_zero(excess, capped)
    if constraints == "C3" and last > 1:
        at_most_zero(excess - ocp.final(excess), range(1, last))
    elif constraints == "C4" and last > 1:
        at_most_zero(ocp.previous(excess) - excess, range(2, last + 1))


def _check(constraints: str) -> None:
    if constraints not in get_args(ConstraintSet):
        raise unknown_name("constraint set", str(constraints), get_args(ConstraintSet))


def _condition(rising: Expr) -> Expr:
    value = float(rising) if isinstance(rising, bool | np.bool_) else rising
    return as_vector(value, "rising", 1) > 0
