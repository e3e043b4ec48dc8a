"""Design tools for any plant. Those for linear models are public from here."""

from .kalman import extended_kalman_filter, kalman_filter
from .lqr import continuous_lqr, sampled_data_lqr
from .mpc import LinearMpc, exponential_basis
from .no_overshoot import ConstraintSet
from .rows import join_rows
from .sampling import zero_order_hold

__all__ = [
    "ConstraintSet",
    "LinearMpc",
    "continuous_lqr",
    "exponential_basis",
    "extended_kalman_filter",
    "join_rows",
    "kalman_filter",
    "sampled_data_lqr",
    "zero_order_hold",
]
