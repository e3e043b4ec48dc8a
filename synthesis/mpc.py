"""Linear MPC, condensed to the QP that `Controller.solve_qp` takes."""

import casadi as ca
import numpy as np
from numpy.typing import ArrayLike

from ..base.errors import DesignError
from ..codegen.design.signals import Array
from ..codegen.symbolic.expressions import Expr, as_count, as_numbers, as_positive, as_vector
from .matrices import as_columns, as_rows, as_system, as_weight
from .rows import Rows


def exponential_basis(horizon: int, period: float, size: int, decay: float, spread: float) -> Array:
    """One row per step, of `size` exponentials: the nth decays at decay / (1 + n spread) in 1/s."""
    times = np.arange(as_count(horizon, "the horizon")) * as_positive(period, "the period")
    slowing = 1 + np.arange(as_count(size, "the size of a basis")) * as_positive(spread, "spread")
    basis = np.exp(-np.outer(times, as_positive(decay, "decay") / slowing))
    # What has decayed below rounding would only put subnormal numbers into the generated code.
    return np.where(basis < np.finfo(float).eps, 0.0, basis)


class LinearMpc:
    """Predicts x(i+1) = A x(i) + B u(i) + E d over `horizon` steps, with d constant.

    Each input is its own combination of the columns of `basis`, which has a row per step; by
    default every step is free. The QP's variables z are the coefficients, input after input, in
    units of `input_scale`. Every row is posed: the code generator drops those that are redundant.
    """

    def __init__(
        self,
        A: ArrayLike,
        B: ArrayLike,
        horizon: int,
        *,
        E: ArrayLike | None = None,
        basis: ArrayLike | None = None,
        input_scale: ArrayLike = 1.0,
    ) -> None:
        a, b = as_system(A, B)
        self.state_count, self.input_count = b.shape
        self.horizon = as_count(horizon, "the horizon")
        e = np.zeros((len(a), 0)) if E is None else as_columns(E, "E", len(a))
        self.disturbance_count = e.shape[1]
        shapes = np.eye(horizon) if basis is None else as_columns(basis, "the basis", horizon)
        if np.linalg.matrix_rank(shapes) < shapes.shape[1]:
            raise DesignError(
                f"the {shapes.shape[1]} basis functions are not independent over {horizon} "
                "step(s): use fewer, or a longer horizon"
            )
        scale = np.diag(as_numbers(input_scale, "input_scale", self.input_count))

        # u(i) = inputs[i] z, and x(i+1) = forced[i] z + free[i] (x(0), d).
        self._inputs = np.array([np.kron(scale, row) for row in shapes])
        forced = [np.zeros((len(a), self._inputs.shape[2]))]
        free = [np.eye(len(a), len(a) + e.shape[1])]
        push = np.hstack([np.zeros_like(a), e])
        for inputs in self._inputs:
            forced.append(a @ forced[-1] + b @ inputs)
            free.append(a @ free[-1] + push)
        self._forced, self._free = np.array(forced[1:]), np.array(free[1:])

    def cost(
        self,
        Q: ArrayLike,
        R: ArrayLike,
        state: Expr,
        *,
        C: ArrayLike | None = None,
        reference: Expr = 0.0,
        disturbance: Expr = (),
    ) -> tuple[Array, Expr]:
        """H and g for the sum of |C x(i+1) - reference|^2 weighted by Q and |u(i)|^2 by R.

        C is the identity by default. Both results are divided by H's largest entry.
        """
        c = np.eye(self.state_count) if C is None else as_rows(C, "C", self.state_count)
        q, r = as_weight(Q, "Q", len(c)), as_weight(R, "R", self.input_count)
        outputs = c @ self._forced
        weighted = outputs.mT @ q
        hessian = (weighted @ outputs + self._inputs.mT @ r @ self._inputs).sum(axis=0)
        slope = np.hstack([(weighted @ c @ self._free).sum(axis=0), -weighted.sum(axis=0)])
        known = ca.vertcat(
            self._known(state, disturbance), _each(reference, "the reference", len(c))
        )
        scale = np.abs(hessian).max() or 1.0
        return (hessian + hessian.T) / (2 * scale), ca.DM(slope / scale) @ known

    def input_rows(self, lower: Expr, upper: Expr) -> Rows:
        """lower <= u(i) <= upper at every step."""
        return self._rows(self._inputs, lower, upper, 0.0)

    def rate_rows(self, max_change: Expr, last_input: Expr, *, first_change: Expr = None) -> Rows:
        """|u(i) - u(i-1)| <= max_change at every step, where u(-1) is `last_input`.

        `first_change` bounds u(0) - u(-1) instead, for an MPC run faster than its step.
        """
        change = _each(max_change, "max_change", self.input_count)
        offset = ca.SX.zeros(self.horizon * self.input_count)
        offset[: self.input_count] = -as_vector(last_input, "the last input", self.input_count)
        rows = self._rows(np.diff(self._inputs, axis=0, prepend=0.0), -change, change, offset)
        if first_change is not None:
            first = slice(self.input_count)
            change = _each(first_change, "first_change", self.input_count)
            rows.lower[first], rows.upper[first] = -change - offset[first], change - offset[first]
        return rows

    def state_rows(
        self, C: ArrayLike, lower: Expr, upper: Expr, state: Expr, *, disturbance: Expr = ()
    ) -> Rows:
        """lower <= C x(i+1) <= upper at every step."""
        forced, free = self.predict(C, state, disturbance=disturbance)
        return self._rows(forced.reshape(self.horizon, -1, forced.shape[1]), lower, upper, free)

    def predict(self, C: ArrayLike, state: Expr, *, disturbance: Expr = ()) -> tuple[Array, Expr]:
        """G and f, for which Gz + f stacks C x(1) to C x(horizon)."""
        c = as_rows(C, "C", self.state_count)
        free = ca.DM(np.concatenate(c @ self._free)) @ self._known(state, disturbance)
        return np.concatenate(c @ self._forced), free

    def first_input(self, solution: Expr) -> Expr:
        """u(0), the input to apply, from the QP's solution."""
        return ca.DM(self._inputs[0]) @ solution

    def _known(self, state: Expr, disturbance: Expr) -> Expr:
        return ca.vertcat(
            as_vector(state, "the state", self.state_count),
            as_vector(disturbance, "the disturbance", self.disturbance_count),
        )

    def _rows(self, steps: Array, lower: Expr, upper: Expr, offset: Expr) -> Rows:
        """lower <= steps[i] z + offset(i) <= upper."""
        low, high = (
            ca.repmat(_each(bound, "a bound", steps.shape[1]), self.horizon, 1) - offset
            for bound in (lower, upper)
        )
        return Rows(np.concatenate(steps), low, high)


def _each(value: Expr, what: str, size: int) -> Expr:
    """A column of this size; a scalar serves for every element."""
    vector = as_vector(value, what)
    return ca.repmat(vector, size, 1) if vector.numel() == 1 else as_vector(vector, what, size)
