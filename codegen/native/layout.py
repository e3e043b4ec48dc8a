"""Everything about a QP that can be worked out at build time, as the C solver's arrays."""

from dataclasses import dataclass, replace
from typing import Any

import casadi as ca
import numpy as np

from ...base.errors import DesignError
from ..c.reduction import reduce_rows
from ..design.qp import Qp
from ..design.signals import FLOAT32_MAX, Array
from ..symbolic.expressions import Expr, constant_value, is_constant
from ..symbolic.hessians import condition_number, flat_variables, least_condition_number
from .small import one_sided, small_factors
from .tableau import TableauTables, padded, tableau_tables

MAX_VARIABLES = 200
MAX_ROWS = 4096  # a bound's name has 13 bits in the solver
_HILDRETH_SWEEPS = 1000
_USUAL_ROUNDS = 6  # of the proximal method, each as long as the general method may take
_ROUNDING = 2.0**-24
_PROXIMAL_ROUNDING = 3e-7  # where that method stops
_WARN_ERROR, _REFUSE_ERROR = 1e-3, 0.5


@dataclass(frozen=True)
class QpArray:
    """A field of yl_qp, padded and flattened by rows."""

    name: str
    width: int
    fixed: Array  # zero where an entry varies
    varying: dict[int, Expr]
    derived: bool = False  # filled by the C code at each solve

    @property
    def constant(self) -> bool:
        return not self.varying and not self.derived


@dataclass(frozen=True)
class QpLayout:
    qp: Qp
    needed_rows: int
    rows: int  # in the arrays, where a row with two bounds may stand twice
    max_iterations: int
    arrays: dict[str, QpArray]
    condition: float | None
    warnings: list[str]
    tableau: TableauTables | None
    small: dict[str, QpArray]  # empty unless qp/small.c goes first

    @property
    def method(self) -> str:
        if self.qp.method == "hildreth":
            return "hildreth"
        if self.qp.flat:
            return "proximal"
        return "small" if self.small else "tableau" if self.tableau else "general"

    @property
    def stored(self) -> list[QpArray]:
        return [*self.arrays.values(), *self.small.values(), *[self.flat] * bool(self.qp.flat)]

    @property
    def flat(self) -> QpArray:
        width = padded(self.variables)
        return QpArray("flat", width, np.isin(range(width), self.qp.flat).astype(float), {})

    @property
    def max_moves(self) -> int:
        return min(_small_moves(self.variables), self.max_iterations)

    @property
    def variables(self) -> int:
        return int(self.qp.gradient.numel())

    @property
    def work_floats(self) -> int:
        """YL_QP_WORK_FLOATS, or its like for the method, which NAME.c checks."""
        width = padded(self.variables)
        if self.method == "hildreth":
            return (self.height + width + 4) * width + 4 * self.height
        general = (2 * width + 10) * width + 5 * self.height
        return general + ((width + 6) * width + 2 * self.height if self.qp.flat else 0)

    @property
    def height(self) -> int:
        return padded(self.rows)

    @property
    def tableau_floats(self) -> int:
        """YL_QP_TABLEAU_FLOATS, which NAME.c checks."""
        return (self.height + 5) * self.height

    def summary(self) -> dict[str, Any]:
        return {
            "name": self.qp.name,
            "kind": "qp",
            "variables": self.variables,
            "rows_posed": self.qp.rows.size1(),
            "rows": self.needed_rows,
            "method": self.method,
            "max_iterations": self.max_iterations,
            "condition": None if self.condition is None else float(f"{self.condition:.3g}"),
        }


def lay_out_qp(qp: Qp, usual_hessian: Expr) -> QpLayout:
    """`usual_hessian` is H at the default parameters."""
    count = qp.gradient.numel()
    if count > MAX_VARIABLES or qp.rows.size1() > MAX_ROWS:
        raise DesignError(
            f"QP {qp.name!r} has {count} variables and {qp.rows.size1()} rows: the dense solver "
            f"takes at most {MAX_VARIABLES} and {MAX_ROWS}, so use solve_ocp, or a basis"
        )
    condition, warnings = _conditioning(qp, usual_hessian)
    matrix, lower, upper = reduce_rows(qp)
    needed = matrix.size1()
    tableau, small_form = _first_method(qp, matrix, lower, upper)
    matrix, lower, upper = small_form or (matrix, lower, upper)
    rows = matrix.size1()
    ends = zip(qp.lower.elements(), qp.upper.elements(), strict=True)
    for row, (low, high) in enumerate(ends):
        if low.is_constant() and high.is_constant() and float(low) > float(high):
            warnings.append(
                f"row {row} of QP {qp.name!r} has its lower bound {low} above its upper bound "
                f"{high}, so every solve is infeasible: are they swapped?"
            )
            break
    # C has no empty array, so a QP without rows keeps one quad of zeros.
    width, height = padded(count), padded(max(rows, 1))
    arrays = [
        _array(qp, "hessian", qp.hessian, width, width),
        _array(qp, "gradient", qp.gradient.T, 1, width),
        _array(qp, "matrix", matrix, height, width),
        _array(qp, "lower", lower.T, 1, height),
        _array(qp, "upper", upper.T, 1, height),
    ]
    shapes = {"root": (width, width), "reach": (1, width), "inverse_reach": (1, width)}
    shapes["row_scale"] = (1, height)
    known = {} if qp.flat else _derive(qp.hessian, matrix)
    for name, shape in shapes.items():
        if name in known:
            arrays.append(_array(qp, name, ca.SX(ca.DM(np.atleast_2d(known[name]))), *shape))
        else:
            arrays.append(QpArray(name, shape[1], np.zeros(shape).ravel(), {}, derived=True))
    small, usual_limit = {}, 10 + 4 * count + 2 * rows
    if qp.method == "hildreth":
        usual_limit = _HILDRETH_SWEEPS
    elif qp.flat:
        usual_limit *= _USUAL_ROUNDS
    elif small_form:
        small["small_columns"] = _array(qp, "small_columns", matrix.T, count, height)
        arrays[2] = QpArray("matrix", width, np.zeros(height * width), {}, derived=True)
        for name, values in small_factors(qp.hessian).items():
            small[name] = _array(qp, name, values, values.size1(), width)
        usual_limit += _small_moves(count)
    limit = qp.max_iterations or usual_limit + (tableau.max_pivots if tableau else 0)
    if tableau:
        tableau = replace(tableau, max_pivots=min(tableau.max_pivots, limit))
    return QpLayout(
        qp, needed, rows, limit, {a.name: a for a in arrays}, condition, warnings, tableau, small
    )


def _first_method(
    qp: Qp, matrix: Expr, lower: Expr, upper: Expr
) -> tuple[TableauTables | None, tuple[Expr, Expr, Expr] | None]:
    """The tableau's tables, or else the rows for the small method, or neither."""
    if qp.method == "hildreth" or qp.flat:
        return None, None
    tableau, small_form = None, one_sided(matrix, lower, upper)
    if is_constant(qp.hessian) and is_constant(matrix):
        root = _derive(qp.hessian, matrix)["root"]
        tableau = tableau_tables(constant_value(qp.hessian), constant_value(matrix), root)
    # The tableau's warm start is quicker, but it often gives up on ill-conditioned rows.
    if tableau and (small_form is None or "recover" in tableau.tiles):
        return tableau, None
    return None, small_form


def _small_moves(variables: int) -> int:
    return 4 + 4 * variables


def _array(qp: Qp, name: str, values: Expr, height: int, width: int) -> QpArray:
    fixed, varying = np.zeros(height * width), {}
    for index, entry in enumerate(values.T.elements()):
        row, column = divmod(index, values.size2())
        if entry.is_constant():
            fixed[row * width + column] = float(entry)
        else:
            varying[row * width + column] = entry
    if name not in ("lower", "upper") and np.abs(fixed).max() > FLOAT32_MAX:
        raise DesignError(f"QP {qp.name!r} does not fit in single precision: rescale its data")
    return QpArray(name, width, fixed, varying)


def _derive(hessian: Expr, matrix: Expr) -> dict[str, Array]:
    """What qp/prepare.c would compute, in double precision, as far as the data is constant."""
    if not is_constant(hessian):
        return {}
    root = np.tril(np.linalg.inv(np.linalg.cholesky(constant_value(hessian))))
    reach = np.linalg.norm(root, axis=0)
    known = {"root": root, "reach": reach, "inverse_reach": 1 / reach}
    if is_constant(matrix):
        lengths = np.abs(constant_value(matrix)) @ reach
        known["row_scale"] = np.divide(1, lengths, np.zeros_like(lengths), where=lengths > 1e-30)
    return known


def _conditioning(qp: Qp, hessian: Expr) -> tuple[float | None, list[str]]:
    """H's condition number with its diagonal scaled to 1, where parameters alone decide H."""
    flat_variables(hessian, f"QP {qp.name!r}, at the default parameters,")  # refuses a saddle
    is_known, semidefinite = is_constant(hessian), bool(qp.flat)
    if is_known:
        condition = condition_number(constant_value(hessian), semidefinite=semidefinite)
    else:
        condition = least_condition_number(hessian, semidefinite=semidefinite)
    error = condition * (_PROXIMAL_ROUNDING if semidefinite else _ROUNDING)
    finding = f"the Hessian of QP {qp.name!r} is ill-conditioned (condition number {condition:.1e})"
    cure = (
        "raise the smallest weights, or choose other variables. A LinearMpc chooses them itself, "
        "if it has no basis and its H and g are passed on unchanged"
    )
    if error > _REFUSE_ERROR and is_known:
        raise DesignError(f"{finding}, and so not positive definite in single precision: {cure}")
    notes = [f"{finding}, so rounding can move x by about {min(error, 1):.1%}: {cure}"]
    return condition if is_known else None, notes * (error > _WARN_ERROR)
