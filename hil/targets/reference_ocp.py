"""Solve an optimal control problem for the `model` target.

An Ocp goes to IPOPT as it was posed, with none of the extra states that acados needs, and is always
solved to convergence. Only acados can read an AcadosOcp, so that one runs on `host`.
"""

import math
from dataclasses import replace
from typing import Any

import casadi as ca
import numpy as np

from ...codegen.backends import generate
from ...codegen.design.controller import Controller
from ...codegen.design.optimal_control.ocp_problem import OcpProblem, hoist, values_at
from ...codegen.design.optimal_control.ocp_solve import OcpSolve
from ...codegen.design.signals import FLOAT32_MAX, Array
from ...codegen.symbolic.evaluation import Evaluator
from ...codegen.symbolic.expressions import Expr, stack
from .host import HostTarget
from .reference_qp import Outcome

_IPOPT = {
    "print_level": 0,
    "sb": "yes",
    "tol": 1e-9,
    "acceptable_tol": 1e-7,
    "bound_relax_factor": 1e-12,
    "max_iter": 1000,
}
_QUIET = {"print_time": False, "show_eval_warnings": False, "calc_lam_p": False}
_FAILURES = {
    "Solve_Succeeded": None,
    "Solved_To_Acceptable_Level": None,
    "Infeasible_Problem_Detected": "infeasible",
    "Maximum_Iterations_Exceeded": "iteration_limit",
    "Invalid_Number_Detected": "not_finite",
}


class _Program:
    """Unknowns and rows, each beside its bounds, and a cost."""

    def __init__(self, problem: OcpProblem) -> None:
        count, u = problem.horizon, problem.inputs
        states = ca.SX.sym("x", problem.states.size, count + 1)
        inputs = ca.SX.sym("u", u.size, count)
        variables = ca.SX.sym("v", problem.variables.size)
        self.unknowns = [_between(states[:, 0], *[problem.given_at(problem.states.initial, 0)] * 2)]
        self.unknowns.append(_between(ca.vec(states[:, 1:])))
        for k in range(count):
            bounds = (problem.given_at(side, k) for side in (u.lower, u.upper))
            self.unknowns.append(_between(inputs[:, k], *bounds))
        self.unknowns.append(_between(variables))
        self.rows: list[Expr] = []
        self.cost = ca.SX(0)
        for k, column in enumerate(problem.along(states, inputs, variables)):
            self._add_stage(problem, k, column, states[:, k + 1] if k < count else None)

    def _add_stage(self, problem: OcpProblem, k: int, column: Expr, following: Expr) -> None:
        symbols = problem.stage_symbols
        cost = ca.sumsqr(values_at(problem.squares, k)) + ca.sum1(values_at(problem.costs, k))
        rows = [] if following is None else [_between(following - problem.following, 0, 0)]
        for row in (row for row in problem.constraints if k in row.stages):
            if row.prices is None:
                rows.append(_between(row.value, row.lower, row.upper))
                continue
            slack = ca.SX.sym("slack")
            self.unknowns.append(_between(slack, 0))
            rows.append(_between(row.value + slack, row.lower))
            rows.append(_between(row.value - slack, upper=row.upper))
            cost += slack * (row.prices[0] + row.prices[1] * slack)
        self.cost += ca.substitute(cost, symbols, column)
        self.rows.append(ca.substitute(ca.vertcat(ca.SX(0, 3), *rows), symbols, column))


def _between(value: Expr, lower: Expr = -math.inf, upper: Expr = math.inf) -> Expr:
    ones = ca.DM.ones(value.numel())
    return ca.horzcat(ca.vec(value), lower * ones, upper * ones)


class IpoptSolver:
    def __init__(self, solve: OcpSolve, problem: OcpProblem, symbols: Expr, values: Array) -> None:
        program = _Program(problem)
        unknowns, rows = ca.vertcat(*program.unknowns), ca.vertcat(*program.rows)
        (cost, constraints), p, parameters = hoist([program.cost, rows[:, 0]], unknowns[:, 0])
        nlp = {"x": unknowns[:, 0], "f": cost, "g": constraints, "p": p}
        self._solver = ca.nlpsol("reference", "ipopt", nlp, {"ipopt": _IPOPT, **_QUIET})
        guess = stack(ca.vec(part) for part in problem.guesses())
        self._answer_size = guess.numel()
        arguments = {
            "x0": stack([guess, ca.SX.zeros(unknowns.size1() - guess.numel())]),
            "p": parameters,
            **{"lbx": unknowns[:, 1], "ubx": unknowns[:, 2], "lbg": rows[:, 1], "ubg": rows[:, 2]},
        }
        self._names = list(arguments)
        self._ends = np.cumsum([part.numel() for part in arguments.values()])[:-1]
        self._data = Evaluator(symbols, values, {f"OCP {solve.name!r}": stack(arguments.values())})
        self._solve, self._problem = solve, problem
        self._last: Array | None = None

    def forget(self) -> None:
        self._last = None

    def solve(self) -> Outcome:
        given = dict(zip(self._names, np.split(self._data(), self._ends), strict=True))
        lower, upper = (np.r_[given[f"{side}bx"], given[f"{side}bg"]] for side in "lu")
        if np.isnan([lower, upper]).any() or not np.isfinite(np.r_[given["p"], given["x0"]]).all():
            return Outcome("not_finite")
        if (lower > np.minimum(upper, FLOAT32_MAX)).any() or (upper < -FLOAT32_MAX).any():
            return Outcome("infeasible")
        if self._last is not None:
            given["x0"] = self._shifted(self._last) if self._solve.shift else self._last
        found = np.array(self._solver(**given)["x"]).ravel()
        report: dict[str, Any] = self._solver.stats()
        failure, count = _FAILURES.get(report["return_status"], "inaccurate"), report["iter_count"]
        if failure:
            return Outcome(failure, None, max(count, 0))
        self._last = found if self._solve.warm_start else None
        residual = max(report["iterations"][kind][-1] for kind in ("inf_pr", "inf_du"))
        unconverged = [0.0] * self._solve.uses_unconverged
        return Outcome(None, np.r_[found[: self._answer_size], residual, unconverged], count)

    def _shifted(self, last: Array) -> Array:
        problem, moved, start = self._problem, last.copy(), 0
        for size, stages in ((problem.states.size, 1), (problem.inputs.size, 0)):
            end = start + size * (problem.horizon + stages)
            moved[start : end - size] = last[start + size : end]
            start = end
        return moved


class HostedSolver:
    """The solve alone, as a controller whose input is the symbols that its data holds."""

    def __init__(self, solve: OcpSolve, symbols: Expr, values: Array) -> None:
        outside = solve.problem.outside_symbols
        self._given = Evaluator(symbols, values, {f"OCP {solve.name!r}": outside})
        alone = Controller("hosted", period=1.0)
        if outside.numel():
            alone.input("given", size=outside.numel())
            alone.inputs[0].value = outside
        alone.solves.append(replace(solve, name="ocp", when=ca.SX(1), required=True))
        alone.output("answer", solve.solution.symbols[:-2])
        self._target = HostTarget(generate(alone))

    def forget(self) -> None:
        self._target.reset()

    def solve(self) -> Outcome:
        answer = self._target.step(self._given())
        if causes := self._target.interface.cause_names(answer.causes):
            failure = causes[0].removeprefix("ocp_") if causes[0][:4] == "ocp_" else "not_finite"
            return Outcome(failure, None, answer.iterations)
        return Outcome(None, np.array(answer.outputs, float), answer.iterations)
