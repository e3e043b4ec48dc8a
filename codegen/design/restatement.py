"""An H that comes with a better-conditioned form of its QP, in other variables.

The author sees only the QP as posed: its rows, and its solution, are in the posed variables.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import casadi as ca
import numpy as np

from ..symbolic.expressions import Expr


class Restated(NamedTuple):
    data: tuple[Expr, Expr, Expr, Expr, Expr]  # H, g, A, lower and upper
    posed_answer: Callable[[Expr], Expr]  # from the answer of that data


# From the posed A, lower and upper.
Restate = Callable[[Expr, Expr, Expr], Restated]


class _Offer(NamedTuple):
    hessian: Expr
    gradient: Expr
    restate: Restate


class _Hessian(np.ndarray[Any, Any]):
    """An array that can have attributes. What is computed from it has none."""


def offering(H: Any, g: Expr, restate: Restate) -> Any:
    """H, for solve_qp to restate as long as it and g arrive unchanged."""
    carrier: Any = H.view(_Hessian) if isinstance(H, np.ndarray) else ca.SX(H)
    carrier.yawline_offer = _Offer(ca.densify(ca.SX(H)), ca.densify(ca.SX(g)), restate)
    return carrier


def find_offer(H: Any, hessian: Expr, gradient: Expr) -> Restate | None:
    """`hessian` and `gradient` are what solve_qp made of H and g."""
    offer: _Offer | None = getattr(H, "yawline_offer", None)
    if offer and ca.is_equal(offer.hessian, hessian) and ca.is_equal(offer.gradient, gradient):
        return offer.restate
    return None
