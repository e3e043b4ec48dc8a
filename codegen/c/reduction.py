"""Remove the rows of a QP that can never matter."""

import math
from dataclasses import dataclass, field
from functools import reduce

import casadi as ca
import numpy as np

from ..design.qp import Qp
from ..design.signals import Array
from ..symbolic.expressions import Expr, constant_value, is_constant, stack

# Both are far below what single precision resolves.
_PARALLEL = 1e-12
_IMPLIED = 1e-9


@dataclass
class _Row:
    """Parallel rows, as one. Each side is the tightest of a number and some expressions."""

    entries: Expr
    direction: Array | None  # None if the entries are not constant
    lower: float = -math.inf
    upper: float = math.inf
    varying_lower: list[Expr] = field(default_factory=list)
    varying_upper: list[Expr] = field(default_factory=list)

    def tighten(self, lower: Expr, upper: Expr, factor: float = 1.0) -> None:
        """Add the bounds of the row that `factor` turns into this one."""
        if factor < 0:
            lower, upper = upper, lower
        if is_constant(lower):
            self.lower = max(self.lower, factor * float(ca.evalf(lower)))
        else:
            self.varying_lower.append(factor * lower)
        if is_constant(upper):
            self.upper = min(self.upper, factor * float(ca.evalf(upper)))
        else:
            self.varying_upper.append(factor * upper)

    @property
    def varies(self) -> bool:
        return bool(self.varying_lower or self.varying_upper)

    @property
    def has_fixed_bound(self) -> bool:
        return self.lower > -math.inf or self.upper < math.inf


def reduce_rows(qp: Qp) -> tuple[Expr, Expr, Expr]:
    """(A, lower, upper) with the same feasible set and no needless row."""
    rows = [row for row in _merge_parallel(qp) if row.varies or row.has_fixed_bound]
    # In the order of their variables, so that a block structure shows as tiles of zeros.
    rows = sorted(_without_implied(rows), key=_first_variable)
    return (
        ca.vertcat(ca.SX(0, qp.rows.size2()), *(row.entries for row in rows)),
        stack(_tightest(ca.fmax, r.lower, r.varying_lower, -math.inf) for r in rows),
        stack(_tightest(ca.fmin, r.upper, r.varying_upper, math.inf) for r in rows),
    )


def _first_variable(row: _Row) -> int:
    return 0 if row.direction is None else int(np.argmax(row.direction != 0))


def _tightest(choose: Expr, fixed: float, varying: list[Expr], absent: float) -> Expr:
    return reduce(choose, varying if varying and fixed == absent else [*varying, ca.SX(fixed)])


def _merge_parallel(qp: Qp) -> list[_Row]:
    merged: list[_Row] = []
    groups: list[tuple[_Row, float]] = []  # a row, and its entries over its direction
    directions = np.empty(qp.rows.shape)
    bounds = zip(qp.lower.elements(), qp.upper.elements(), strict=True)
    for entries, (lower, upper) in zip(ca.vertsplit(qp.rows), bounds, strict=True):
        if not is_constant(entries):
            merged.append(_Row(entries, None))
            merged[-1].tighten(lower, upper)
            continue
        numbers = constant_value(entries).ravel()
        length = float(np.abs(numbers).max()) or 1.0
        direction, known = numbers / length, directions[: len(groups)]
        for sign in (1.0, -1.0):
            same = np.flatnonzero(np.abs(known - sign * direction).max(axis=1) <= _PARALLEL)
            if same.size:
                row, row_length = groups[same[0]]
                row.tighten(lower, upper, sign * row_length / length)
                break
        else:
            directions[len(groups)] = direction
            merged.append(_Row(ca.SX(ca.DM(numbers).T), numbers))
            merged[-1].tighten(lower, upper)
            groups.append((merged[-1], length))
    return merged


def _without_implied(rows: list[_Row]) -> list[_Row]:
    """Drop each constant row that the constant bounds of the remaining rows imply."""
    fixed = [row for row in rows if row.direction is not None and row.has_fixed_bound]
    if not fixed:
        return rows
    matrix = np.array([row.direction for row in fixed])
    lower, upper = np.array([(row.lower, row.upper) for row in fixed]).T
    kept = np.ones(len(fixed), dtype=bool)
    # Independent rows imply nothing about one another.
    if np.linalg.matrix_rank(matrix) < len(fixed):
        for index in reversed(range(len(fixed))):
            kept[index] = False
            others = (matrix[kept], lower[kept], upper[kept])
            kept[index] = fixed[index].varies or not (
                _implies(*others, matrix[index], upper[index])
                and _implies(*others, -matrix[index], -lower[index])
            )
    dropped = {id(row) for row, keep in zip(fixed, kept, strict=True) if not keep}
    return [row for row in rows if id(row) not in dropped]


def _implies(matrix: Array, lower: Array, upper: Array, row: Array, limit: float) -> bool:
    """Whether lower <= matrix x <= upper gives row x <= limit.

    It does if the row is a combination of those bounds whose limits sum to no more. The linear
    program only finds the combination; it is checked here, free of that solver's tolerances.
    """
    if limit == math.inf or not row.any():
        return limit >= 0
    from scipy.optimize import linprog  # slow to import, and most controllers never need it

    normals, limits = np.vstack([matrix, -matrix]), np.concatenate([upper, -lower])
    usable = np.isfinite(limits) & normals.any(axis=1)
    if not usable.any():
        return False
    lengths = np.abs(normals[usable]).max(axis=1)
    normals, limits = normals[usable] / lengths[:, None], limits[usable] / lengths
    row, limit = row / np.abs(row).max(), limit / np.abs(row).max()
    found = linprog(limits, A_eq=normals.T, b_eq=row, method="highs-ds")
    if found.status != 0 or found.x is None:
        return False
    weights = np.maximum(found.x, 0.0)
    # Large weights would multiply the tolerance of the rows that stay.
    exact = np.abs(normals.T @ weights - row).max() <= _PARALLEL and weights.sum() <= 2 * len(row)
    return bool(exact and limits @ weights - limit <= _IMPLIED * (np.abs(limits) @ weights))
