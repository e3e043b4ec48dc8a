"""Put an optimal control problem into the form that acados takes.

acados knows only stages that are linked by their dynamics. So a variable becomes a state that never
changes and is free at stage 0, and each previous() becomes a state that remembers.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import casadi as ca
import numpy as np

from ..design.optimal_control.feeds import Feed, feeds_by_stage
from ..design.optimal_control.ocp_problem import Constraint, OcpProblem, Term, hoist, mentions
from ..symbolic.expressions import Expr, constant_value, is_constant, stack

_DEFAULT_TOLERANCE = 1e-6
_RESIDUALS = ("stat", "eq", "ineq", "comp")


@dataclass(frozen=True)
class Transcription:
    # The attributes of an AcadosOcp's parts: "model", "cost", "constraints" and "solver_options".
    parts: dict[str, dict[str, Any]]
    feeds: list[Feed]


class _Gates:
    """Stages 1 to N - 1 share their code, so a parameter turns off a row that does not apply."""

    def __init__(self) -> None:
        self.symbols: dict[tuple[int, ...], Expr] = {}

    def rows(self, terms: Sequence[Term], stages: range) -> Expr:
        return stack(self._gated(term, stages) for term in _applying(terms, stages))

    def _gated(self, term: Term, stages: range) -> Expr:
        if set(stages) <= set(term.stages):
            return term.value
        gate = self.symbols.setdefault(term.stages, ca.SX.sym("applies"))
        return ca.if_else(gate, term.value, 0)

    def values(self, stage: int) -> Expr:
        return stack(ca.SX(float(stage in stages)) for stages in self.symbols)


def transcribe(problem: OcpProblem, options: dict[str, Any]) -> Transcription:
    """`options` are the solver options that the author chose; they override ours."""
    count, u = problem.horizon, problem.inputs.symbol
    x = stack([problem.states.symbol, problem.lagged, problem.variables.symbol])
    # acados's three kinds of stage, by the suffix of their attributes.
    phases = {"_0": range(1), "": range(1, count), "_e": range(count, count + 1)}
    gates = _Gates()
    pieces = {
        ("following", ""): stack(
            [problem.following, *(lag.value for lag in problem.lags), problem.variables.symbol]
        )
    }
    for suffix, stages in phases.items():
        pieces["squares", suffix] = gates.rows(problem.squares, stages)
        pieces["costs", suffix] = gates.rows(problem.costs, stages)
        pieces["rows", suffix] = gates.rows(problem.constraints, stages)
    hoisted, p, parameters = hoist(list(pieces.values()), stack([x, u]))
    pieces = dict(zip(pieces, hoisted, strict=True))

    model = {"x": x, "u": u, "p": p, "disc_dyn_expr": pieces["following", ""]}
    parts: dict[str, dict[str, Any]] = {"model": model, "cost": {}, "constraints": {}}
    convex, exact = True, options.get("hessian_approx") == "EXACT"
    gate_symbols = stack(gates.symbols.values())
    by_stage = (
        problem.given_at(ca.substitute(parameters, gate_symbols, gates.values(k)), k)
        for k in range(count + 1)
    )
    feeds = feeds_by_stage("parameter", "parameter_values", 0, by_stage)
    for suffix, stages in phases.items():
        unknowns = x if suffix == "_e" else stack([u, x])
        squares, general = pieces["squares", suffix], ca.sum1(pieces["costs", suffix])
        curvature, slopes = ca.hessian(general, unknowns)[0], ca.jacobian(squares, unknowns)
        convex &= _is_convex(curvature)
        parts["cost"][f"cost_type{suffix}"] = "EXTERNAL"
        model[f"cost_expr_ext_cost{suffix}"] = ca.densify(ca.sumsqr(squares) + general)
        if not exact:
            model[f"cost_expr_ext_cost_custom_hess{suffix}"] = 2 * slopes.T @ slopes + curvature
        if rows := _applying(problem.constraints, stages):
            model[f"con_h_expr{suffix}"] = pieces["rows", suffix]
            feeds += _pose_rows(problem, rows, suffix, stages, parts)
    feeds += _pose_bounds(problem, parts["constraints"]) + _guesses(problem)
    if "qp_solver_mu0" not in options:
        feeds.append(Feed("option", "qp_mu0", range(1), _first_barrier(problem, stack([x, u]))))
    parts["solver_options"] = _options(count, options, regularize=exact or not convex)
    return Transcription(parts, feeds)


def _applying(terms: Sequence[Any], stages: range) -> list[Any]:
    return [term for term in terms if not set(stages).isdisjoint(term.stages)]


def _is_convex(hessian: Expr) -> bool:
    return is_constant(hessian) and bool(np.linalg.eigvalsh(constant_value(hessian))[0] >= -1e-12)


def _pose_rows(
    problem: OcpProblem,
    rows: list[Constraint],
    suffix: str,
    stages: range,
    parts: dict[str, dict[str, Any]],
) -> list[Feed]:
    """acados gets the sizes. The numbers are fed, so that a change recompiles next to nothing."""
    feeds = []
    for field, side, absent in (("lh", "lower", -math.inf), ("uh", "upper", math.inf)):
        parts["constraints"][field + suffix] = np.zeros(len(rows))
        columns = (
            problem.given_at(stack(getattr(r, side) if k in r.stages else absent for r in rows), k)
            for k in stages
        )
        feeds += feeds_by_stage("bound", field, stages[0], columns)
    soft = {index: row.prices for index, row in enumerate(rows) if row.prices}
    if soft:
        parts["constraints"][f"idxsh{suffix}"] = np.array(list(soft))
        linear, quadratic = (stack(prices) for prices in zip(*soft.values(), strict=True))
        prices = {"zl": linear, "zu": linear, "Zl": 2 * quadratic, "Zu": 2 * quadratic}
        for field, price in prices.items():
            parts["cost"][field + suffix] = np.zeros(len(soft))
            columns = (problem.given_at(price, k) for k in stages)
            feeds += feeds_by_stage("cost", field, stages[0], columns)
    return feeds


def _pose_bounds(problem: OcpProblem, constraints: dict[str, Any]) -> list[Feed]:
    start = problem.given_at(
        stack([problem.states.initial, *(lag.start for lag in problem.lags)]), 0
    )
    fixed, zeros = np.arange(start.numel()), np.zeros(start.numel())
    constraints |= {"idxbx_0": fixed, "idxbxe_0": fixed, "lbx_0": zeros, "ubx_0": zeros}
    feeds = [Feed("bound", field, range(1), start) for field in ("lbx", "ubx")]
    u = problem.inputs
    bounded = [i for i in range(u.size) if not (u.lower[i].is_minus_inf() and u.upper[i].is_inf())]
    if bounded:
        constraints["idxbu"] = np.array(bounded)
        for field, side in (("lbu", u.lower), ("ubu", u.upper)):
            constraints[field] = np.zeros(len(bounded))
            columns = (problem.given_at(side[bounded], k) for k in range(problem.horizon))
            feeds += feeds_by_stage("bound", field, 0, columns)
    return feeds


def _guesses(problem: OcpProblem) -> list[Feed]:
    states, inputs, variables = problem.guesses()
    x = stack([problem.states.symbol, problem.lagged, problem.variables.symbol])
    columns = (
        ca.substitute(x, problem.stage_symbols, column)
        for column in problem.along(states, inputs, variables)
    )
    return feeds_by_stage("guess", "x", 0, columns) + feeds_by_stage(
        "guess", "u", 0, ca.horzsplit(inputs)
    )


def _first_barrier(problem: OcpProblem, unknowns: Expr) -> Expr:
    """A price per unit makes a multiplier of its size, and HPIPM stalls if it starts far below."""
    prices: list[tuple[Expr, Term]] = [(r.prices[0], r) for r in problem.constraints if r.prices]
    for term in problem.costs:
        slopes = ca.gradient(term.value, unknowns).nonzeros()
        prices += [(slope, term) for slope in slopes if not mentions(slope, unknowns)]
    sizes = [ca.fabs(problem.given_at(p, term.stages[0])) / 10 for p, term in prices if term.stages]
    return ca.mmax(stack([ca.SX(1), *sizes]))


def _options(horizon: int, chosen: dict[str, Any], *, regularize: bool) -> dict[str, Any]:
    options: dict[str, Any] = {
        "N_horizon": horizon,
        "tf": float(horizon),
        "cost_scaling": np.ones(horizon + 1),
        "integrator_type": "DISCRETE",
        "qp_solver_iter_max": 100,
        "regularize_method": "MIRROR" if regularize else "NO_REGULARIZE",
    }
    if chosen.get("nlp_solver_type", "SQP") == "SQP":
        # The other line search, on a merit function, can stall next to the solution.
        options |= {"globalization": "FUNNEL_L1PEN_LINESEARCH", "eval_residual_at_max_iter": True}
    for residual in _RESIDUALS:
        # SQP converges only if its QPs are solved more closely than it is judged.
        tolerance = chosen.get(f"nlp_solver_tol_{residual}", _DEFAULT_TOLERANCE)
        options[f"qp_solver_tol_{residual}"] = tolerance / 10
    return options | chosen
