"""Choose units for an Ocp in which the solvers' absolute tolerances mean what they should.

The sizes come from the problem's linearization at a cold start. A problem that is already within a
few decades of 1 stays as it is. Each factor is a power of two, which is the same on any machine.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

import casadi as ca
import numpy as np

from ...symbolic.expressions import Expr, stack
from ...symbolic.floats import Array
from .ocp_problem import Constraint, OcpProblem, Term, Unknown

# What is left alone: the size of a decision, of a state or a row, and of the cost.
_FAIR_MOVE, _FAIR_VALUE, _FAIR_COST = (0.03, 30.0), (1e-3, 1e3), (1e-2, 1e6)
_SHARES = (1e-5, 1e-3, 0.1, 1.0)


class Scales(NamedTuple):
    """What a solver's value of 1 stands for."""

    states: Array
    inputs: Array
    variables: Array


class _Sizes(NamedTuple):
    cost: Array  # one number
    states: Array
    inputs: Array
    variables: Array
    lags: Array
    rows: Array


class _Plan(NamedTuple):
    """Of the first inputs, and for `cost_to_go` of the states that they lead to."""

    curvatures: Array
    slopes: Array
    moves: Array
    cost_to_go: Array


class _Start(NamedTuple):
    """A cold start at one point."""

    stages: list[list[Array]]  # for each, the results of the function `stage`
    bounds: list[Array]
    plan: _Plan


def scaled(
    problem: OcpProblem, ranges: Mapping[int, tuple[float, float]]
) -> tuple[OcpProblem, Scales]:
    """`ranges` holds those of the controller's symbols that have one, by their hash."""
    linearized = _Linearized(problem)
    known = [ranges.get(symbol.element_hash()) for symbol in problem.outside_symbols.elements()]
    with np.errstate(all="ignore"):
        starts = [*filter(None, map(linearized.at, _points(known)))]
        # Without a range for every signal, the moves at these points say nothing of others.
        asked = (
            np.max([start.plan.moves for start in starts], axis=0) if starts and all(known) else 0.0
        )
        found = [linearized.sizes(start, asked) for start in starts]
    unknowns = (problem.states, problem.inputs, problem.variables)
    if not found:
        return problem, Scales(*(np.ones(unknown.size) for unknown in unknowns))
    sizes = _Sizes(*map(_agreed, zip(*found, strict=True)))
    scales = Scales(sizes.states, sizes.inputs, sizes.variables)
    return (problem if (np.concatenate(sizes) == 1).all() else _in_units(problem, sizes)), scales


def _points(ranges: list[tuple[float, float] | None]) -> Iterator[Array]:
    """Around the middle of each range. Ranges are wide on purpose, so most keep to a small part."""
    random = np.random.default_rng(0)
    lower, upper = np.reshape([known or (-1.0, 1.0) for known in ranges], (-1, 2)).T
    for share in _SHARES:
        yield (lower + upper) / 2 + share * random.uniform(0.5, 1, len(lower)) * (upper - lower) / 2


def _agreed(factors: tuple[Array, ...]) -> Array:
    """The mildest factor that every point asks for, so that a wild linearization does no harm."""
    return np.asarray(np.clip(1.0, np.min(factors, axis=0), np.max(factors, axis=0)), float)


def _unless_fair(sizes: Array, fair: tuple[float, float]) -> Array:
    is_far = np.isfinite(sizes) & (sizes > 0) & ((sizes < fair[0]) | (sizes > fair[1]))
    return np.where(is_far, np.exp2(np.round(np.log2(np.where(is_far, sizes, 1.0)))), 1.0)


class _Linearized:
    def __init__(self, problem: OcpProblem) -> None:
        self._problem, outside = problem, problem.outside_symbols
        self._own = stack(u.symbol for u in (problem.states, problem.inputs, problem.variables))
        bounds = (
            problem.given_at(getattr(u, end), 0)
            for u in (problem.inputs, problem.variables)
            for end in ("lower", "upper")
        )
        self._start = ca.Function(
            "start", [outside], [ca.horzcat(*problem.along(*problem.guesses())), *bounds]
        )
        by_stages: dict[tuple[int, ...], list[Expr]] = defaultdict(lambda: [ca.SX(0), ca.SX(0)])
        for term in problem.squares:
            slope = ca.gradient(term.value, self._own)
            by_stages[term.stages][0] += 2 * slope @ slope.T
            by_stages[term.stages][1] += 2 * slope * term.value
        for term in problem.costs:
            curvature, slope = ca.hessian(term.value, self._own)
            by_stages[term.stages][0] += ca.diag(ca.fabs(ca.diag(curvature)))
            by_stages[term.stages][1] += slope
        self._stages = list(by_stages)
        rows = stack(row.value for row in problem.constraints)
        parts = [ca.jacobian(problem.following, self._own), problem.following]
        parts.append(ca.jacobian(stack(lag.value for lag in problem.lags), self._own))
        parts.append(ca.jacobian(rows, stack([self._own, problem.lagged])))
        self._is_linear = ~np.array(ca.which_depends(rows, self._own, 2, True), dtype=bool)
        parts += [part for pair in by_stages.values() for part in pair]
        self._stage = ca.Function("stage", [problem.stage_symbols, outside], parts)

    def at(self, point: Array) -> _Start | None:
        columns, *bounds = (part.full() for part in self._start.call([point]))
        stages = [[part.full() for part in self._stage(column, point)] for column in columns.T]
        if not all(np.isfinite(part).all() for stage in stages for part in stage):
            return None
        costs = [self._cost(k, stage[4:]) for k, stage in enumerate(stages)]
        guess = columns[: self._problem.states.size].T
        return _Start(
            stages, bounds, _unconstrained(stages, costs, guess, self._problem.inputs.size)
        )

    def sizes(self, start: _Start, asked: Array | float) -> _Sizes:
        """`asked` is the largest move that the problem asks of each input, or zero if unknown."""
        problem, (stages, bounds, plan) = self._problem, start
        nx, nu = problem.states.size, problem.inputs.size
        # Limits are often far wider than the moves, and a unit that is too large costs accuracy.
        limits = np.maximum(*np.abs(bounds[:2])).ravel()
        moves = np.where(np.isfinite(limits) & (limits > 0), np.minimum(limits, limits**0.5), 1.0)
        moves = np.where(asked > 1e-9 * moves, np.minimum(moves, asked), moves)
        prices = np.where(plan.curvatures > 0, plan.curvatures * moves, plan.slopes) * moves
        usual = float(prices[prices > 0].min()) if (prices > 0).any() else 1.0
        cost = _unless_fair(np.array([usual]), _FAIR_COST)
        cost = cost if cost <= 1 else cost / 2**20  # just into what is fair

        # A state is small if a little of it costs as much as a move, and large if a move goes far.
        reach = _reach(stages[0][0][:, :nx], stages[0][0][:, nx : nx + nu] * moves)
        worth = np.sqrt(usual / plan.cost_to_go)
        states = np.where(reach > _FAIR_VALUE[1], reach, np.minimum(worth, 1.0))
        states = _unless_fair(states, _FAIR_VALUE)
        inputs = _unless_fair(moves, _FAIR_MOVE)
        slopes = np.max([np.abs(stage[3]) for stage in stages], axis=0)
        through = np.max([np.abs(stage[2]) for stage in stages], axis=0)
        own = np.concatenate([states, inputs, np.zeros(problem.variables.size)])
        lags = _unless_fair((through * own).max(axis=1, initial=0.0), _FAIR_VALUE)
        rows = (slopes * np.concatenate([own, lags])).max(axis=1, initial=0.0)
        variables = _variables(rows, slopes[:, nx + nu : len(own)], bounds[2:])
        rows = np.maximum(
            rows, (slopes[:, nx + nu : len(own)] * variables).max(axis=1, initial=0.0)
        )
        # A nonlinear row that is nearly flat at the start may be steep elsewhere.
        is_rescaled = (slopes * (np.concatenate([states, inputs, variables, lags]) != 1)).any(
            axis=1
        )
        rows = np.where(is_rescaled | self._is_linear, _unless_fair(rows, _FAIR_VALUE), 1.0)
        return _Sizes(cost, states, inputs, variables, lags, rows)

    def _cost(self, stage: int, parts: list[Array]) -> tuple[Array, Array]:
        count = self._own.numel()
        hessian, gradient = np.zeros((count, count)), np.zeros(count)
        for stages, own, slope in zip(self._stages, parts[::2], parts[1::2], strict=True):
            if stage in stages:
                hessian, gradient = hessian + own, gradient + slope.ravel()
        return hessian, gradient


def _unconstrained(
    stages: list[list[Array]], costs: list[tuple[Array, Array]], guess: Array, inputs: int
) -> _Plan:
    """By the Riccati recursion, with the variables held."""
    nx = guess.shape[1]
    P, p, both = costs[-1][0][:nx, :nx], costs[-1][1][:nx], slice(nx + inputs)
    for k in reversed(range(len(stages) - 1)):
        model, gap = stages[k][0][:, both], stages[k][1].ravel() - guess[k + 1]
        H = costs[k][0][both, both] + model.T @ P @ model
        g = costs[k][1][both] + model.T @ (p + P @ gap)
        curvatures, following = np.diag(H)[nx:], np.diag(P)
        if not np.isfinite(H).all():
            return _Plan(*[np.zeros(inputs)] * 3, np.zeros(nx))
        roots = np.sqrt(np.where(curvatures > 0, curvatures, 1.0))
        inverse = np.linalg.pinv(H[nx:, nx:] / np.outer(roots, roots)) / np.outer(roots, roots)
        P = H[:nx, :nx] - H[:nx, nx:] @ inverse @ H[nx:, :nx]
        p = g[:nx] - H[:nx, nx:] @ inverse @ g[nx:]
    return _Plan(curvatures, np.abs(g[nx:]), np.abs(inverse @ g[nx:]), following)


def _reach(A: Array, B: Array) -> Array:
    """How far one step's move carries each state, in as many steps as it can take to arrive."""
    responses = [B]
    while len(responses) < min(len(A), 4):
        responses.append(A @ responses[-1])
    return np.asarray(np.abs(np.hstack(responses)).max(axis=1), float)


def _variables(rows: Array, slopes: Array, bounds: list[Array]) -> Array:
    """Each is as large as the rows in which it stands make it, like a slack, or as its limits."""
    shares = np.where((slopes > 0) & (rows[:, None] > 0), rows[:, None] / slopes, math.inf)
    limits = np.maximum(*np.abs(bounds)).ravel()
    sizes = np.minimum(shares.min(axis=0, initial=math.inf), np.where(limits < 1, limits, math.inf))
    return _unless_fair(sizes, _FAIR_VALUE)


def _in_units(problem: OcpProblem, sizes: _Sizes) -> OcpProblem:
    unknowns = (problem.states, problem.inputs, problem.variables)
    old = stack([*(unknown.symbol for unknown in unknowns), problem.lagged])
    scales, cost = (sizes.states, sizes.inputs, sizes.variables), sizes.cost.item()
    new = old * np.concatenate([*scales, sizes.lags])

    def moved(value: Expr) -> Expr:
        return ca.substitute(value, old, new)

    def unknown(part: Unknown, scale: Array) -> Unknown:
        fields = {name: getattr(part, name) for name in ("lower", "upper", "guess", "initial")}
        return replace(part, **{n: v / scale for n, v in fields.items() if v.numel()})

    def row(part: Constraint, unit: float) -> Constraint:
        prices = part.prices and (
            part.prices[0] * (unit / cost),
            part.prices[1] * (unit**2 / cost),
        )
        bounds = (part.lower / unit, part.upper / unit)
        return Constraint(moved(part.value) / unit, part.stages, *bounds, prices)

    ends = np.cumsum([lag.symbol.numel() for lag in problem.lags], dtype=int)
    lags = [
        replace(
            lag,
            value=moved(lag.value) / unit,
            initial=None if lag.initial is None else lag.initial / unit,
        )
        for lag, unit in zip(problem.lags, np.split(sizes.lags, ends), strict=False)
    ]
    states, inputs, variables = map(unknown, unknowns, scales)
    return replace(
        problem,
        states=states,
        inputs=inputs,
        variables=variables,
        following=moved(problem.following) / sizes.states,
        lags=tuple(lags),
        squares=tuple(Term(moved(t.value) / cost**0.5, t.stages) for t in problem.squares),
        costs=tuple(Term(moved(t.value) / cost, t.stages) for t in problem.costs),
        constraints=tuple(map(row, problem.constraints, sizes.rows.tolist())),
    )
