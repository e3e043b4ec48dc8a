"""A QP in the form that qp/small.c takes, as constants or as straight-line math."""

import math

import casadi as ca

from ..c.kernels import qp_tolerance
from ..symbolic.expressions import Expr, stack

MAX_VARIABLES, MAX_ROWS = 4, 24


def one_sided(matrix: Expr, lower: Expr, upper: Expr) -> tuple[Expr, Expr, Expr] | None:
    """The same rows with upper bounds only; None if that is no problem for qp/small.c."""
    rows = [
        (sign * matrix[row, :], sign * bound[row])
        for row in range(matrix.size1())
        for sign, bound in ((1, upper), (-1, lower))
        if not (bound[row].is_constant() and sign * float(bound[row]) == math.inf)
    ]
    if matrix.size2() > MAX_VARIABLES or not 0 < len(rows) <= MAX_ROWS:
        return None
    normals, limits = zip(*rows, strict=True)
    return ca.vertcat(*normals), -ca.SX.inf(len(rows)), stack(limits)


def small_factors(hessian: Expr) -> dict[str, Expr]:
    """The fields of yl_qp that follow from H, by rows. They hold a NaN unless H is convex."""
    size = hessian.size1()
    remaining, root = ca.SX(hessian), ca.densify(ca.SX.eye(size))
    lengths = []
    # The row operations that turn H into L' turn the identity into inv(L).
    for k in range(size):
        pivot = remaining[k, k]
        if not ca.is_equal(pivot, hessian[k, k]):
            pivot = ca.if_else(pivot > qp_tolerance("PIVOT") * hessian[k, k], pivot, math.nan)
        lengths.append(ca.sqrt(pivot))
        scale = 1 / lengths[k]
        root[k, :] *= scale
        for i in range(k + 1, size):
            share = remaining[i, k] * scale
            remaining[i, :] -= share * scale * remaining[k, :]
            root[i, :] -= share * root[k, :]
    # A diagonal H takes no further square root or division.
    alone = [all(root[i, j].is_zero() for i in range(j + 1, size)) for j in range(size)]
    reach = [root[j, j] if alone[j] else ca.norm_2(root[:, j]) for j in range(size)]
    inverse_reach = [lengths[j] if alone[j] else 1 / reach[j] for j in range(size)]
    return {
        "small_root": root.T,
        "small_reach": stack(reach).T,
        "small_inverse_reach": stack(inverse_reach).T,
    }
