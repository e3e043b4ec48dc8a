"""Kalman filters as blocks, with the covariance as U D U', so that it stays positive definite.

The prediction is that of Thornton (1976), and the correction that of Bierman (1977).
"""

import inspect
from collections.abc import Callable

import casadi as ca
import numpy as np
from numpy.typing import ArrayLike

from ..base.errors import DesignError
from ..codegen.design.controller import Controller
from ..codegen.design.signals import Array
from ..codegen.symbolic.expressions import Expr, as_vector, stack
from .matrices import as_array, as_rows, as_system, as_weight
from .systems import takes_measured_system

_LEAST_VARIANCE = 1e-30  # of a state that is known exactly, so that it can be divided by


@takes_measured_system
def kalman_filter(
    A: ArrayLike,
    B: ArrayLike | None,
    C: ArrayLike,
    Q: ArrayLike,
    R: ArrayLike,
    *,
    period: float,
    initial: ArrayLike = 0.0,
    covariance: ArrayLike = 1.0,
    intermittent: bool = False,
    name: str = "kalman",
) -> Controller:
    """A block for x+ = A x + B u + w and y = C x + v, where w and v have the covariances Q and R.

    B may be None. A system of SciPy or python-control may stand for A, B and C, and is sampled if
    it is continuous. The signals and the other arguments are as in `extended_kalman_filter`.
    """
    count = len(np.atleast_2d(as_array(A, "A")))
    a, b = as_system(A, np.zeros((count, 0)) if B is None else B)
    c, start = as_rows(C, "C", count), as_array(initial, "the initial estimate")
    return extended_kalman_filter(
        lambda x, u: ca.DM(a) @ x + (ca.DM(b) @ u if b.size else 0),
        lambda x, u: ca.DM(c) @ x,
        *(Q, R),
        period=period,
        initial=as_vector(np.full(count, start) if not start.ndim else start, "initial", count),
        covariance=covariance,
        inputs=b.shape[1],
        intermittent=intermittent,
        name=name,
    )


def extended_kalman_filter(
    step: Callable[[Expr, Expr], Expr],
    measure: Callable[[Expr, Expr], Expr],
    Q: ArrayLike,
    R: ArrayLike,
    *,
    period: float,
    initial: ArrayLike,
    covariance: ArrayLike = 1.0,
    inputs: int = 0,
    intermittent: bool = False,
    name: str = "kalman",
) -> Controller:
    """A block for x+ = step(x, u) + w and y = measure(x, u) + v, to `include` in a controller.

    Each step predicts with the input `u`, which acted during the period that just ended, and then
    corrects with the input `y`. It outputs `estimate`, and the `variance` of each element. With
    `intermittent` it also reads `fresh`, and uses only the elements of `y` for which that holds.
    """
    for function, label in ((step, "step"), (measure, "measure")):
        try:
            inspect.signature(function).bind(None, None)
        except (TypeError, ValueError):
            raise DesignError(
                f"{label} must be a function of (x, u), even without inputs"
            ) from None
    c = Controller(name, period, description="A Kalman filter")
    x = c.state("estimate", initial, size=as_vector(initial, "the initial estimate").numel())
    count = x.numel()
    u = c.input("u", size=inputs) if inputs else ca.SX(0, 1)
    predicted = as_vector(step(x, u), "the result of step(x, u)", count)
    at = ca.SX.sym("predicted", count)
    expected = as_vector(measure(at, u), "the result of measure(x, u)")
    expected, slopes = ca.substitute([expected, ca.jacobian(expected, at)], [at], [predicted])
    y = c.input("y", size=expected.numel())
    fresh = c.input("fresh", size=y.numel()) if intermittent else ca.SX.ones(y.numel())

    above = [(i, j) for j in range(count) for i in range(j)]
    start, spreads = _factored(*_columns(as_weight(covariance, "the covariance", count)))
    # In this form float32 is enough, and the factors are most of the work.
    factors = c.state("factors", stack([*spreads, *(start[p] for p in above)]), precision="single")
    upper = ca.SX.eye(count)
    for index, place in enumerate(above, count):
        upper[place] = factors[index]
    shapes, strengths = _columns(as_weight(Q, "Q", count))
    carried = ca.horzcat(ca.jacobian(predicted, x) @ upper, shapes)
    upper, spreads = _factored(carried, ca.vertcat(factors[:count], strengths))

    unmix, noises = _independent(as_weight(R, "R", y.numel()), intermittent)
    # A reading that is not fresh may be anything, and so may its prediction.
    residuals = unmix @ ca.if_else(fresh, y - expected, 0)
    change = ca.SX.zeros(count)
    for row, residual, noise, used in zip(
        ca.vertsplit(unmix @ slopes), residuals.elements(), noises, fresh.elements(), strict=True
    ):
        row = ca.if_else(used, row, 0)
        gain = _correct(upper, spreads, row, noise)
        change += gain * (residual - row @ change)

    c.update(x, predicted + change)
    c.update(factors, stack([*spreads, *(upper[place] for place in above)]))
    c.output("estimate", predicted + change)
    c.output("variance", upper**2 @ stack(spreads))
    return c


def _columns(matrix: Array) -> tuple[Expr, Expr]:
    """W and q for which a covariance is W diag(q) W'."""
    scale = np.sqrt(np.diag(matrix)) + (np.diag(matrix) == 0)
    strengths, shapes = np.linalg.eigh(matrix / np.outer(scale, scale))
    kept = strengths > 1e-14
    return ca.sparsify(ca.SX(ca.DM(scale[:, None] * shapes[:, kept]))), ca.DM(strengths[kept])


def _factored(columns: Expr, weights: Expr) -> tuple[Expr, list[Expr]]:
    """U and D of W diag(q) W', by weighted Gram-Schmidt on the rows of W."""
    rows = ca.vertsplit(columns)
    upper, spreads = ca.SX.eye(len(rows)), []
    for j in reversed(range(len(rows))):
        weighted = rows[j].T * weights
        spreads.append(ca.fmax(ca.dot(rows[j].T, weighted), _LEAST_VARIANCE))
        for i in range(j):
            upper[i, j] = ca.dot(rows[i].T, weighted) / spreads[-1]
            rows[i] = rows[i] - upper[i, j] * rows[j]
    return upper, spreads[::-1]


def _independent(noise: Array, intermittent: bool) -> tuple[Expr, list[float]]:
    """A matrix that makes the readings' errors independent, and their variances then."""
    if intermittent and np.count_nonzero(noise - np.diag(np.diag(noise))):
        raise DesignError("readings that come at different times need a diagonal R")
    try:
        root = np.linalg.cholesky(noise)
    except np.linalg.LinAlgError:
        raise DesignError("R must be positive definite: give every reading some noise") from None
    unmix = np.tril(np.linalg.inv(root / np.diag(root)))
    return ca.sparsify(ca.DM(unmix)), (np.diag(root) ** 2).tolist()


def _correct(upper: Expr, spreads: list[Expr], row: Expr, noise: float) -> Expr:
    """Take in one reading: change U and D in place, and return the gain."""
    seen = upper.T @ row.T
    gain, total = ca.SX.zeros(len(spreads)), noise
    for j, spread in enumerate(spreads):
        before, part = total, spread * seen[j]
        total = before + part * seen[j]
        spreads[j] = spread * (before / total)
        for i in range(j):
            upper[i, j], gain[i] = (
                upper[i, j] - seen[j] / before * gain[i],
                gain[i] + part * upper[i, j],
            )
        gain[j] = part
    return gain / total
