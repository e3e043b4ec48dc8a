"""Total derivatives along a system's motion, and the order at which a decision enters them."""

from typing import Any

import casadi as ca
import numpy as np

from ..base.errors import DesignError
from ..codegen.design.optimal_control.ocp_problem import other_symbols
from ..codegen.symbolic.expressions import Expr, as_vector, stack
from ..codegen.symbolic.graph import Graph, in_order

MAX_DEGREE = 8
_PROBES = 200
_ROUNDING = 1e-12
# These are constant between their jumps, so that a derivative does not show their arguments.
_STEPS = ("lt", "le", "eq", "ne", "not", "and", "or", "sign", "floor", "ceil", "fmod", "remainder")


def jacobian(expression: Expr, symbols: Expr) -> Expr:
    # Forward mode would also differentiate the tables that the symbols do not enter.
    return ca.jacobian(expression, symbols, {"allow_forward": False})


def jumps(expression: Expr, symbols: Expr, what: str) -> bool:
    """Whether the symbols enter through a comparison, a sign or a rounding."""
    graph = Graph(stack([symbols, other_symbols(expression, symbols)]))
    reached = set(graph.symbol_nodes(symbols))
    for node in in_order(graph.translate(expression, what)):
        entered = [argument in reached for argument in node.arguments]
        if any(entered):
            switch = {"if_else_zero": entered[0], "copysign": entered[-1]}.get(node.operation)
            if switch or node.operation in _STEPS:
                return True
            reached.add(node)
    return False


class Dynamics:
    """Symbols with their rates. Every other symbol counts as constant."""

    def __init__(self, decision: Expr) -> None:
        self._decision = decision
        self._symbols, self._rates = stack([]), stack([])

    def add(self, symbols: Any, rates: Any) -> None:
        moving = as_vector(symbols, "the first argument of derivative()")
        if not moving.is_symbolic():
            raise DesignError(
                f"derivative() takes symbols, such as inputs and states, and not {moving}: "
                "give the rates of the symbols that it is made of"
            )
        if ca.depends_on(moving, self._decision):
            raise DesignError(
                "the decision takes no derivative: make the command a state, "
                "and give the decision as its derivative"
            )
        together = stack([self._symbols, moving])
        if len(ca.symvar(together)) < together.numel():
            raise DesignError(f"the derivative of {moving} is given twice")
        given = as_vector(rates, f"the derivative of {moving}", moving.numel())
        self._symbols, self._rates = together, stack([self._rates, given])

    def derivative(self, expression: Expr) -> Expr:
        return ca.densify(jacobian(expression, self._symbols) @ self._rates)

    def derivatives(self, function: Expr, what: str) -> list[Expr]:
        """The function, and its derivatives up to the first that the decision enters."""
        chain = [function]
        while not ca.depends_on(chain[-1], self._decision):
            if len(chain) > MAX_DEGREE or chain[-1].is_zero():
                raise DesignError(
                    f"the decision enters no derivative of {what}: call derivative() first, "
                    "for every symbol between the decision and it"
                )
            rate = self.derivative(chain[-1])
            if ca.depends_on(rate, self._decision) and self._cancels(chain[-1]):
                rate = ca.substitute(rate, self._decision, ca.SX.zeros(self._decision.shape))
            chain.append(rate)
        return chain

    def _cancels(self, function: Expr) -> bool:
        """Whether the decision's terms in the rate are only rounding, at each of many points."""
        slope = jacobian(function, self._symbols)
        leverage = jacobian(self._rates, self._decision)
        sizes = ca.vertcat(ca.norm_inf(slope @ leverage), ca.norm_1(slope) * ca.norm_1(leverage))
        symbols = stack(ca.symvar(sizes))
        probe = ca.Function("probe", [symbols], [sizes]).map(_PROBES)
        random, shape = np.random.default_rng(0), (symbols.numel(), _PROBES)
        points = random.choice([-1, 1, 1], shape) * 10 ** random.uniform(-3, 2, shape)
        entering, terms = np.array(probe(points))
        telling = np.isfinite(entering) & np.isfinite(terms) & (terms > 0)
        return bool(telling.any() and (entering <= _ROUNDING * terms)[telling].all())
