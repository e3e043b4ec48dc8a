"""The authoring API for optimal control problems."""

import math
from dataclasses import dataclass, replace
from typing import Any

import casadi as ca
import numpy as np

from ....base.errors import DesignError, unknown_name
from ...symbolic.expressions import (
    Expr,
    as_count,
    as_matrix,
    as_vector,
    constant_value,
    is_constant,
    stack,
)
from ..shapes import size_of
from .ocp_problem import INTEGRATORS, Constraint, Lag, OcpProblem, Term, Unknown, mentions


@dataclass
class _Law:
    value: Expr
    continuous: bool


class Ocp:
    """States at stages 0 to N and inputs at stages 0 to N - 1, where N is the `horizon`.

    Any expression may hold symbols of the controller: they keep their values over the horizon.
    `step` is the time between stages, which `derivative` needs.

    `stages` is a stage, or several; -1 is stage N. By default, a row that holds an input applies
    at 0 to N - 1, one of variables alone applies once, and any other at 1 to N.
    """

    def __init__(
        self, horizon: int, step: Any = None, *, integrator: str = "rk4", substeps: int = 1
    ) -> None:
        self.horizon = as_count(horizon, "the horizon")
        self._step: Expr = None if step is None else as_vector(step, "the step", 1)
        if self._step is not None and is_constant(self._step):
            seconds = constant_value(self._step).item()
            if not 0 < seconds < math.inf:
                raise DesignError(f"the step must be a positive time, not {seconds:g}")
        if integrator not in INTEGRATORS:
            raise unknown_name("integrator", str(integrator), INTEGRATORS)
        self._integrator, self._substeps = integrator, as_count(substeps, "substeps")
        self._states: list[Unknown] = []
        self._inputs: list[Unknown] = []
        self._variables: list[Unknown] = []
        self._laws: dict[str, _Law] = {}
        self._lags: list[Lag] = []
        self._schedules: list[tuple[Expr, Expr]] = []
        self._squares: list[Term] = []
        self._costs: list[Term] = []
        self._constraints: list[Constraint] = []

    def state(self, name: str, initial: Any, *, guess: Any = None) -> Expr:
        """A state that is `initial` at stage 0. A cold start holds it there, or at `guess`."""
        start = self._given(initial, f"the initial value of state {name!r}")
        guess = start if guess is None else guess
        state = self._unknown("state", name, start.numel(), None, guess)
        self._states.append(replace(state, initial=start))
        return ca.SX(state.symbol)

    def input(
        self, name: str, *, size: int | None = None, limits: Any = None, guess: Any = 0.0
    ) -> Expr:
        """A decision at each stage but the last. A cold start begins at `guess`."""
        self._inputs.append(self._unknown("input", name, size, limits, guess))
        return ca.SX(self._inputs[-1].symbol)

    def variable(
        self, name: str, *, size: int | None = None, limits: Any = None, guess: Any = 0.0
    ) -> Expr:
        """One decision for the whole horizon, such as a slack that many rows share."""
        variable = self._unknown("variable", name, size, limits, guess)
        self._variables.append(variable)
        self.constrain(variable.symbol, variable.lower, variable.upper, stages=0)
        return ca.SX(variable.symbol)

    def per_stage(self, values: Any) -> Expr:
        """What differs from stage to stage, such as a previewed reference: a column for each.

        With N columns, stage N repeats the last. A flat list gives a scalar.
        """
        table, count = as_matrix(values, "the values per stage"), self.horizon
        if table.size2() == 1 and table.size1() in (count, count + 1):
            table = table.T
        if table.size2() not in (count, count + 1):
            raise DesignError(
                f"the values per stage need {count} or {count + 1} columns, "
                f"but their shape is {table.shape}"
            )
        self._given(ca.vec(table), "the values per stage")
        if mentions(table, stack(symbol for symbol, _ in self._schedules)):
            raise DesignError("the values per stage cannot hold what per_stage() returned")
        symbol = ca.SX.sym("per_stage", table.size1())
        self._schedules.append((symbol, ca.horzcat(table, table[:, -1])[:, : count + 1]))
        return ca.SX(symbol)

    def previous(self, expression: Any, initial: Any = None) -> Expr:
        """The expression one stage earlier, for a rate or a row that links stages.

        At stage 0 it is `initial`. Without that, rows that hold it begin a stage later.
        """
        value = as_vector(expression, "the argument of previous()")
        first = self._first_stage(value) + 1
        if initial is not None:
            initial = self._given(initial, "the initial value of previous()", value.numel())
            first = 0 if first == 1 else first
        self._lags.append(Lag(ca.SX.sym("previous", value.numel()), value, initial, first))
        return ca.SX(self._lags[-1].symbol)

    def final(self, expression: Any) -> Expr:
        """The expression at stage N, for use at any stage."""
        value = as_vector(expression, "the argument of final()")
        copy = self.variable(f"final{len(self._variables)}", size=value.numel())
        self.constrain(copy - value, 0, 0, stages=-1)
        return copy

    def derivative(self, state: Expr, rate: Any) -> None:
        """Give a state continuous dynamics. Inputs are held over each step."""
        if self._step is None:
            raise DesignError("a derivative needs the time between stages: give the Ocp a step")
        self._set_law(state, rate, continuous=True)

    def update(self, state: Expr, value: Any) -> None:
        """Give a state its value at the next stage."""
        self._set_law(state, value, continuous=False)

    def least_squares(self, residual: Any, weight: Any = 1.0, *, stages: Any = None) -> None:
        """Add r'Wr at each stage. W is a number, a diagonal, or a symmetric matrix."""
        rows = as_vector(residual, "a least-squares residual")
        root = _weight_root(as_matrix(weight, "a weight"), rows.numel())
        self._given(ca.vec(root), "a weight")
        if root.size2() > 1:
            stages = self._stages(rows, stages)
        for row in (root @ rows if root.size2() > 1 else root * rows).elements():
            if not row.is_zero():
                self._squares.append(Term(row, self._stages(row, stages)))

    def cost(self, expression: Any, *, stages: Any = None) -> None:
        """Add any smooth scalar at each stage."""
        value = as_vector(expression, "a cost", 1)
        self._costs.append(Term(value, self._stages(value, stages)))

    def constrain(
        self,
        expression: Any,
        lower: Any = None,
        upper: Any = None,
        *,
        stages: Any = None,
        penalty: Any = None,
        quadratic_penalty: Any = None,
    ) -> None:
        """Require lower <= expression <= upper.

        With either penalty the rows are soft: a violation v costs penalty v + quadratic_penalty v^2
        at each stage.
        """
        rows = as_vector(expression, "a constraint")
        if lower is None and upper is None:
            raise DesignError("a constraint needs a lower or an upper bound: h <= 0 is upper=0")
        count, soft = rows.numel(), penalty is not None or quadratic_penalty is not None
        bounds = self._bounds((lower, upper), "the bounds of a constraint", count)
        prices = [
            self._given(0 if price is None else price, "a penalty", count)
            for price in (penalty, quadratic_penalty)
        ]
        if any(p.is_constant() and not 0 <= float(p) < math.inf for p in stack(prices).elements()):
            raise DesignError("a penalty must be finite and not negative")
        for i, row in enumerate(rows.elements()):
            low, high = bounds[0][i], bounds[1][i]
            if not (low.is_minus_inf() and high.is_inf()):
                price = (prices[0][i], prices[1][i]) if soft else None
                self._constraints.append(
                    Constraint(row, self._stages(row, stages), low, high, price)
                )

    def problem(self) -> OcpProblem:
        """Check that the description is complete, and freeze it."""
        for kind, group in (("state", self._states), ("input", self._inputs)):
            if not group:
                raise DesignError(f"the Ocp has no {kind}: add one with {kind}()")
        if not self._squares and not self._costs:
            raise DesignError("the Ocp has no cost: add one with least_squares() or cost()")
        for state in self._states:
            if state.name not in self._laws:
                raise DesignError(
                    f"state {state.name!r} of the Ocp has no dynamics: "
                    "call derivative() or update()"
                )
        following = self._following()
        if self._first_stage(following) > 0:
            raise DesignError("the dynamics hold a previous() that has no initial value")
        return OcpProblem(
            self.horizon,
            Unknown.joined(self._states),
            Unknown.joined(self._inputs),
            Unknown.joined(self._variables),
            following,
            tuple(self._lags),
            stack(symbol for symbol, _ in self._schedules),
            ca.vertcat(ca.SX(0, self.horizon + 1), *(table for _, table in self._schedules)),
            tuple(self._squares),
            tuple(self._costs),
            tuple(self._constraints),
        )

    def _following(self) -> Expr:
        """All states at the next stage."""
        moving = [state for state in self._states if self._laws[state.name].continuous]
        values = {name: law.value for name, law in self._laws.items()}
        if moving:
            start = end = stack(state.symbol for state in moving)
            rate = stack(values[state.name] for state in moving)
            for _ in range(self._substeps):
                end = INTEGRATORS[self._integrator](
                    lambda at: ca.substitute(rate, start, at), end, self._step / self._substeps
                )
            values |= {state.name: ca.substitute(state.symbol, start, end) for state in moving}
        return stack(values[state.name] for state in self._states)

    def _unknown(self, kind: str, name: str, size: int | None, limits: Any, guess: Any) -> Unknown:
        owner = f"{kind} {name!r} of the Ocp"
        if not isinstance(name, str):
            raise DesignError(f"the first argument of {kind}() is a name, not {name!r}")
        if name in [known.name for known in (*self._states, *self._inputs, *self._variables)]:
            raise DesignError(f"{owner}: that name is taken")
        count = as_count(size_of(guess, f"the guess of {owner}", size) or 1, f"the size of {owner}")
        lower, upper = self._bounds(limits, f"the limits of {owner}", count)
        guess = self._given(guess, f"the guess of {owner}", count)
        return Unknown(name, ca.SX.sym(name, count), lower, upper, guess, ca.SX(0, 1))

    def _bounds(self, pair: Any, what: str, size: int) -> tuple[Expr, Expr]:
        pair = (None, None) if pair is None else pair
        if not isinstance(pair, tuple | list) or len(pair) != 2:
            raise DesignError(f"{what} must be a pair (lower, upper), not {pair!r}")
        lower = self._given(-math.inf if pair[0] is None else pair[0], what, size)
        upper = self._given(math.inf if pair[1] is None else pair[1], what, size)
        for low, high in zip(lower.elements(), upper.elements(), strict=True):
            if low.is_constant() and high.is_constant() and float(low) > float(high):
                raise DesignError(f"{what} have the lower end {low} above the upper end {high}")
        return lower, upper

    def _given(self, value: Any, what: str, size: int | None = None) -> Expr:
        """A column that is known before the solve. A scalar serves for every element."""
        vector = as_vector(value, what)
        if vector.numel() == 0:
            raise DesignError(f"{what} is empty")
        if size is not None and vector.numel() == 1:
            vector = ca.repmat(vector, size, 1)
        if mentions(vector, stack([self._evolving(), *(v.symbol for v in self._variables)])):
            raise DesignError(f"{what} cannot depend on the Ocp's states, inputs or variables")
        if any(entry.is_constant() and math.isnan(float(entry)) for entry in vector.elements()):
            raise DesignError(f"{what} is NaN")
        return as_vector(vector, what, size)

    def _evolving(self) -> Expr:
        symbols = [unknown.symbol for unknown in (*self._states, *self._inputs)]
        return stack([*symbols, *(lag.symbol for lag in self._lags)])

    def _set_law(self, symbol: Any, value: Any, *, continuous: bool) -> None:
        for state in self._states:
            comparable = isinstance(symbol, ca.SX) and symbol.shape == state.symbol.shape
            if comparable and ca.is_equal(symbol, state.symbol):
                what = f"the dynamics of state {state.name!r}"
                if state.name in self._laws:
                    raise DesignError(f"{what} are given twice")
                self._laws[state.name] = _Law(as_vector(value, what, symbol.numel()), continuous)
                return
        raise DesignError(
            f"{symbol} has no dynamics: pass a whole symbol that Ocp.state() returned"
        )

    def _first_stage(self, value: Expr) -> int:
        return max((lag.first for lag in self._lags if mentions(value, lag.symbol)), default=0)

    def _stages(self, value: Expr, stages: Any) -> tuple[int, ...]:
        has_input = mentions(value, stack(unknown.symbol for unknown in self._inputs))
        first, last = self._first_stage(value), self.horizon - has_input
        if stages is None:
            if not mentions(value, stack([self._evolving(), *(s for s, _ in self._schedules)])):
                return (0,)
            return tuple(range(max(first, 0 if has_input else 1), last + 1))
        chosen = np.array(list(stages) if np.iterable(stages) else [stages])
        if chosen.size and chosen.dtype.kind not in "iu":
            raise DesignError(f"stages must be whole numbers, not {stages!r}")
        wanted = sorted({int(k + (self.horizon + 1) * (k < 0)) for k in chosen.ravel()})
        if outside := [k for k in wanted if not first <= k <= last]:
            reason = ", as it holds an input" if outside[0] == self.horizon else ""
            reason = ", as previous() has no initial value" if 0 <= outside[0] < first else reason
            raise DesignError(
                f"a row cannot apply at stage {outside[0]}: it exists at {first} to {last}{reason}"
            )
        return tuple(wanted)


def _weight_root(weight: Expr, size: int) -> Expr:
    """L with L'L = W; as a column where W is diagonal."""
    if weight.shape == (size, size) and size > 1:
        if not is_constant(weight):
            diagonal = ca.sparsify(weight).sparsity().is_subset(ca.Sparsity.diag(size))
            return ca.sqrt(ca.diag(weight)) if diagonal else ca.chol((weight + weight.T) / 2)
        matrix = constant_value(weight)
        if np.count_nonzero(matrix - np.diag(np.diag(matrix))):
            if not np.isfinite(matrix).all() or not np.allclose(matrix, matrix.T, atol=0):
                raise DesignError("a weight matrix must be finite and symmetric")
            values, vectors = np.linalg.eigh(matrix)
            if values[0] < -1e-12 * abs(values[-1]):
                raise DesignError(f"a weight matrix has the negative eigenvalue {values[0]:.3g}")
            return ca.SX(ca.DM((vectors * np.sqrt(np.maximum(values, 0))).T))
        weight = ca.diag(weight)
    if min(weight.shape) != 1 or weight.numel() not in (1, size):
        raise DesignError(f"a weight of shape {weight.shape} does not fit {size} residuals")
    if any(w.is_constant() and not 0 <= float(w) < math.inf for w in weight.elements()):
        raise DesignError("a weight must be finite and not negative")
    return ca.sqrt(ca.vec(weight))
