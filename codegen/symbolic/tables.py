"""Read the grid and values out of a CasADi interpolant."""

import struct
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...base.errors import DesignError
from .floats import Array, to_float32

MAX_AXES = 4


@dataclass(frozen=True, eq=False)
class Table:
    """One output of a linear interpolant."""

    function: Any
    output: int
    axes: tuple[Array, ...]
    values: Array  # the first axis varies fastest

    @property
    def shape(self) -> list[int]:
        """As yl_lookup takes it."""
        return [len(self.axes), *map(len, self.axes)]

    @property
    def numbers(self) -> Array:
        return np.concatenate([*self.axes, self.values])


def read_tables(function: Any) -> list[Table]:
    """A table for each element of a linear interpolant's result."""
    label = f"the table {function.name()!r}"
    # CasADi shows an interpolant's data only in its serialized form: a letter per half byte.
    letters = np.frombuffer(function.serialize({"debug": True}).encode(), np.uint8) - ord("a")
    stream = (letters[0::2] | letters[1::2] << 4).tobytes()
    grid, offsets, values = (
        _vector_field(stream, field, kind)
        for field, kind in (("grid", "<f8"), ("offset", "<i8"), ("values", "<f8"))
    )
    axes = tuple(np.split(grid, offsets[1:-1]))
    if function.n_in() != 1 or function.nnz_in(0) != len(axes):
        raise DesignError(f"{label} cannot be lowered to C: give it a constant grid and values")
    if len(axes) > MAX_AXES:
        raise DesignError(f"{label} has {len(axes)} axes: at most {MAX_AXES} can be lowered to C")
    if not np.isfinite(to_float32(np.concatenate([grid, values]))).all():
        raise DesignError(f"{label} has an entry that is not finite in single precision")
    if any((np.diff(to_float32(axis)) <= 0).any() for axis in axes):
        raise DesignError(f"{label} has grid points that single precision cannot tell apart")
    width = function.nnz_out(0)
    return [Table(function, output, axes, values[output::width]) for output in range(width)]


def _vector_field(stream: bytes, field: str, kind: str) -> Any:
    marker = f"Interpolant::{field}VJ".encode()
    start = stream.rindex(marker) + len(marker)
    (count,) = struct.unpack_from("<q", stream, start)
    tagged = np.dtype([("tag", "S1"), ("value", kind)])
    return np.frombuffer(stream, tagged, count, start + 8)["value"].copy()
