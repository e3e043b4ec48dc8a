"""A quadratic program as its author posed it."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import casadi as ca
import numpy as np

from ...base.errors import DesignError, unknown_name
from ..symbolic.expressions import (
    Expr,
    as_count,
    as_matrix,
    as_vector,
    constant_value,
    is_constant,
    stack,
)
from ..symbolic.hessians import flat_variables
from .restatement import find_offer

# In the order of the C solver's result codes, which start at 1.
QP_FAILURES = ("infeasible", "iteration_limit", "inaccurate", "not_convex", "not_finite")
QP_METHODS = ("active_set", "hildreth")


@dataclass(frozen=True)
class Solution:
    """Symbols for the outcome of a solve."""

    x: Expr  # the minimizer; zero unless ok
    ok: Expr  # 1 if the solve ran and its answer passed the check
    failed: Expr  # 1 if it ran and did not; a skipped solve is neither ok nor failed

    @property
    def symbols(self) -> Expr:
        return ca.vertcat(self.x, self.ok, self.failed)


@dataclass(frozen=True)
class Qp:
    """Minimize x'Hx/2 + g'x subject to lower <= Ax <= upper."""

    name: str
    hessian: Expr
    gradient: Expr
    rows: Expr
    lower: Expr
    upper: Expr
    when: Expr
    required: bool
    max_iterations: int | None
    solution: Solution
    method: str
    # The variables in H's null space. With any, the QP is semidefinite, and may be unbounded.
    flat: tuple[int, ...] = ()

    @property
    def data(self) -> list[Expr]:
        return [self.hessian, self.gradient, self.rows, self.lower, self.upper]

    @property
    def causes(self) -> list[str]:
        failures = [*QP_FAILURES, *["unbounded"] * bool(self.flat)]
        return [f"{self.name}_{failure}" for failure in failures] if self.required else []

    @property
    def expressions(self) -> Expr:
        return stack(ca.vec(part) for part in [*self.data, self.when])


def pose_qp(
    name: str,
    data: tuple[Any, Any, Any, Any, Any],
    when: Any,
    required: bool,
    max_iterations: int | None,
    method: str,
    at_defaults: Callable[[Expr], Expr],
) -> tuple[Qp, Expr]:
    """Check the shapes of (H, g, A, lower, upper), and whatever of them is constant.

    `at_defaults` gives an expression with each parameter at its default. Returns the QP to solve,
    and the answer in the author's variables.
    """
    H, g, A, lower, upper = data
    owner = f"QP {name!r}"
    if method not in QP_METHODS:
        raise unknown_name("QP method", str(method), QP_METHODS)
    hessian = as_matrix(H, f"H of {owner}")
    size = hessian.size1()
    if size == 0 or hessian.size2() != size:
        raise DesignError(f"H of {owner} must be square, but its shape is {hessian.shape}")
    gradient = as_vector(g, f"g of {owner} (H is {size} by {size})", size)
    rows = _constraint_rows(A, size, lower is not None or upper is not None, owner)
    for letter, part in (("g", gradient), ("A", rows)):
        if is_constant(part) and not np.isfinite(constant_value(part)).all():
            raise DesignError(f"{letter} of {owner} has an entry that is not finite")
    lower = _bound(lower, -math.inf, rows.size1(), f"the lower bound of {owner}")
    upper = _bound(upper, math.inf, rows.size1(), f"the upper bound of {owner}")
    solution = Solution(
        *(ca.SX.sym(f"{name}_{s}", n) for s, n in (("x", size), ("ok", 1), ("failed", 1)))
    )
    answer = ca.SX(solution.x)
    if restate := find_offer(H, hessian, gradient):
        (hessian, gradient, rows, lower, upper), posed_answer = restate(rows, lower, upper)
        answer = ca.densify(ca.if_else(solution.ok, posed_answer(solution.x), 0))
    flat = flat_variables(hessian, owner)
    if not is_constant(hessian):
        with suppress(DesignError):  # Other values of the parameters may make it convex.
            flat = flat_variables(at_defaults(hessian), owner)
    if flat and method == "hildreth":
        raise DesignError(
            f"the Hessian H of {owner} is not positive definite, as Hildreth's method needs: "
            "use the default method, or give every variable a positive weight"
        )
    if max_iterations is not None:
        max_iterations = as_count(max_iterations, f"max_iterations of {owner}")
        if max_iterations > 10**6:
            raise DesignError(f"max_iterations of {owner} must be at most a million")
    symmetric = ca.triu2symm(ca.triu((hessian + hessian.T) / 2))
    condition = as_vector(1 if when is None else when, f"the condition of {owner}", 1)
    settings = (bool(required), max_iterations, solution, method, flat)
    return Qp(name, symmetric, gradient, rows, lower, upper, condition, *settings), answer


def _constraint_rows(A: Any, size: int, bounded: bool, owner: str) -> Expr:
    if A is None:
        return ca.densify(ca.SX.eye(size)) if bounded else ca.SX(0, size)
    rows = as_matrix(A, f"A of {owner}")
    if rows.numel() == 0:
        return ca.SX(0, size)
    if rows.shape == (size, 1):  # a flat list or array is one row
        return rows.T
    if rows.size2() != size:
        raise DesignError(
            f"A of {owner} must have {size} columns, as H has, but its shape is {rows.shape}"
        )
    return rows


def _bound(value: Any, absent: float, count: int, what: str) -> Expr:
    bound = as_vector(absent if value is None else value, what)
    if bound.numel() == 1:
        bound = ca.vec(ca.repmat(bound, count, 1))
    if bound.numel() != count:
        raise DesignError(f"{what} has size {bound.numel()}, but A has {count} rows")
    if any(entry.is_constant() and math.isnan(float(entry)) for entry in bound.elements()):
        raise DesignError(f"{what} has an entry that is NaN")
    return bound
