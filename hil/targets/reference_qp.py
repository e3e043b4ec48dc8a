"""Solve a QP as posed, with DAQP in double precision, and check the answer."""

from typing import NamedTuple

import daqp
import numpy as np

from ...codegen.c.kernels import qp_tolerance
from ...codegen.design.signals import FLOAT32_MAX, Array

_DAQP_INFINITY = 1e30
_DAQP_FAILURES = {-1: "infeasible", -4: "iteration_limit", -5: "not_convex", -6: "infeasible"}


class Outcome(NamedTuple):
    failure: str | None  # one of QP_FAILURES
    x: Array | None = None
    iterations: int = 0


def solve_reference(H: Array, g: Array, A: Array, lower: Array, upper: Array) -> Outcome:
    finite = all((np.abs(part) <= FLOAT32_MAX).all() for part in (H, g, A))
    if not finite or np.isnan(lower).any() or np.isnan(upper).any():
        return Outcome("not_finite")
    try:
        pivots = np.diag(np.linalg.cholesky(H)) ** 2
    except np.linalg.LinAlgError:
        return Outcome("not_convex")
    if (pivots <= 1e-13 * np.diag(H)).any():
        return Outcome("not_convex")
    empty = ~A.any(axis=1)
    slack = np.where(empty, qp_tolerance("AIM"), FLOAT32_MAX)
    if (lower > slack).any() or (upper < -slack).any():
        return Outcome("infeasible")

    # DAQP's tolerances are absolute, so give it unit curvature, unit rows and an x near 1.
    scale = 1 / np.sqrt(np.diag(H))
    H, g, A = H * np.outer(scale, scale), g * scale, A[~empty] * scale
    lengths = np.linalg.norm(A, axis=1)
    A, lower, upper = A / lengths[:, None], lower[~empty] / lengths, upper[~empty] / lengths
    size = max(np.abs(g).max(), lower.max(initial=0.0), -upper.min(initial=0.0)) or 1.0
    # The target's floor for a variable's magnitude: 1 in the user's units, or the problem's size.
    floor = np.minimum(1 / (size * scale), 1.0)
    outcome = _solve_scaled(H, g / size, A, lower / size, upper / size, floor)
    return outcome if outcome.x is None else outcome._replace(x=outcome.x * size * scale)


def _solve_scaled(
    H: Array, g: Array, A: Array, lower: Array, upper: Array, floor: Array
) -> Outcome:
    failure, iterations, row_floor = "infeasible", 0, np.abs(A) @ floor
    # Rows that touch only up to rounding are feasible on the target, so the second try widens them.
    for margin in (1e-12, qp_tolerance("AIM") / 4):
        low = np.maximum(lower - margin * (np.abs(lower) + row_floor), -_DAQP_INFINITY)
        high = np.minimum(upper + margin * (np.abs(upper) + row_floor), _DAQP_INFINITY)
        if (low > high).any():
            continue
        x, _, flag, info = daqp.solve(
            H, g, np.ascontiguousarray(A), high, low, primal_tol=1e-12, eps_prox=0, eq_reduction=-1
        )
        iterations += info["iterations"]
        if flag == 1 and _is_optimal((H, g, A, lower, upper), x, info["lam"], np.abs(x) + floor):
            return Outcome(None, x, iterations)
        failure = _DAQP_FAILURES.get(flag, "inaccurate")
    return Outcome(failure, None, iterations)


def _is_optimal(problem: tuple[Array, ...], x: Array, multipliers: Array, spread: Array) -> bool:
    """The conditions of qp/check.c."""
    H, g, A, lower, upper = problem
    tolerance = qp_tolerance("ACCEPT")
    values, allowed = A @ x, tolerance * np.abs(A) @ spread
    terms = np.abs(H) @ spread + np.abs(g) + np.abs(A.T) @ np.abs(multipliers)
    return bool(
        np.all((lower - values <= allowed) & (values - upper <= allowed))
        and np.all((multipliers <= 0) | (upper - values <= allowed))
        and np.all((multipliers >= 0) | (values - lower <= allowed))
        and np.all(np.abs(H @ x + g + A.T @ multipliers) <= tolerance * terms)
    )
