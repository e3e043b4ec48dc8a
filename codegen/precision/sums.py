"""States whose update is the state itself plus an increment, perhaps limited or reset."""

from typing import NamedTuple

from ..symbolic.graph import Node, in_order, operands
from .widening import is_condition, values_of

_EXACT_INTEGERS = 2.0**24
_MODEST_LIMIT = 1e4


class Sum(NamedTuple):
    """Double precision on `way` keeps the sum, while the increments stay in float32."""

    way: set[Node]  # from the state to its next value
    increments: list[Node]
    others: list[Node]  # limits, and values that it is reset to

    @property
    def is_exact(self) -> bool:
        """Whether it counts up in whole numbers, and stops or wraps while float32 holds them."""
        ends = (n for n in self.way if operands(n)[0] in ("fmin", "fmod", "remainder"))
        return (
            any(_is_constant(end, _EXACT_INTEGERS) for node in ends for end in node.arguments)
            and all(operands(node)[0] != "sub" for node in self.way)
            and all(_is_switch(n) or _is_step_up(n) for n in self.increments)
        )

    @property
    def is_unlimited(self) -> bool:
        return all(operands(node)[0] in ("add", "sub") for node in self.way)

    @property
    def is_limited(self) -> bool:
        """Whether it is clamped on both sides, so that it never grows large."""
        wide = (n.operation == "constant" and abs(n.detail) > _MODEST_LIMIT for n in self.others)
        return {"fmin", "fmax"} <= {node.operation for node in self.way} and not any(wide)


def find_sum(state: Node, following: Node) -> Sum | None:
    carriers = {state}
    for node in in_order([following]):
        if not carriers.isdisjoint(_carried(node)):
            carriers.add(node)
    found, pending = Sum(set(), [], []), [following]
    while pending:
        node = pending.pop()
        if node in carriers and node is not state and node not in found.way:
            found.way.add(node)
            carried = [source for source in _carried(node) if source in carriers]
            rest = [source for source in values_of(node) if source not in carried]
            (found.increments if operands(node)[0] in ("add", "sub") else found.others).extend(rest)
            pending += carried
    return found if found.increments else None


def _carried(node: Node) -> tuple[Node, ...]:
    """The operands that reach the result as they are, with a factor of 1."""
    operation, sources = operands(node)[0], values_of(node)
    if operation in ("add", "fmin", "fmax", "select", "if_else_zero"):
        return sources
    if operation == "mul":
        return tuple(one for one, other in (sources, sources[::-1]) if _is_switch(other))
    return sources[:1] if operation in ("sub", "fmod", "remainder") else ()


def _is_switch(node: Node) -> bool:
    """Whether it is 0 or 1."""
    if node.operation == "sub":
        one, other = node.arguments
        return one.operation == "constant" and one.detail == 1 and _is_switch(other)
    return is_condition(node) or (node.operation == "mul" and all(map(_is_switch, node.arguments)))


def _is_constant(node: Node, largest: float) -> bool:
    return node.operation == "constant" and abs(node.detail) <= largest


def _is_step_up(node: Node) -> bool:
    return _is_constant(node, _EXACT_INTEGERS) and node.detail > 0 and node.detail % 1 == 0
