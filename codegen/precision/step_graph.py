"""A controller's step as one graph, with the name of every result."""

from typing import NamedTuple

import numpy as np

from ..design.definition import Definition
from ..design.qp import Qp
from ..design.signals import Array
from ..symbolic.graph import Graph, Node, in_order


class Part(NamedTuple):
    """Something that the step computes: an output, a state's next value, a condition or data."""

    kind: str
    name: str
    nodes: list[Node]
    limits: tuple[Array, Array] | tuple[float, float] = (-np.inf, np.inf)


class StepGraph:
    def __init__(self, controller: Definition) -> None:
        self.controller = controller
        self.graph = graph = Graph(controller.symbols)

        def part(kind: str, name: str, expression: object) -> Part:
            what = "the update of state" if kind == "state" else kind
            return Part(kind, name, graph.translate(expression, f"{what} {name!r}"))

        self.parts = [
            part("output", o.signal.name, o.value)._replace(
                limits=(np.array(o.signal.lower)[:, None], np.array(o.signal.upper)[:, None])
            )
            for o in controller.outputs
        ]
        updates = [part("state", s.signal.name, s.law) for s in controller.states]
        self.parts += updates
        self.parts += [part("flag", name, test) for name, test in controller.flags.items()]
        self.parts += [part("requirement", n, test) for n, test in controller._conditions.items()]
        for solve in controller.solves:
            data = [*solve.data, solve.when] if isinstance(solve, Qp) else [solve.when]
            varying = (part("solve", solve.name, entries) for entries in data)
            self.parts += [
                each._replace(nodes=nodes)
                for each in varying
                if (nodes := [node for node in each.nodes if node.operation != "constant"])
            ]

        # One entry for each element of a state, by its symbol.
        self.following: dict[Node, Node] = {}
        self.state_names: dict[Node, str] = {}
        for state, update in zip(controller.states, updates, strict=True):
            symbols = graph.symbol_nodes(state.value)
            self.following |= dict(zip(symbols, update.nodes, strict=True))
            self.state_names |= dict.fromkeys(symbols, state.signal.name)
        self.nodes = in_order(node for each in self.parts for node in each.nodes)

    def declared(self, precision: str) -> set[Node]:
        states = (state for state in self.controller.states if state.precision == precision)
        return {node for state in states for node in self.graph.symbol_nodes(state.value)}
