"""The tables with which qp/tableau.c solves a small QP whose H and A are constant."""

from dataclasses import dataclass

import numpy as np

from ..design.signals import FLOAT32_MAX, Array

MAX_SIZE = 64  # variables, and rows
_BENIGN_CONDITION = 200


@dataclass(frozen=True)
class Tiles:
    """A matrix as yl_tiles."""

    entries: Array
    spans: list[int]
    columns: int


@dataclass(frozen=True)
class TableauTables:
    """The fields of yl_qp_tables."""

    arrays: dict[str, Array]
    tiles: dict[str, Tiles]
    max_pivots: int
    max_age: int


def padded(count: int) -> int:
    return (count + 3) // 4 * 4


def tableau_tables(hessian: Array, matrix: Array, root: Array) -> TableauTables | None:
    """None where the tableau would not pay: a pivot costs the square of the number of rows."""
    rows, variables = matrix.shape
    if not (variables <= MAX_SIZE and 0 < rows <= min(MAX_SIZE, 2 * variables + 2)):
        return None
    whitened = matrix @ root.T
    lengths = np.linalg.norm(whitened, axis=1)
    unit = np.divide(1, lengths, np.zeros(rows), where=lengths > 1e-30)
    normals, reach = unit[:, None] * whitened, np.linalg.norm(root, axis=0)
    if rows >= variables and unit.all() and _is_benign(normals) and _is_benign(root / reach):
        inverse = np.linalg.pinv(normals)
        matrices = {"free_values": -normals @ root, "recover": _tidied(root.T @ inverse, reach)}
        matrices |= {"project": normals @ inverse} if rows > variables else {}
    else:
        matrices = {"whiten": root, "to_rows": -normals, "from_rows": whitened.T, "to_x": -root.T}
    for name, own in (("hessian", hessian), ("matrix", matrix), ("transpose", matrix.T)):
        matrices |= {name: own, f"{name}_size": np.abs(own)}
    if np.abs(whitened).max() > FLOAT32_MAX:
        return None
    return TableauTables(
        {
            "unit": _pad(unit),
            "empty": _pad(1.0 * (unit == 0)),
            "tableau": _pad(normals @ normals.T),
        },
        {name: _tiles(values) for name, values in matrices.items()},
        max_pivots=2 * rows + 4,
        max_age=2 * rows,
    )


def _is_benign(factor: Array) -> bool:
    """Whether an explicit inverse of its square passes the check without refinement."""
    return bool(np.linalg.cond(factor) ** 2 <= _BENIGN_CONDITION)


def _tidied(matrix: Array, row_sizes: Array) -> Array:
    """Without the entries that are only rounding, so that its tiles of zeros show."""
    return np.where(np.abs(matrix) > 1e-13 * row_sizes[:, None], matrix, 0.0)


def _pad(values: Array) -> Array:
    return np.pad(values, [(0, padded(length) - length) for length in values.shape])


def _tiles(matrix: Array) -> Tiles:
    entries, spans = [], []
    for band in np.split(_pad(matrix), padded(len(matrix)) // 4):
        used = np.flatnonzero(band.any(axis=0)) // 4
        first, end = (int(used[0]), int(used[-1]) + 1) if used.size else (0, 1)
        entries.append(band[:, 4 * first : 4 * end].T.ravel())
        spans += [first, end]
    return Tiles(np.concatenate(entries), spans, matrix.shape[1])
