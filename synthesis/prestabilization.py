"""An MPC's QP in the departures v from its own unconstrained law: u(i) = f(i) - K(i) x(i) + v(i).

Condensing an unstable model gives an H that float32 cannot hold. In v, H is block diagonal, g is
zero, and the predictions are those of a stable loop (Rossiter, Kouvaritakis and Rice 1998).
"""

from collections.abc import Sequence
from typing import NamedTuple

import casadi as ca
import numpy as np

from ..base.errors import DesignError
from ..codegen.design.restatement import Restated
from ..codegen.symbolic.expressions import Expr, is_constant
from ..codegen.symbolic.hessians import condition_number
from ..codegen.symbolic.linear_solve import solve
from ..codegen.symbolic.markers import precise
from .prediction import Given, Model
from .rows import is_absent

# By how much the terms of a row may exceed their sum: in float32, and in double precision.
_SINGLE_CANCELLATION, _DOUBLE_CANCELLATION = 1e2, 1e10


class Stage(NamedTuple):
    """The cost x'Wx - 2 x'w on the state that a step leads to."""

    weight: Expr
    target: Expr  # a matrix on the known values


class Predicted(NamedTuple):
    """Outputs that were handed out as forced @ z + free."""

    C: Expr
    forced: Expr
    free: Expr
    start: Expr  # the state and the disturbance


class Law(NamedTuple):
    """For each step: the weight on v, K, and f as a matrix on the known values."""

    weights: list[Expr]
    gains: list[Expr]
    offsets: list[Expr]


def riccati(model: Model, given: Given, stages: list[Stage], R: Expr) -> Law | None:
    """None if the cost leaves an input undecided."""
    law, (P, p) = Law([], [], []), stages[-1]
    for i in reversed(range(model.horizon)):
        a, b = model.A[i], model.B[i]
        p = p - P @ model.E[i] @ given.disturbances[i]
        weight = ca.triu2symm(ca.triu(R + b.T @ P @ b))
        surest = weight if isinstance(weight, ca.DM) else R
        if not ca.diag(surest).full().all() or condition_number(surest.full()) > 1e6:
            return None
        right = b.T @ ca.horzcat(P @ a, p)
        if isinstance(weight, ca.DM):
            both = ca.inv(weight) @ right
        else:
            both = solve(weight, right, positive_definite=True)
        gain = both[:, : model.states]
        for parts, part in zip(law, (weight, gain, both[:, model.states :]), strict=True):
            parts.insert(0, part)
        closed = a - b @ gain
        P = ca.triu2symm(ca.triu(stages[i - 1].weight + closed.T @ P @ closed + gain.T @ R @ gain))
        p = stages[i - 1].target + closed.T @ p
    return law


class Prestabilized:
    def __init__(
        self, model: Model, given: Given, origin: Expr, law: Law, inputs: list[Expr], scale: Expr
    ) -> None:
        """`inputs` give u(i) from the posed variables z, and `scale` the unit of v.

        The state that is `given` is measured from `origin`.
        """
        self._origin = origin
        self._known, self._count = given.known, inputs[0].size2()
        self._hessian = ca.diagcat(*(scale @ weight @ scale for weight in law.weights))
        # Each of these matrices multiplies v and then the known values.
        state, width = ca.horzcat(ca.DM(model.states, self._count), given.state), scale.size1()
        self._states, commands = [], []
        for i, (gain, offset) in enumerate(zip(law.gains, law.offsets, strict=True)):
            own = ca.sparsify(scale @ ca.DM(np.eye(width, self._count, i * width)))
            commands.append(ca.horzcat(own, offset) - gain @ state)
            push = ca.horzcat(ca.DM(model.states, self._count), model.E[i] @ given.disturbances[i])
            state = model.A[i] @ state + model.B[i] @ commands[-1] + push
            self._states.append(state)
        self._posed = ca.sparsify(ca.inv(ca.vertcat(*inputs))) @ ca.vertcat(*commands)

    def restated(
        self, slack_cost: tuple[Expr, Expr], predicted: Sequence[Predicted], *rows: Expr
    ) -> Restated:
        """The rows may have columns beyond z, for slacks with this diagonal of H and this g."""
        (matrix, *sides), count = rows, self._count
        found = _exact_rows(matrix[:, :count], sides, predicted, self._states, self._origin)
        parts = []
        for index in range(matrix.size1()):
            is_sure = index in found
            if is_sure:
                row, bounds = found[index]
            else:
                row, is_sure = self._substituted(matrix[index, :count])
                bounds = [side[index] for side in sides]
            shift = row[count:] @ self._known
            shifted = [bound if is_absent(bound) else bound - shift for bound in bounds]
            shifted = shifted if is_sure else [*map(precise, shifted)]
            parts.append(ca.horzcat(row[:count], matrix[index, count:], *shifted))
        table = ca.densify(ca.vertcat(ca.SX(0, matrix.size2() + 2), *parts))

        unit = ca.mmax(ca.diag(self._hessian)) if isinstance(self._hessian, ca.DM) else 1.0
        hessian = ca.diagcat(ca.SX(self._hessian), ca.diag(slack_cost[0])) / unit
        gradient = ca.vertcat(ca.SX.zeros(count), slack_cost[1] / unit)
        return Restated(
            (ca.densify(hessian), gradient, table[:, :-2], table[:, -2], table[:, -1]),
            lambda v: ca.vertcat(self._posed @ ca.vertcat(v[:count], self._known), v[count:, :]),
        )

    def _substituted(self, row: Expr) -> tuple[Expr, bool]:
        """A row on z as one on v and the known values, and whether its bounds suit float32."""
        if not is_constant(row) or not isinstance(self._posed, ca.DM):
            return ca.sparsify(row) @ self._posed, True
        numbers = ca.evalf(row)
        result = numbers @ self._posed
        terms = float(ca.norm_inf(ca.fabs(numbers) @ ca.fabs(self._posed[:, : self._count])))
        size = float(ca.norm_inf(result[: self._count]))
        if terms > _DOUBLE_CANCELLATION * size:
            raise DesignError(
                "a row of this MPC loses its digits to the growth of the unstable model: make it "
                "with state_rows(), from the same state and disturbance as the cost"
            )
        return result, terms <= _SINGLE_CANCELLATION * size


def _exact_rows(
    matrix: Expr,
    sides: list[Expr],
    predicted: Sequence[Predicted],
    states: list[Expr],
    origin: Expr,
) -> dict[int, tuple[Expr, list[Expr]]]:
    """The rows that bound a predicted output, each with that output in v and its own bounds.

    The open loop's response is in both such a row and its bounds. Here it drops out exactly.
    """
    outputs = {}
    for each in predicted:
        closed = ca.vertcat(*(each.C @ state for state in states))
        offsets = ca.repmat(each.C @ origin, len(states), 1)
        for index, free in enumerate(each.free.elements()):
            outputs[free.element_hash()] = each.forced[index, :], closed[index, :], offsets[index]
    found = {}
    for index in range(matrix.size1()):
        bounds, frees = zip(*(_split(side[index]) for side in sides), strict=True)
        keys = {free.element_hash() for free in frees if free is not None}
        output = outputs.get(keys.pop()) if len(keys) == 1 else None
        if output and ca.is_equal(ca.densify(ca.SX(output[0])), matrix[index, :]):
            found[index] = output[1], [b if is_absent(b) else b - output[2] for b in bounds]
    return found


def _split(side: Expr) -> tuple[Expr, Expr]:
    """A bound, and what was subtracted from it; None for that if there is no bound."""
    if side.is_op(ca.OP_SUB):
        return side.dep(0), side.dep(1)
    if side.is_op(ca.OP_NEG):
        return ca.SX(0), side.dep(0)
    return side, None if is_absent(side) else ca.SX(0)
