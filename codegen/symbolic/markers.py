"""Notes that travel inside an expression, as calls of a function that returns its argument."""

from functools import cache
from typing import Any

import casadi as ca

from .expressions import Expr, as_matrix, is_constant

PRECISE, SINGULAR, ON_GRID = "yl_precise", "yl_singular", "yl_on_grid"
MARKERS = (PRECISE, SINGULAR, ON_GRID)


@cache
def _identity(marker: str) -> Any:
    x = ca.SX.sym("x")
    return ca.Function(marker, [x], [x], {"never_inline": True})


def marked(marker: str, scalar: Expr) -> Expr:
    return _identity(marker)(scalar)


def find_marked(marker: str, expression: Expr) -> list[Expr]:
    """Each scalar that has this marker anywhere in the expression."""
    function = ca.Function("scan", ca.symvar(expression), [expression])
    if marker not in (inner.name() for inner in function.find_functions()):
        return []
    calls = (step for step in function.instructions_sx().elements() if step.is_call())
    return [call.dep(0) for call in calls if call.which_function().name() == marker]


def precise(expression: Any) -> Expr:
    """The same expression, with all the arithmetic that leads to it done in double precision.

    Inputs and parameters are float32 regardless, and so are states unless they are declared double.
    """
    matrix = as_matrix(expression, "the argument of precise()")
    entries = [e if is_constant(e) else marked(PRECISE, e) for e in matrix.elements()]
    return ca.reshape(ca.vertcat(*entries), matrix.shape)
