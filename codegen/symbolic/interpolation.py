"""B-splines, slopes of tables, and tables with tunable data, as arithmetic on a few entries."""

import math
from itertools import product
from typing import Any, NamedTuple

import casadi as ca
import numpy as np

from .expressions import Expr, constant_value, is_constant
from .floats import Array, to_float32
from .markers import ON_GRID, marked
from .serialized import Serialized
from .tables import check_table, entry, interval


class _Axis(NamedTuple):
    """The result is a weighted sum of the `length` entries, from the one numbered `first`."""

    length: int
    first: Expr
    weights: list[Expr]


def linear_table(function: Any, arguments: list[Expr], *, slopes: bool) -> Expr:
    """A linear interpolant, or with `slopes` its Jacobian. Its grid or values may be arguments."""
    stored = Serialized(function)
    given = dict(zip(function.name_in(), arguments, strict=True))
    grid, values = (
        given.get(name, ca.SX(stored.numbers(f"Interpolant::{field}")))
        for name, field in (("g", "grid"), ("c", "values"))
    )
    grids, point = ca.vertsplit(grid, stored.counts("Interpolant::offset")), arguments[0]
    _check(function.name().removeprefix("jac_"), grids, values)
    axes, widths, sound = [], [], [ca.logic_all(point <= math.inf)]
    for points, x in zip(grids, point.elements(), strict=True):
        if is_constant(points):
            numbers = constant_value(points).ravel()
            first = interval(numbers, x)
            start, scale = entry(numbers[:-1], first), entry(1 / np.diff(numbers), first)
        else:
            first = ca.densify(ca.sum1(ca.vertcat(0, *(p <= x for p in points.elements()[1:-1]))))
            start, end = _window(points.T, _Axis(points.numel(), first, [1, 1]))
            scale = 1 / (end - start)
            sound.append(ca.logic_all(points[:-1] < points[1:]))
        share = (x - start) * scale
        axes.append(_Axis(points.numel(), first, [1 - share, share]))
        widths.append(scale)
    if slopes:
        found = ca.horzcat(*(_slope(values, axes, k, scale) for k, scale in enumerate(widths)))
    else:
        found = _combined(values, axes)
    return ca.if_else(ca.logic_all(ca.vertcat(*sound)), found, math.nan)


def _slope(values: Expr, axes: list[_Axis], along: int, scale: Expr) -> Expr:
    """The differences come first, so that those of constants are taken in double precision."""
    count, first, _ = axes[along]
    later = math.prod(axis.length for axis in axes[along + 1 :])
    places = np.arange(values.numel()).reshape(later, count, -1)
    rises = values[places[:, 1:].ravel().tolist()] - values[places[:, :-1].ravel().tolist()]
    return _combined(rises, [*axes[:along], _Axis(count - 1, first, [scale]), *axes[along + 1 :]])


def b_spline(function: Any, arguments: list[Expr], name: str) -> Expr:
    """`function` is one B-spline of CasADi's. As there, it is zero beyond its knots."""
    stored, point = Serialized(function), arguments[0]
    knots = np.split(
        stored.numbers("BSplineCommon::knots"), stored.counts("BSplineCommon::offset")[1:-1]
    )
    degrees = stored.counts("BSplineCommon::degree")
    values = arguments[1] if len(arguments) > 1 else ca.SX(stored.numbers("BSpline::coeffs"))
    _check(name, [ca.SX(np.unique(each)) for each in knots], values)
    axes, beyond, covered = [], [], []
    for each, degree, x in zip(knots, degrees, point.elements(), strict=True):
        axes.append(_basis(each, degree, x))
        # Both ends count as inside, also once x has been rounded to float32.
        low, high = (np.minimum(each, to_float32(each)), np.maximum(each, to_float32(each)))
        beyond.append(ca.logic_or(x < low[0], high[-1] < x))
        covered.append(ca.logic_and(low[degree] <= x, x <= high[-1 - degree]))
    inside = ca.if_else(ca.logic_all(ca.vertcat(*covered)), _combined(values, axes), math.nan)
    return ca.if_else(marked(ON_GRID, ca.logic_not(ca.logic_any(ca.vertcat(*beyond)))), inside, 0)


def _basis(knots: Array, degree: int, x: Expr) -> _Axis:
    """Between two knots, each basis function is a polynomial in the share of the way."""
    from scipy.interpolate import BSpline  # slow to import

    count, order = len(knots) - degree - 1, degree + 1
    grid = np.unique(knots[degree : count + 1])
    firsts = np.searchsorted(knots, grid[:-1], side="right") - order
    # Of functions whose numbers differ by the order, only one is nonzero at a time.
    together = BSpline(knots, np.eye(order)[np.arange(count) % order], degree)
    taylor = [
        together(grid[:-1], power) * np.diff(grid)[:, None] ** power / math.factorial(power)
        for power in range(order)
    ]
    piece = interval(grid, x)
    share = (x - entry(grid[:-1], piece)) * entry(1 / np.diff(grid), piece)
    weights = []
    for j in range(order):
        weight = ca.SX(0)
        for factors in reversed(taylor):
            own = factors[np.arange(len(firsts)), (firsts + j) % order]
            weight = weight * share + entry(np.round(own, 14), piece)
        weights.append(weight)
    is_simple = np.array_equal(firsts, np.arange(len(firsts)))
    return _Axis(count, piece if is_simple else entry(firsts.astype(float), piece), weights)


def _check(name: str, grids: list[Expr], values: Expr) -> None:
    def numbers(part: Expr) -> Array:
        return constant_value(part).ravel() if is_constant(part) else np.zeros(1)

    check_table(f"the table {name!r}", tuple(map(numbers, grids)), numbers(values))


def _combined(values: Expr, axes: list[_Axis]) -> Expr:
    """In `values` the element of the result varies fastest, then the first axis, and so on."""
    if is_constant(values):
        values = _entries_in_use(constant_value(values).ravel(), axes)
        axes = [axis._replace(length=len(axis.weights)) for axis in axes]
    for axis in reversed(axes):
        columns = _window(ca.reshape(values, -1, axis.length), axis)
        values = ca.horzcat(*columns) @ ca.vertcat(*axis.weights)
    return values


def _entries_in_use(values: Array, axes: list[_Axis]) -> Expr:
    counts = [axis.length for axis in axes]
    outputs = values.reshape(math.prod(counts), -1).T
    strides = np.cumprod([1, *counts[:-1]]).tolist()
    origin = sum(stride * axis.first for stride, axis in zip(strides, axes, strict=True))
    corners = product(*(range(len(axis.weights)) for axis in reversed(axes)))
    places = [origin + int(np.dot(strides, corner[::-1])) for corner in corners]
    return ca.vertcat(*(entry(output, place) for place in places for output in outputs))


def _window(matrix: Expr, axis: _Axis) -> list[Expr]:
    """The columns in use, found by halving: about one select for each entry."""
    first, width = axis.first, len(axis.weights)
    while half := (matrix.size2() - width + 1) // 2:
        upper = half <= first
        matrix = ca.if_else(upper, matrix[:, half:], matrix[:, : matrix.size2() - half])
        first = first - half * upper
    return list(ca.horzsplit(matrix))
