"""Evaluate a controller's expressions in double precision, with the target's rule for NaN."""

import math
from collections.abc import Mapping

import casadi as ca
import numpy as np

from .expressions import Expr, stack
from .floats import Array
from .graph import Graph, Node, in_order


class Evaluator:
    """Named expressions as functions of one array of symbol values, which it reads in place."""

    def __init__(self, symbols: Expr, values: Array, parts: Mapping[str, Expr]) -> None:
        graph = Graph(symbols)
        roots = [node for what, part in parts.items() for node in graph.translate(part, what)]
        self._function = ca.Function("evaluate", [symbols], [rebuilt(graph, symbols, roots)])
        self._values, self._result = values, np.zeros(len(roots))
        self._buffer, self._run = self._function.buffer()
        self._buffer.set_arg(0, memoryview(values))  # type: ignore[arg-type]
        self._buffer.set_res(0, memoryview(self._result))  # type: ignore[arg-type]

    def __call__(self) -> Array:
        """All elements, part after part and column by column."""
        self._run()
        return self._result.copy()


def rebuilt(
    graph: Graph, symbols: Expr, roots: list[Node], overrides: Mapping[Node, Expr] | None = None
) -> Expr:
    """The nodes of a graph as CasADi expressions again, in one column.

    An override takes its node's place wherever it is not negative.
    """
    known: dict[Node, Expr] = dict(zip(graph.symbols, symbols.elements(), strict=True))
    for node in in_order(roots, known):
        known[node] = _rebuild(node, [known[argument] for argument in node.arguments])
        if overrides and node in overrides:
            known[node] = ca.if_else(overrides[node] < 0, known[node], overrides[node])
    return ca.densify(stack(known[root] for root in roots))


def _rebuild(node: Node, arguments: list[Expr]) -> Expr:
    if node.operation == "constant":
        return ca.SX(node.detail)
    if node.operation == "lookup":
        return node.detail.function(ca.vertcat(*arguments))[node.detail.output]
    code = getattr(ca, f"OP_{node.operation.upper()}")
    result = (ca.SX.unary if len(arguments) == 1 else ca.SX.binary)(code, *arguments)
    if node.operation in ("fmin", "fmax"):
        # CasADi's drop a NaN, which would turn a failed computation into a limit.
        a, b = arguments
        return ca.if_else(ca.logic_and(a <= math.inf, b <= math.inf), result, math.nan)
    return result
