"""Continuous linear models and costs, as a sampled controller sees them."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import block_diag, expm

from ..codegen.design.signals import Array
from ..codegen.symbolic.expressions import as_positive
from .matrices import as_system, as_weight
from .systems import held, takes_continuous_system, with_held_input


@takes_continuous_system
def zero_order_hold(A: ArrayLike, B: ArrayLike, period: float) -> tuple[Array, Array]:
    """Ad and Bd of x+ = Ad x + Bd u, for x' = Ax + Bu with u held over each period."""
    return held(*as_system(A, B), period)


def sampled_cost(
    A: ArrayLike, B: ArrayLike, Q: ArrayLike, R: ArrayLike, period: float
) -> tuple[Array, Array, Array]:
    """Qd, Rd and N, with which x'Qd x + u'Rd u + 2 x'N u is x'Qx + u'Ru integrated over a period.

    The method is that of Van Loan (1978).
    """
    a, b = as_system(A, B)
    n, m = b.shape
    weight = block_diag(as_weight(Q, "Q", n), as_weight(R, "R", m))
    dynamics = with_held_input(a, b)
    # The method holds exp(-A t), which swamps the result for a stiff A. So start from a fraction
    # of the period, and double it.
    reach = float(np.linalg.norm(a, 1)) * as_positive(period, "the period")
    doublings = int(np.ceil(np.log2(max(reach, 1.0))))
    generator = np.block([[-dynamics.T, weight], [np.zeros_like(dynamics), dynamics]])
    blocks = np.asarray(expm(generator * period / 2**doublings), float)
    transition = blocks[n + m :, n + m :]
    cost = transition.T @ blocks[: n + m, n + m :]
    for _ in range(doublings):
        cost = cost + transition.T @ cost @ transition
        transition = transition @ transition
    cost = (cost + cost.T) / 2
    return cost[:n, :n], cost[n:, n:], cost[:n, n:]
