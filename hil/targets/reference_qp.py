"""Solve a QP as posed, with DAQP in double precision, and check the answer."""

from typing import NamedTuple

import daqp
import numpy as np

from ...codegen.c.kernels import qp_tolerance
from ...codegen.design.signals import FLOAT32_MAX, Array
from ...codegen.symbolic.hessians import is_convex

_DAQP_INFINITY = 1e30
_DAQP_FAILURES = {-1: "infeasible", -4: "iteration_limit", -5: "not_convex", -6: "infeasible"}


class Outcome(NamedTuple):
    failure: str | None  # one of QP_FAILURES, or "unbounded"
    x: Array | None = None
    iterations: int = 0


def solve_reference(
    H: Array, g: Array, A: Array, lower: Array, upper: Array, *, semidefinite: bool = False
) -> Outcome:
    finite = all((np.abs(part) <= FLOAT32_MAX).all() for part in (H, g, A))
    if not finite or np.isnan(lower).any() or np.isnan(upper).any():
        return Outcome("not_finite")
    if not (is_convex(H) if semidefinite else _is_definite(H)):
        return Outcome("not_convex")
    empty = ~A.any(axis=1)
    slack = np.where(empty, qp_tolerance("AIM"), FLOAT32_MAX)
    if (lower > slack).any() or (upper < -slack).any():
        return Outcome("infeasible")
    if semidefinite:
        return _solve_semidefinite(H, g, A[~empty], lower[~empty], upper[~empty])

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


def _is_definite(H: Array) -> bool:
    try:
        return bool((np.diag(np.linalg.cholesky(H)) ** 2 > 1e-13 * np.diag(H)).all())
    except np.linalg.LinAlgError:
        return False


def _solve_semidefinite(H: Array, g: Array, A: Array, lower: Array, upper: Array) -> Outcome:
    """By DAQP's own proximal rounds, once the rows, the columns and the cost are near 1."""
    sides = np.abs([lower, upper])
    shrink, scale = _balanced(A, np.where(sides < _DAQP_INFINITY, sides, 0.0).max(axis=0))
    A, lower, upper = shrink[:, None] * A * scale, shrink * lower, shrink * upper
    H, g = H * np.outer(scale, scale), g * scale
    prices = np.abs(g) + np.diag(H)
    usual = np.exp(np.log(prices[prices > 0]).mean()) if prices.any() else 1.0
    problem = (H / usual, g / usual, A, lower, upper)
    has_ray, iterations = _has_ray(*problem), 0
    if has_ray:  # It is unbounded if it is feasible.
        problem = (np.eye(len(g)), 0 * g, A, lower, upper)
    for pull in (1e-3, 1.0, 1e-6, 1e3):
        outcome = _solve_scaled(*problem, np.minimum(1 / scale, 1.0), pull)
        iterations += outcome.iterations
        if outcome.x is not None:
            return Outcome("unbounded") if has_ray else Outcome(None, outcome.x * scale, iterations)
    return outcome._replace(iterations=iterations)


def _balanced(A: Array, bounds: Array) -> tuple[Array, Array]:
    """Factors for the rows and the columns that bring the nonzeros of both near 1."""
    joint = np.abs(np.column_stack([A, bounds]))
    used = joint > 1e-12 * joint.max(axis=1, keepdims=True)
    logs, columns = np.log(np.where(used, joint, 1.0)), np.zeros(joint.shape[1])
    for _ in range(20):
        rows = -(used * (logs + columns)).sum(axis=1) / used.sum(axis=1)
        columns = -(used * (logs + rows[:, None])).sum(axis=0) / used.sum(axis=0).clip(1)
    return np.exp(rows + columns[-1]), np.exp(columns[:-1] - columns[-1])


def _has_ray(H: Array, g: Array, A: Array, lower: Array, upper: Array) -> bool:
    """Whether the cost falls for ever in some direction that no row stops."""
    from scipy import linalg, optimize  # slow to import

    roots = np.sqrt(np.where(np.diag(H) > 0, np.diag(H), 1.0))
    flat = linalg.null_space(H / np.outer(roots, roots), 1e-12) / roots[:, None]
    if not flat.size:
        return False
    flat /= np.abs(flat).max(axis=0)
    stops = np.vstack([A[upper < _DAQP_INFINITY], -A[lower > -_DAQP_INFINITY]]) @ flat
    ray = optimize.linprog(g @ flat, stops, np.zeros(len(stops)), bounds=(-1, 1)).x
    return ray is not None and bool(g @ flat @ ray < -1e-7 * (1 + np.abs(g) @ np.abs(flat @ ray)))


def _solve_scaled(
    H: Array, g: Array, A: Array, lower: Array, upper: Array, floor: Array, pull: float = 0.0
) -> Outcome:
    failure, iterations, row_floor = "infeasible", 0, np.abs(A) @ floor
    # Rows that touch only up to rounding are feasible on the target, so the second try widens them.
    for margin in (1e-12, qp_tolerance("AIM") / 4):
        low = np.maximum(lower - margin * (np.abs(lower) + row_floor), -_DAQP_INFINITY)
        high = np.minimum(upper + margin * (np.abs(upper) + row_floor), _DAQP_INFINITY)
        if (low > high).any():
            continue
        options = {"eps_prox": pull} | ({"eta_prox": 1e-10, "iter_limit": 2000} if pull else {})
        x, _, flag, info = daqp.solve(
            H, g, np.ascontiguousarray(A), high, low, primal_tol=1e-12, eq_reduction=-1, **options
        )
        iterations += info["iterations"]
        problem, least_force = (H, g, A, lower, upper), 1e-5 if pull else 0.0
        if flag == 1 and _is_optimal(problem, x, info["lam"], np.abs(x) + floor, least_force):
            return Outcome(None, x, iterations)
        failure = _DAQP_FAILURES.get(flag, "inaccurate")
    return Outcome(failure, None, iterations)


def _is_optimal(
    problem: tuple[Array, ...], x: Array, multipliers: Array, spread: Array, least_force: float
) -> bool:
    """The conditions of qp/check.c. `least_force` serves a variable that is not in the cost."""
    H, g, A, lower, upper = problem
    tolerance = qp_tolerance("ACCEPT")
    values, allowed = A @ x, tolerance * np.abs(A) @ spread
    terms = np.abs(H) @ spread + np.abs(g) + np.abs(A.T) @ np.abs(multipliers) + least_force
    return bool(
        np.all((lower - values <= allowed) & (values - upper <= allowed))
        and np.all((multipliers <= 0) | (upper - values <= allowed))
        and np.all((multipliers >= 0) | (values - lower <= allowed))
        and np.all(np.abs(H @ x + g + A.T @ multipliers) <= tolerance * terms)
    )
