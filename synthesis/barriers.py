"""Safety filters: control barrier and Lyapunov conditions as the rows of a QP."""

import math
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple, get_args

import casadi as ca
import numpy as np

from ..base.errors import DesignError, unknown_name
from ..codegen.design.controller import Controller
from ..codegen.design.optimal_control.ocp_problem import mentions
from ..codegen.symbolic.expressions import (
    Expr,
    as_count,
    as_matrix,
    as_vector,
    constant_value,
    is_constant,
    stack,
)
from .dynamics import Dynamics, jacobian, jumps
from .rows import Rows

WhenInfeasible = Literal["fallback", "relax", "midpoint"]

_SOFT_SHARE = 1e-3  # of relax_weight: the most that a soft condition weighs in a conflict


@dataclass(frozen=True, eq=False)
class Slack:
    """A variable s by which soft conditions give way, at a cost of weight s^2 / 2 + linear s."""

    weight: Expr
    linear: Expr


@dataclass(frozen=True)
class Condition:
    """coefficients @ decision + offset >= 0, with the slack added on the left if there is one."""

    coefficients: Expr
    offset: Expr
    degree: int  # the relative degree
    slack: Slack | None


class Filtered(NamedTuple):
    decision: Expr  # zero if the solve is skipped
    slacks: Expr
    infeasible: Expr  # 1 if the hard conditions could not all be met


class SafetyFilter:
    """The decision nearest to a reference that keeps barriers h >= 0 and drives functions V to 0.

    Conditions must be affine in `decision`, unless `linearize_at` gives a value to expand about.
    """

    def __init__(self, size: int = 1, *, linearize_at: Any = None) -> None:
        self._size = as_count(size, "the size of the decision")
        self._decision = ca.SX.sym("decision", self._size)
        self._about = None if linearize_at is None else self._each(linearize_at, "linearize_at")
        self._dynamics = Dynamics(self._decision)
        self._slacks: list[Slack] = []
        self._lower, self._upper = self._each(-math.inf, "lower"), self._each(math.inf, "upper")
        self.conditions: list[Condition] = []

    @property
    def decision(self) -> Expr:
        """The symbol for what the QP chooses: the command, or the command's rate."""
        return ca.SX(self._decision)

    def derivative(self, symbols: Any, rates: Any) -> None:
        """Say how states, measured disturbances or commands move. Other symbols are held."""
        if self.conditions:
            raise DesignError("give every derivative() before the first barrier() or lyapunov()")
        self._dynamics.add(symbols, rates)

    def total_derivative(self, expression: Any) -> Expr:
        """The rate of an expression, by the derivatives given so far."""
        return self._dynamics.derivative(
            as_vector(expression, "the argument of total_derivative()")
        )

    def relative_degree(self, function: Any) -> int:
        """How often the function must be differentiated before the decision enters."""
        scalar = as_vector(function, "the argument of relative_degree()", 1)
        return len(self._dynamics.derivatives(scalar, "the function")) - 1

    def slack(self, weight: Any, *, linear: Any = 0.0) -> Slack:
        """A slack for one or more soft conditions. A linear cost also keeps it at or above zero."""
        slack = Slack(as_vector(weight, "a slack's weight", 1), as_vector(linear, "linear", 1))
        self._slacks.append(slack)
        return slack

    def barrier(
        self, h: Any, gains: Any = None, *, rate: Any = None, slack: Slack | None = None
    ) -> list[Condition]:
        """Require h^(n) + k1 h^(n-1) + ... + kn h >= 0 of each element of h, or >= -slack.

        Give either the `gains` [k1, ..., kn], or a `rate` in 1/s at which all n poles decay.
        """
        return self._require(as_vector(h, "a barrier"), gains, rate, slack, "barrier")

    def lyapunov(
        self, V: Any, gains: Any = None, *, rate: Any = None, slack: Slack | None = None
    ) -> list[Condition]:
        """Require V^(n) + k1 V^(n-1) + ... + kn V <= 0, or <= slack. See `barrier`."""
        return self._require(-as_vector(V, "V"), gains, rate, slack, "Lyapunov function")

    def bound(self, lower: Any = -math.inf, upper: Any = math.inf) -> None:
        """Limit the decision. Bounds hold even where the barriers cannot."""
        ends = self._each(lower, "lower"), self._each(upper, "upper")
        for low, high in zip(*(end.elements() for end in ends), strict=True):
            if low.is_constant() and high.is_constant() and float(low) > float(high):
                raise DesignError(f"bound() takes the lower limit first, but {low} is above {high}")
        self._lower, self._upper = ends

    def rows(self) -> Rows:
        """One for each condition, then the bounds, then one for each slack with a linear cost."""
        unit = ca.DM.eye(self._size + len(self._slacks))
        rows = [
            (ca.horzcat(c.coefficients, *(float(s is c.slack) for s in self._slacks)), -c.offset)
            for c in self.conditions
        ]
        ends = [(*row, math.inf) for row in rows]
        ends += [
            (unit[j, :], self._lower[j], self._upper[j])
            for j in range(self._size)
            if not (_is_infinite(self._lower[j]) and _is_infinite(self._upper[j]))
        ]
        ends += [
            (unit[j, :], 0.0, math.inf)
            for j, slack in enumerate(self._slacks, self._size)
            if not slack.linear.is_zero()
        ]
        if not ends:
            raise DesignError("the safety filter is empty: add a barrier() or a lyapunov()")
        return Rows(*(ca.densify(ca.SX(ca.vertcat(*part))) for part in zip(*ends, strict=True)))

    def solve(
        self,
        controller: Controller,
        reference: Any = 0.0,
        weight: Any = 1.0,
        *,
        when: Any = None,
        if_infeasible: WhenInfeasible = "fallback",
        relax_weight: Any = 1e5,
        name: str = "barriers",
        method: str = "active_set",
        max_iterations: int | None = None,
    ) -> Filtered:
        """Minimize (w - reference)' weight (w - reference) / 2, plus the slacks' costs.

        If the hard conditions conflict, "relax" solves again for the decision that misses them by
        the least distance, and "midpoint" takes a scalar decision halfway between them. Both raise
        the flag NAME_conflict.
        `method` and `max_iterations` are those of solve_qp.
        """
        if not isinstance(controller, Controller):
            raise DesignError(f"solve() takes the Controller first, not {controller!r:.40}")
        if if_infeasible not in get_args(WhenInfeasible):
            raise unknown_name("if_infeasible", str(if_infeasible), get_args(WhenInfeasible))
        wish = self._each(reference, "the reference")
        W = as_matrix(weight, "the weight")
        W = W if W.shape == (self._size, self._size) else ca.diag(self._each(W, "the weight"))
        H = ca.diagcat(W, *(slack.weight for slack in self._slacks))
        g = stack([-W @ wish, *(slack.linear for slack in self._slacks)])
        solver: dict[str, Any] = {"method": method, "max_iterations": max_iterations}
        rows, required = self.rows(), if_infeasible == "fallback"
        first = controller.solve_qp(H, g, *rows, when=when, required=required, name=name, **solver)
        x = first.x
        if if_infeasible == "relax":
            relaxed = self._relaxed(rows, W, wish, as_vector(relax_weight, "relax_weight", 1))
            second = controller.solve_qp(
                *relaxed, when=first.failed, name=f"{name}_relaxed", **solver
            )
            x = x + second.x[:-1]
        elif if_infeasible == "midpoint":
            x[0] += ca.if_else(first.failed, self._midpoint(wish), 0)
        if not required:
            controller.flag(f"{name}_conflict", first.failed)
        return Filtered(x[: self._size], stack(x.elements()[self._size :]), first.failed)

    def _require(
        self, functions: Expr, gains: Any, rate: Any, slack: Slack | None, kind: str
    ) -> list[Condition]:
        if slack is not None and not any(slack is own for own in self._slacks):
            raise DesignError(f"the slack of a {kind} must come from this filter's slack()")
        added: list[Condition] = []
        for function in functions.elements():
            what = f"{kind} {len(self.conditions) + len(added) + 1}"
            if function.op() in (ca.OP_LE, ca.OP_LT):
                raise DesignError(f"{what} is a comparison: for a >= b, give the function a - b")
            chain = self._dynamics.derivatives(function, what)
            degree = len(chain) - 1
            factors = [1, *_gains(gains, rate, degree, what)]
            total = sum(k * part for k, part in zip(factors, reversed(chain), strict=True))
            added.append(Condition(*self._affine(total, what), degree, slack))
        self.conditions += added
        return added

    def _affine(self, expression: Expr, what: str) -> tuple[Expr, Expr]:
        slope = ca.densify(jacobian(expression, self._decision))
        about = self._about
        if not (mentions(slope, self._decision) or jumps(expression, self._decision, what)):
            about = ca.SX.zeros(self._size)
        elif about is None:
            raise DesignError(
                f"the condition of {what} is not affine in the decision: give linearize_at, "
                "or make the command a state and decide its rate"
            )
        slope, value = ca.substitute([slope, expression], [self._decision], [about])
        return slope, value - slope @ about

    def _relaxed(self, rows: Rows, weight: Expr, wish: Expr, price: Expr) -> tuple[Expr, ...]:
        """The QP with one more slack, by which each hard condition gives way.

        It is a distance as the cost measures it. In the units of a condition, it would be cheap
        wherever a large decision has a small effect, as a force in newtons has on a car.
        """
        squares = [ca.sum1(c.coefficients.T**2 / ca.diag(weight)) for c in self.conditions]
        gives, lower = ca.SX.zeros(rows.A.size1()), ca.SX(rows.lower)
        for row, condition in enumerate(self.conditions):
            if condition.slack is None:
                gives[row] = ca.sqrt(squares[row])
                # No decision helps a condition that it does not enter. A NaN stays.
                lower[row] *= ca.if_else(ca.logic_and(gives[row] == 0, lower[row] > 0), 0, 1)
        # No soft condition may outweigh the hard ones.
        softer = []
        for slack in self._slacks:
            own = sum(s for s, c in zip(squares, self.conditions, strict=True) if c.slack is slack)
            softer.append(slack.weight / ca.fmax(1, slack.weight * own / (_SOFT_SHARE * price)))
        gradient = stack([-weight @ wish, ca.SX.zeros(len(softer) + 1)])
        hessian = ca.diagcat(weight, *softer, price)
        return hessian, gradient, ca.horzcat(rows.A, gives), lower, rows.upper

    def _midpoint(self, wish: Expr) -> Expr:
        if self._size != 1:
            raise DesignError('if_infeasible="midpoint" is for one decision: use "relax"')
        low, high = -math.inf, math.inf
        for condition in self.conditions:
            if condition.slack is None:
                slope, edge = condition.coefficients, -condition.offset / condition.coefficients
                # Written so that a slope of NaN reaches the result.
                low = ca.fmax(low, ca.if_else(slope <= 0, -math.inf, edge))
                high = ca.fmin(high, ca.if_else(slope >= 0, math.inf, edge))
        middle = ca.if_else(low > high, (low + high) / 2, ca.fmin(ca.fmax(wish, low), high))
        return ca.fmin(ca.fmax(middle, self._lower), self._upper)

    def _each(self, value: Any, what: str) -> Expr:
        """One entry for each decision; a scalar serves for all."""
        vector = as_vector(value, what)
        return as_vector(
            ca.repmat(vector, self._size) if vector.is_scalar() else vector, what, self._size
        )


def _is_infinite(bound: Expr) -> bool:
    return bool(bound.is_constant()) and math.isinf(float(bound))


def _gains(gains: Any, rate: Any, degree: int, what: str) -> list[Expr]:
    if degree == 0 and gains is None:
        return []
    if (gains is None) == (rate is None):
        raise DesignError(f"{what} needs either gains or a rate")
    if gains is None:
        pole = as_vector(rate, f"the rate of {what}", 1)
        gains = [math.comb(degree, k) * pole**k for k in range(1, degree + 1)]
    vector = as_vector(gains, f"the gains of {what}")
    if vector.numel() != degree:
        raise DesignError(
            f"{what} has relative degree {degree}, so it takes {degree} gain(s), "
            f"not {vector.numel()}"
        )
    if is_constant(vector):
        values = constant_value(vector).ravel()
        if not np.isfinite(values).all() or (np.roots([1, *values]).real >= 0).any():
            raise DesignError(
                f"the gains {values.tolist()} of {what} are not stable: "
                "s^n + k1 s^(n-1) + ... + kn must have its roots in the left half plane"
            )
    return list(vector.elements())
