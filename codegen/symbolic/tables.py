"""Constant tables, which the C holds as arrays. In an expression each is a linear interpolant."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import casadi as ca
import numpy as np

from ...base.errors import DesignError
from .expressions import Expr
from .floats import Array, to_float32
from .serialized import Serialized

MAX_AXES = 4
# An interpolant of one of these names stands for something simpler, of which others are made.
ENTRY, INTERVAL = "yl_entry", "yl_interval_of"


@dataclass(frozen=True, eq=False)
class Table:
    """One output of a linear interpolant."""

    function: Any
    output: int
    axes: tuple[Array, ...]
    values: Array  # the first axis varies fastest

    @property
    def reader(self) -> str:
        """The C function that reads it."""
        name = str(self.function.name())
        return name if name in (ENTRY, INTERVAL) else "yl_lookup"

    @property
    def shape(self) -> list[int]:
        return [len(self.axes), *map(len, self.axes)]

    @property
    def numbers(self) -> Array:
        parts = {ENTRY: [self.values], INTERVAL: [*self.axes]}
        return np.concatenate(parts.get(self.reader, [*self.axes, self.values]))


def entry(values: Array, index: Expr) -> Expr:
    """values[index], for a whole number."""
    if (values == values[0]).all():
        return ca.SX(values[0])
    return _interpolant(ENTRY, tuple(range(len(values))), tuple(values))(index)


def interval(grid: Array, x: Expr) -> Expr:
    """The number of the grid's interval that holds x, or of the one at the nearer end."""
    if len(grid) == 2:
        return ca.SX(0)
    found = _interpolant(INTERVAL, tuple(grid), tuple(range(len(grid))))(x)
    # The C does this in its search. Here it serves CasADi, which also evaluates and differentiates.
    return ca.fmin(ca.fmax(ca.floor(found), 0), len(grid) - 2)


@lru_cache(maxsize=256)  # so that a table and its derivatives share their arrays
def _interpolant(name: str, grid: tuple[float, ...], values: tuple[float, ...]) -> Any:
    return ca.interpolant(name, "linear", [list(map(float, grid))], list(map(float, values)))


def read_tables(function: Any) -> list[Table]:
    """A table for each element of the result of a linear interpolant with constant data."""
    label, stored = f"the table {function.name()!r}", Serialized(function)
    grid, values = (stored.numbers(f"Interpolant::{field}") for field in ("grid", "values"))
    axes = tuple(np.split(grid, stored.counts("Interpolant::offset")[1:-1]))
    check_table(label, axes, values)
    width = function.nnz_out(0)
    return [Table(function, output, axes, values[output::width]) for output in range(width)]


def check_table(label: str, axes: tuple[Array, ...], values: Array) -> None:
    if len(axes) > MAX_AXES:
        raise DesignError(f"{label} has {len(axes)} axes: at most {MAX_AXES} can be lowered to C")
    if not np.isfinite(to_float32(np.concatenate([*axes, values]))).all():
        raise DesignError(f"{label} has an entry that is not finite in single precision")
    if any((np.diff(to_float32(axis)) <= 0).any() for axis in axes):
        raise DesignError(f"{label} has grid points that single precision cannot tell apart")
