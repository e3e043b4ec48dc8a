"""The linear-quadratic regulator, for a continuous and for a sampled controller."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import solve_continuous_are, solve_discrete_are

from ..base.errors import DesignError
from ..codegen.design.signals import Array
from .matrices import as_system, as_weight
from .sampling import sampled_cost, zero_order_hold
from .systems import takes_continuous_system

_NO_GAIN = (
    "no stabilizing LQR gain was found: the inputs must reach every unstable mode, "
    "Q must weight every undamped one, and R must be positive"
)


@takes_continuous_system
def continuous_lqr(A: ArrayLike, B: ArrayLike, Q: ArrayLike, R: ArrayLike) -> Array:
    """K of the law u = -Kx that minimizes the integral of x'Qx + u'Ru, for x' = Ax + Bu."""
    a, b = as_system(A, B)
    q, r = as_weight(Q, "Q", len(a)), as_weight(R, "R", b.shape[1])
    try:
        gain = np.linalg.solve(r, b.T @ solve_continuous_are(a, b, q, r))
        if np.linalg.eigvals(a - b @ gain).real.max() < 0:
            return np.asarray(gain, float)
    except (np.linalg.LinAlgError, ValueError):
        pass
    raise DesignError(_NO_GAIN)


@takes_continuous_system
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
    raise DesignError(_NO_GAIN)
