"""Linear MPC, condensed to the QP that `Controller.solve_qp` takes."""

import math
from typing import Any

import casadi as ca
import numpy as np
from numpy.typing import ArrayLike

from ..base.errors import DesignError
from ..codegen.design.restatement import Restated, offering
from ..codegen.design.signals import Array
from ..codegen.symbolic.expressions import (
    Expr,
    as_count,
    as_matrix,
    as_numbers,
    as_positive,
    as_vector,
    stack,
)
from ..codegen.symbolic.hessians import condition_number
from .matrices import as_array, as_columns, as_weight
from .prediction import Given, Model, as_factor, by_step
from .prestabilization import Predicted, Prestabilized, Stage, riccati
from .rows import Rows, SoftRows, is_absent, with_slacks
from .systems import takes_predicted_system

# Above this condition number of H, float32 can move the answer by over 0.1 %.
_WELL_CONDITIONED = 1.6e4


def exponential_basis(horizon: int, period: float, size: int, decay: float, spread: float) -> Array:
    """One row per step, of `size` exponentials: the nth decays at decay / (1 + n spread) in 1/s."""
    times = np.arange(as_count(horizon, "the horizon")) * as_positive(period, "the period")
    slowing = 1 + np.arange(as_count(size, "the size of a basis")) * as_positive(spread, "spread")
    basis = np.exp(-np.outer(times, as_positive(decay, "decay") / slowing))
    # What has decayed below rounding would only put subnormal numbers into the generated code.
    return np.where(basis < np.finfo(float).eps, 0.0, basis)


class Cost(tuple[Any, Expr]):
    """H and g. The cost that they stand for is `scale` (z'Hz + 2 g'z), plus a constant."""

    scale: float
    start: Expr  # the state and the disturbance
    prestabilized: Prestabilized | None


class LinearMpc:
    """Predicts x(i+1) = A x(i) + B u(i) + E d(i) over `horizon` steps.

    A, B and E are each a matrix of numbers or expressions, or a list with one for each step. A
    system of SciPy or python-control may stand for A and B; a continuous one needs `period`.

    Each input is its own combination of the columns of `basis`, which has a row per step; by
    default every step is free. The QP's variables z are the coefficients, input after input, in
    units of `input_scale`. Every row is posed: the code generator drops those that are redundant.
    """

    @takes_predicted_system
    def __init__(
        self,
        A: Any,
        B: Any,
        horizon: int,
        *,
        E: Any = None,
        basis: ArrayLike | None = None,
        input_scale: ArrayLike = 1.0,
        period: float | None = None,
    ) -> None:
        if period is not None:
            raise DesignError("A and B are discrete: for a continuous model, use zero_order_hold()")
        self.horizon = as_count(horizon, "the horizon")
        self._model = model = Model(A, B, E, self.horizon)
        self.state_count, self.input_count = model.B[0].shape
        self.disturbance_count = model.E[0].size2()
        steps = self.horizon
        shapes = np.eye(steps) if basis is None else as_columns(basis, "the basis", steps)
        if np.linalg.matrix_rank(shapes) < shapes.shape[1]:
            raise DesignError(
                f"the {shapes.shape[1]} basis functions are not independent over {horizon} "
                "step(s): use fewer, or a longer horizon"
            )
        self._scale = np.diag(as_numbers(input_scale, "input_scale", self.input_count))
        # u(i) = inputs[i] z, and x(i+1) = forced[i] z plus the free response.
        self._inputs = [ca.sparsify(ca.DM(np.kron(self._scale, row))) for row in shapes]
        self._forced = model.forced(self._inputs)
        self._predicted: list[Predicted] = []

    def cost(
        self,
        Q: ArrayLike,
        R: ArrayLike,
        state: Expr,
        *,
        C: Any = None,
        reference: Expr = 0.0,
        disturbance: Expr = (),
        terminal: ArrayLike | None = None,
        terminal_state: Expr = None,
    ) -> tuple[Any, Expr]:
        """H and g for the sum of |C x(i+1) - reference|^2 weighted by Q and |u(i)|^2 by R.

        C is the identity by default. At the last step `terminal` takes the place of Q, or with
        `terminal_state` it weights the distance of x from that. For a model of numbers, both
        results are divided by H's largest entry.
        """
        c = self._output(np.eye(self.state_count) if C is None else C)
        q, r = ca.DM(as_weight(Q, "Q", c.size1())), ca.DM(as_weight(R, "R", self.input_count))
        references = by_step(reference, "the reference", c.size1(), self.horizon)
        last_c, last_q, goal = self._last_step(c, q, references, terminal, terminal_state)
        # Far from zero, float32 would lose the error between the position and its reference.
        origin = self._model.origin(state)
        targets = [references - c @ origin, *(target - origin for target in goal)]
        near = as_vector(state, "the state") - origin
        given = self._model.given(near, disturbance, *targets, fold=isinstance(c, ca.DM))
        terms = [(c, q, target) for target in given.others[0][:-1]]
        terms.append((last_c, last_q, given.others[-1][-1]))

        hessian, slope = ca.DM(0), ca.DM(0)
        steps = zip(terms, self._inputs, self._forced, self._model.free(given), strict=True)
        for (output, weight, target), inputs, forced, free in steps:
            weighted = (output @ forced).T @ weight
            hessian = hessian + (weighted @ (output @ forced) + inputs.T @ r @ inputs)
            slope = slope + weighted @ (output @ free - target)
        scale = (float(ca.norm_inf(hessian)) or 1.0) if isinstance(hessian, ca.DM) else 1.0
        if not math.isfinite(scale):
            raise DesignError(f"the model overflows over {self.horizon} steps: take fewer")
        H = _handed_out((hessian + hessian.T) / (2 * scale))
        g = ca.densify(slope / scale @ given.known)

        needs_it = not isinstance(H, np.ndarray) or condition_number(H) > _WELL_CONDITIONED
        stable = self._prestabilized(given, origin, terms, r) if needs_it else None
        start, none = self._start(state, disturbance), stack([])
        cost = Cost((self._offering(H, g, stable, start, (none, none)), g))
        cost.scale, cost.start, cost.prestabilized = scale, start, stable
        return cost

    def input_rows(self, lower: Expr, upper: Expr) -> Rows:
        """lower <= u(i) <= upper at every step."""
        return self._rows(ca.vertcat(*self._inputs), lower, upper, 0.0)

    def rate_rows(self, max_change: Expr, last_input: Expr, *, first_change: Expr = None) -> Rows:
        """|u(i) - u(i-1)| <= max_change at every step, where u(-1) is `last_input`.

        `first_change` bounds u(0) - u(-1) instead, for an MPC run faster than its step.
        """
        count, inputs = self.input_count, self._inputs
        change = by_step(max_change, "max_change", count, self.horizon)
        offset = ca.SX.zeros(self.horizon * count)
        offset[:count] = -as_vector(last_input, "the last input", count)
        steps = [now - before for now, before in zip(inputs, [0, *inputs], strict=False)]
        rows = self._rows(ca.vertcat(*steps), -change, change, offset)
        if first_change is not None:
            change = by_step(first_change, "first_change", count, 1)
            rows.lower[:count] = -change - offset[:count]
            rows.upper[:count] = change - offset[:count]
        return rows

    def state_rows(
        self, C: Any, lower: Expr, upper: Expr, state: Expr, *, disturbance: Expr = ()
    ) -> Rows:
        """lower <= C x(i+1) <= upper at every step."""
        forced, free = self.predict(C, state, disturbance=disturbance)
        return self._rows(forced, lower, upper, free)

    def soft_state_rows(
        self,
        C: Any,
        lower: Expr,
        upper: Expr,
        state: Expr,
        *,
        price: Expr,
        weight: Expr = 0.0,
        disturbance: Expr = (),
    ) -> SoftRows:
        """The same bounds, for `problem`. Each excess s adds price s + weight s^2 to the cost."""
        rows = self.state_rows(C, lower, upper, state, disturbance=disturbance)
        count = rows.A.shape[0] // self.horizon
        prices = (self._each_step(price, "price", count), self._each_step(weight, "weight", count))
        return SoftRows(rows, *prices)

    def problem(self, cost: tuple[Any, Expr], *rows: Rows | SoftRows) -> tuple[Any, ...]:
        """The arguments of solve_qp. A slack for each soft row follows z in the variables."""
        if not isinstance(cost, Cost):
            raise DesignError("problem() takes the result of cost() whole, and then the rows")
        joined, prices, weights = with_slacks(cost[0].shape[0], rows)
        H = _handed_out(ca.diagcat(as_matrix(cost[0], "H"), ca.diag(weights) / cost.scale))
        g = ca.vertcat(cost[1], prices / (2 * cost.scale))
        H = self._offering(H, g, cost.prestabilized, cost.start, (weights, prices / 2))
        return H, g, *joined

    def predict(self, C: Any, state: Expr, *, disturbance: Expr = ()) -> tuple[Any, Expr]:
        """G and f, for which Gz + f stacks C x(1) to C x(horizon)."""
        c = self._output(C)
        given = self._model.given(state, disturbance, fold=isinstance(c, ca.DM))
        forced = ca.vertcat(*(c @ x for x in self._forced))
        free = ca.densify(ca.vertcat(*(c @ x for x in self._model.free(given))) @ given.known)
        self._predicted.append(Predicted(c, forced, ca.SX(free), self._start(state, disturbance)))
        return _handed_out(forced), free

    def first_input(self, solution: Expr) -> Expr:
        """u(0), the input to apply, from the QP's solution."""
        first = self._inputs[0]
        return ca.densify(first @ as_vector(solution, "the solution")[: first.size2()])

    def _output(self, C: Any) -> Expr:
        return as_factor(C, "C", columns=self.state_count)

    def _start(self, state: Expr, disturbance: Expr) -> Expr:
        return stack(ca.vec(as_matrix(part, "the state")) for part in (state, disturbance))

    def _last_step(
        self, c: Expr, q: Expr, references: Expr, terminal: ArrayLike | None, state: Expr
    ) -> tuple[Expr, Expr, list[Expr]]:
        """Its output, its weight, and its target if that is not the reference."""
        if terminal is None:
            if state is not None:
                raise DesignError("terminal_state needs the weight `terminal`")
            return c, q, []
        count, weight = self.state_count, as_array(terminal, "terminal")
        if state is None and c.size1() != count and weight.shape[:1] == (count,):
            if not references.is_zero():
                raise DesignError(
                    "`terminal` weights the state, and the reference is for C x: "
                    "give the state at which the output rests there as terminal_state"
                )
            state = 0.0
        if state is None:
            return c, ca.DM(as_weight(weight, "terminal", c.size1())), []
        goal = by_step(state, "terminal_state", count, 1)
        return ca.DM.eye(count), ca.DM(as_weight(weight, "terminal", count)), [goal]

    def _prestabilized(
        self, given: Given, origin: Expr, terms: list[tuple[Expr, Expr, Expr]], r: Expr
    ) -> Prestabilized | None:
        """A basis with fewer columns than steps could not follow the feedback."""
        if (
            self._inputs[0].size2() < self.horizon * self.input_count
            or not self._scale.diagonal().all()
        ):
            return None
        stages = [Stage(c.T @ q @ c, c.T @ q @ target) for c, q, target in terms]
        law = riccati(self._model, given, stages, r)
        return law and Prestabilized(
            self._model, given, origin, law, self._inputs, ca.DM(self._scale)
        )

    def _offering(
        self, H: Any, g: Expr, stable: Prestabilized | None, start: Expr, slacks: tuple[Expr, Expr]
    ) -> Any:
        if stable is None:
            return H

        def restate(*rows: Expr) -> Restated:
            alike = (p for p in self._predicted if p.start.shape == start.shape)
            same = [p for p in alike if ca.is_equal(p.start, start, 4)]
            return stable.restated(slacks, same, *rows)

        return offering(H, g, restate)

    def _each_step(self, value: Expr, what: str, size: int) -> Expr:
        columns = by_step(value, what, size, self.horizon)
        return ca.vec(ca.repmat(columns, 1, self.horizon // columns.size2()))

    def _rows(self, matrix: Expr, lower: Expr, upper: Expr, offset: Expr) -> Rows:
        """lower <= matrix z + offset <= upper, where None is no bound."""
        sides = []
        for bound, absent in ((lower, -math.inf), (upper, math.inf)):
            count = matrix.shape[0] // self.horizon
            given = self._each_step(absent if bound is None else bound, "a bound", count)
            pairs = zip(given.elements(), (given - offset).elements(), strict=True)
            sides.append(stack(own if is_absent(own) else shifted for own, shifted in pairs))
        return Rows(_handed_out(matrix), *sides)


def _handed_out(matrix: Expr) -> Any:
    """An array if it is constant."""
    if isinstance(matrix, ca.SX) and not matrix.is_constant():
        return ca.densify(matrix)
    return np.array(ca.DM(matrix))
