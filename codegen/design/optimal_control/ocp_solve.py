"""A controller's solve of an optimal control problem: the problem, the method and the solution."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from numbers import Integral
from typing import Any

import casadi as ca
import numpy as np

from ....base.errors import DesignError, unknown_name
from ...symbolic.expressions import Expr, as_count, as_positive, as_vector, stack
from .ocp import Ocp
from .ocp_problem import OcpProblem, mentions
from .ready_ocp import ReadyOcp, adopt
from .scaling import Scales, scaled

# In the order of the C solver's result codes, which start at 1.
OCP_FAILURES = ("infeasible", "iteration_limit", "inaccurate", "aborted", "not_finite")
_METHODS = {"sqp": "SQP", "rti": "SQP_RTI"}
_UNCONVERGED = ("fail", "use")
_RESIDUALS = ("stat", "eq", "ineq", "comp")


@dataclass(frozen=True)
class OcpSolution:
    """Symbols for the outcome of a solve. All but `failed` are zero unless `ok`."""

    x: Expr  # the states, a column for each of stages 0 to N
    u: Expr  # the inputs, for stages 0 to N - 1
    variables: Expr
    # The largest error in the optimality conditions; for "rti", before its iteration.
    residual: Expr
    ok: Expr
    failed: Expr
    problem: OcpProblem | None = field(repr=False)
    # The algebraic states of an AcadosOcp, for stages 0 to N - 1.
    z: Expr = field(default_factory=lambda: ca.SX(0, 1))
    # With unconverged="use", 1 if this is an iterate at the cap; otherwise empty.
    unconverged: Expr = field(default_factory=lambda: ca.SX(0, 1))

    @property
    def symbols(self) -> Expr:
        answer = [ca.vec(self.x), ca.vec(self.u), self.variables, self.residual]
        return stack([*answer, ca.vec(self.z), self.unconverged, self.ok, self.failed])

    def value(self, expression: Any, stage: int = 0) -> Expr:
        """An expression in the Ocp's symbols, at a stage of the solution; -1 is the last."""
        problem, value = self.problem, as_vector(expression, "the argument of value()")
        if problem is None:
            raise DesignError("value() is for an Ocp: read an AcadosOcp's solution from x and u")
        stages = range(problem.horizon + (not mentions(value, problem.inputs.symbol)))
        if not isinstance(stage, Integral) or not -len(stages) <= int(stage) < len(stages):
            raise DesignError(f"{value} has a value at stages 0 to {stages[-1]}, not at {stage!r}")
        column = problem.along(self.x, self.u, self.variables)[stages[stage]]
        return ca.substitute(value, problem.stage_symbols, column)


@dataclass(frozen=True)
class OcpSolve:
    name: str
    problem: OcpProblem | ReadyOcp
    # acados's solver options, as far as the author chose them.
    options: dict[str, Any]
    warm_start: bool
    shift: bool
    when: Expr
    required: bool
    solution: OcpSolution
    uses_unconverged: bool = False

    @property
    def causes(self) -> list[str]:
        return [f"{self.name}_{failure}" for failure in OCP_FAILURES] if self.required else []

    @property
    def expressions(self) -> Expr:
        return stack([self.problem.outside_symbols, self.when])


def pose_ocp(
    name: str,
    problem: Any,
    data: Mapping[str, Any] | None,
    *,
    method: str | None,
    warm_start: bool,
    shift: bool,
    max_iterations: int | None,
    tolerance: float | None,
    options: Mapping[str, Any] | None,
    when: Any,
    required: bool,
    unconverged: str,
    ranges: Mapping[int, tuple[float, float]],
) -> tuple[OcpSolve, OcpSolution]:
    """The solve, and its solution in the author's units. `ranges` are as in `scaled`."""
    owner = f"OCP {name!r}"
    if unconverged not in _UNCONVERGED:
        raise unknown_name("value of unconverged", str(unconverged), _UNCONVERGED)
    chosen: dict[str, Any] = {}
    if method is not None:
        if method not in _METHODS:
            raise unknown_name("method", str(method), _METHODS)
        chosen["nlp_solver_type"] = _METHODS[method]
    if max_iterations is not None:
        limited = "qp_solver_iter_max" if method == "rti" else "nlp_solver_max_iter"
        chosen[limited] = as_count(max_iterations, f"max_iterations of {owner}")
    if tolerance is not None:
        tolerance = as_positive(tolerance, f"the tolerance of {owner}")
        chosen |= {f"nlp_solver_tol_{residual}": tolerance for residual in _RESIDUALS}
    if shift and not warm_start:
        raise DesignError(f"{owner} has no warm start to shift: leave out one of the two")

    posed: OcpProblem | ReadyOcp
    if isinstance(problem, Ocp):
        if data:
            raise DesignError(
                f"{owner} takes no data: an Ocp holds the controller's symbols itself"
            )
        original, algebraic = problem.problem(), 0
        posed, scales = scaled(original, ranges)
    else:
        posed = adopt(problem, data or {}, owner)
        original, algebraic = None, posed.algebraic
        scales = Scales(np.ones(posed.states), np.ones(posed.inputs), np.ones(0))
    sizes = [len(scale) for scale in scales]
    solution = OcpSolution(
        ca.SX.sym(f"{name}_x", sizes[0], posed.horizon + 1),
        ca.SX.sym(f"{name}_u", sizes[1], posed.horizon),
        ca.SX.sym(f"{name}_variables", sizes[2]),
        ca.SX.sym(f"{name}_residual"),
        ca.SX.sym(f"{name}_ok"),
        ca.SX.sym(f"{name}_failed"),
        None,
        ca.SX.sym(f"{name}_z", algebraic, posed.horizon),
        ca.SX.sym(f"{name}_unconverged", int(unconverged == "use")),
    )
    own = (solution.x, solution.u, solution.variables)
    x, u, variables = (ca.densify(ca.diag(ca.DM(s)) @ v) for s, v in zip(scales, own, strict=True))
    answer = replace(solution, x=x, u=u, variables=variables, z=ca.SX(solution.z), problem=original)
    condition = as_vector(1 if when is None else when, f"the condition of {owner}", 1)
    chosen |= options or {}
    settings = (bool(warm_start), bool(shift), condition, bool(required))
    return OcpSolve(name, posed, chosen, *settings, solution, unconverged == "use"), answer
