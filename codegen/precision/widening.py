"""Which nodes must be in double precision for a state or a result to be."""

from collections.abc import Iterable, Iterator, Mapping

from ..symbolic.graph import COMPARISONS, Node, operands
from .step_graph import StepGraph

_PERIODIC = ("floor", "ceil", "fmod", "remainder", "sin", "cos", "tan")
_SCALINGS = ("mul", "div", "neg", "twice", "sq", "fabs")
# Rough cycles on the Cortex-A8, of every operation that the C has in double precision.
DOUBLE_CYCLES = {
    **dict.fromkeys(("add", "sub", "neg", "twice", "fabs"), 10),
    **dict.fromkeys(("mul", "sq"), 17),
    **dict.fromkeys((*COMPARISONS, "fmin", "fmax", "select", "if_else_zero"), 30),
    **dict.fromkeys(("div", "inv", "sqrt", "floor", "ceil"), 60),
    **dict.fromkeys(("fmod", "remainder"), 250),
    **dict.fromkeys(("exp", "log", "log1p", "expm1", "sin", "cos"), 600),
    **dict.fromkeys(("tan", "pow", "constpow"), 1200),
}


def cycles(nodes: Iterable[Node]) -> int:
    return sum(DOUBLE_CYCLES.get(operands(node)[0], 0) for node in nodes)


def values_of(node: Node) -> tuple[Node, ...]:
    """The operands whose digits reach the result, which a condition's do not."""
    operation, arguments = operands(node)
    if operation in ("select", "if_else_zero"):
        return arguments[1:]
    return () if is_condition(node) else arguments


def is_condition(node: Node) -> bool:
    return node.operation in (*COMPARISONS, "not", "and", "or")


def arithmetic(roots: Iterable[Node], within: set[Node] | None = None) -> set[Node]:
    """The roots and what they are computed from, as far back as double precision can go.

    A root may be a comparison. Symbols and constants are not among the result.
    """
    found: set[Node] = set()
    pending = [(root, True) for root in roots]
    while pending:
        node, is_root = pending.pop()
        if node in found or (within is not None and node not in within and not is_root):
            continue
        if is_root and node.operation in ("not", "and", "or"):
            pending += [(argument, True) for argument in node.arguments]
        elif operands(node)[0] in DOUBLE_CYCLES and (is_root or not is_condition(node)):
            found.add(node)
            sources = node.arguments if is_condition(node) else values_of(node)
            pending += [(source, False) for source in sources]
    return found


def states_read(step: StepGraph, nodes: Iterable[Node]) -> set[Node]:
    return {source for node in nodes for source in operands(node)[1] if source in step.following}


def with_their_states(step: StepGraph, nodes: set[Node], single: set[Node]) -> set[Node]:
    """Add the states that the nodes read, their updates, and so on."""
    found = set(nodes)
    while states := states_read(step, found) - found - single:
        found |= states | arithmetic(step.following[state] for state in states)
    return found


def consumers(step: StepGraph, large: set[Node], double: set[Node], single: set[Node]) -> set[Node]:
    """What would throw away the digits of states that may be large beside their changes.

    That is a difference or comparison with one in any unit, or of two values made from them, as for
    the time since an event; and anything periodic, as for a phase.
    """
    # For each value that holds the digits of such states, which of them.
    carriers = {state: frozenset([state]) for state in large}
    while True:
        for node in step.nodes:
            sources = [carriers[source] for source in values_of(node) if source in carriers]
            if sources and operands(node)[0] in DOUBLE_CYCLES:
                carriers[node] = frozenset().union(*sources)
        copies = {state for state, node in step.following.items() if node in carriers}
        if not (new := copies - single - carriers.keys()):
            break
        carriers |= {state: frozenset([state]) for state in new}

    found: set[Node] = set()
    exact = double & carriers.keys()
    sensitive = [*_sensitive(step, carriers, exact), *_differences_in_other_units(step, exact)]
    roots = [node for node in sensitive if node not in double]
    while roots:
        # The other factor of a phase, such as 2 pi f, needs its digits too.
        found |= arithmetic(node for node in roots if node.operation in _PERIODIC)
        found |= arithmetic(roots, set(carriers))
        states = (states_read(step, found) | set(roots)) & carriers.keys() & step.following.keys()
        roots = [step.following[state] for state in states - found - large]
        found |= states
    return found


def _differences_in_other_units(step: StepGraph, exact: set[Node]) -> Iterator[Node]:
    """Of these values times something. Adding another signal, as a PID does, is not among them."""
    controller = step.controller
    fixed = {node for p in controller.parameters for node in step.graph.symbol_nodes(p.value)}
    found = set(exact)
    for node in step.nodes:
        operation, arguments = operands(node)
        if operation != "symbol" and fixed.issuperset(arguments):
            fixed.add(node)
        elif not found.isdisjoint(arguments):
            is_shift = operation in ("add", "sub") and not fixed.isdisjoint(arguments)
            found |= {node} if is_shift or operation in _SCALINGS else set()
            if is_shift or operation in ("sub", *COMPARISONS):
                yield node


def _sensitive(
    step: StepGraph, carriers: Mapping[Node, frozenset[Node]], exact: set[Node]
) -> Iterator[Node]:
    for node in step.nodes:
        operation, arguments = operands(node)
        if operation in _PERIODIC and arguments[0] in carriers:
            yield node
        elif operation in ("add", "sub", *COMPARISONS):
            held = {carriers[argument] for argument in arguments if argument in carriers}
            if len(held) == 2 or not exact.isdisjoint(arguments):
                yield node
