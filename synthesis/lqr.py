"""The linear-quadratic regulator for a sampled controller."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import solve_discrete_are

from ..codegen.errors import DesignError
from ..codegen.signals import Array
from .sampling import sampled_cost, zero_order_hold


def sampled_data_lqr(
    A: ArrayLike, B: ArrayLike, Q: ArrayLike, R: ArrayLike, period: float
) -> Array:
    """K of the law u = -Kx, held over each period, that minimizes the integral of x'Qx + u'Ru.

    A and B are the continuous model. A weight is a matrix, its diagonal, or one number.
    """
    a, b = zero_order_hold(A, B, period)
    q, r, cross = sampled_cost(A, B, Q, R, period)
    try:
        cost_to_go = solve_discrete_are(a, b, q, r, s=cross)
        gain = np.linalg.solve(r + b.T @ cost_to_go @ b, b.T @ cost_to_go @ a + cross.T)
        if np.abs(np.linalg.eigvals(a - b @ gain)).max() < 1:
            return np.asarray(gain, float)
    except (np.linalg.LinAlgError, ValueError):
        pass
    raise DesignError(
        "no stabilizing LQR gain was found: the inputs must reach every unstable mode, "
        "Q must weight every undamped one, and R must be positive"
    )
