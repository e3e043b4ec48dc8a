"""CasADi expressions as a graph of scalar operations, with equal parts shared."""

import math
from collections.abc import Container, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import casadi as ca

from ...base.errors import DesignError
from .expansion import OPERATION_NAMES, NotExpandable, expanded, is_constant_table
from .expressions import Expr
from .markers import MARKERS
from .tables import read_tables

# CasADi's operations that can be lowered, by the name of their OP_ constant.
OPERATIONS = (
    *("add", "sub", "mul", "div", "neg", "sq", "twice", "inv", "sqrt", "fabs", "fmin", "fmax"),
    *("lt", "le", "eq", "ne", "not", "and", "or", "if_else_zero"),
    *("floor", "ceil", "fmod", "remainder", "sign", "copysign"),
    *("sin", "cos", "tan", "asin", "acos", "atan", "atan2"),
    *("exp", "expm1", "log", "log1p", "pow", "constpow", "hypot", "erf"),
    *("sinh", "cosh", "tanh", "asinh", "acosh", "atanh"),
)
COMPARISONS = ("lt", "le", "eq", "ne")


@dataclass(frozen=True, eq=False)
class Node:
    """One of OPERATIONS, or "constant", "symbol" or "lookup" with a number, index or Table."""

    operation: str
    arguments: tuple["Node", ...] = ()
    detail: Any = None


class Graph:
    """Translates expressions in a fixed column of symbols."""

    def __init__(self, symbols: Expr) -> None:
        self._symbols = symbols
        self._nodes: dict[tuple[Any, ...], Node] = {}
        self.marked: dict[str, list[Node]] = {marker: [] for marker in MARKERS}
        # Each function that was called, with its tables or its expansion. Its hash is its address.
        self._callees: dict[int, tuple[Any, Any]] = {}
        self.symbols = [Node("symbol", (), index) for index in range(symbols.numel())]
        self._symbol_nodes = {
            symbol.element_hash(): node
            for symbol, node in zip(symbols.elements(), self.symbols, strict=True)
        }

    def symbol_nodes(self, symbols: Expr) -> list[Node]:
        return [self._symbol_nodes[symbol.element_hash()] for symbol in symbols.elements()]

    def translate(self, expression: Expr, what: str) -> list[Node]:
        """A node for each element, column by column."""
        function = ca.Function("lowered", [self._symbols], [ca.densify(expression)])
        return self._inline(function, [self.symbols], what)

    def _node(self, operation: str, arguments: Sequence[Node] = (), detail: Any = None) -> Node:
        if operation == "atan2" and [a.operation for a in arguments] == ["sin", "cos"]:
            sine, cosine = arguments
            if sine.arguments == cosine.arguments:
                # The usual way to wrap an angle. In this form, double precision can keep its sum.
                turn = self._node("constant", (), 2 * math.pi)
                return self._node("remainder", [*sine.arguments, turn])
        # By its text, a NaN equals itself and the two zeros differ.
        key = (operation, *arguments, repr(detail) if operation == "constant" else detail)
        if key not in self._nodes:
            self._nodes[key] = Node(operation, tuple(arguments), detail)
        return self._nodes[key]

    def _inline(self, function: Any, inputs: list[list[Node]], what: str) -> list[Node]:
        """The nonzeros of all of an SX function's outputs."""
        registers: dict[int, Node] = {}
        results: dict[tuple[int, ...], Node] = {}
        instructions = function.instructions_sx()
        for index in range(function.n_instructions()):
            operation = OPERATION_NAMES[function.instruction_id(index)]
            sources, places = function.instruction_input(index), function.instruction_output(index)
            if operation == "output":
                results[tuple(places)] = registers[sources[0]]
                continue
            if operation == "input":
                made = [inputs[sources[0]][sources[1]]]
            elif operation == "const":
                made = [self._node("constant", (), function.instruction_constant(index))]
            elif operation == "call":
                callee = instructions[index].which_function()
                made = self._call(callee, [registers[source] for source in sources], what)
            elif operation in OPERATIONS:
                made = [self._node(operation, [registers[source] for source in sources])]
            else:
                raise DesignError(
                    f"{what} uses the operation {operation}, which cannot be lowered to C: "
                    "write it another way, for example as a linear interpolant"
                )
            registers.update(zip(places, made, strict=True))
        return [results[place] for place in sorted(results)]

    def _call(self, function: Any, arguments: list[Node], what: str) -> list[Node]:
        if function.name() in MARKERS:
            self.marked[function.name()] += arguments
            return arguments
        if hash(function) not in self._callees:
            try:
                read = (read_tables if is_constant_table(function) else expanded)(function)
            except NotExpandable as refusal:
                raise DesignError(f"{what} calls {refusal}") from None
            self._callees[hash(function)] = function, read
        _, read = self._callees[hash(function)]
        if isinstance(read, list):
            return [self._node("lookup", arguments, table) for table in read]
        remaining = iter(arguments)
        inputs = [
            [next(remaining) for _ in range(function.nnz_in(i))] for i in range(function.n_in())
        ]
        return self._inline(read, inputs, what)


def operands(node: Node) -> tuple[str, tuple[Node, ...]]:
    """The operation and its operands, where the two halves of an if_else make one "select"."""
    if node.operation == "sq":
        return "sq", node.arguments * 2
    if node.operation == "add" and all(a.operation == "if_else_zero" for a in node.arguments):
        for one, other in (node.arguments, node.arguments[::-1]):
            (condition, chosen), (opposite, otherwise) = one.arguments, other.arguments
            if opposite.operation == "not" and opposite.arguments[0] is condition:
                return "select", (condition, chosen, otherwise)
    return node.operation, node.arguments


def in_order(roots: Iterable[Node], known: Container[Node] = ()) -> list[Node]:
    """The nodes that the roots need, each after its arguments, without going past a known one."""
    ordered: dict[Node, None] = {}
    # Not recursive: a long sum is a deep graph.
    pending = [(root, False) for root in reversed(list(roots))]
    while pending:
        node, ready = pending.pop()
        if ready:
            ordered[node] = None
        elif node not in ordered and node not in known:
            pending.append((node, True))
            pending.extend((argument, False) for argument in reversed(node.arguments))
    return list(ordered)
