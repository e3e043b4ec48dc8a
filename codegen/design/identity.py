"""The hash by which a client knows firmware. It covers the design, and no text of the C.

Flashed boards hold these hashes, so how one is computed must never change for a design that could
be written before. A new field of a signal or a solve counts only where it is not at its default.
"""

from collections.abc import Mapping
from dataclasses import MISSING, dataclass, field, fields, is_dataclass, replace
from typing import Any

import casadi as ca
import numpy as np

from ...base.cache import digest
from ...base.errors import DesignError
from ..symbolic.expressions import Expr, stack
from ..symbolic.graph import Graph, Node, in_order
from .definition import Definition
from .interface import Interface
from .optimal_control.ocp_problem import OcpProblem
from .optimal_control.ocp_solve import OcpSolve
from .optimal_control.ready_ocp import acados_fields
from .signals import to_float32

# The 64 hex digits: the whole design, then two of its parts, so that a mismatch can be explained.
_SIGNALS, _BACKEND = slice(32, 48), slice(48, 56)
# Release 0.1.0 hashed the source text, which left this ending to chance.
_MARK = "d0000001"
_COMMUTATIVE = ("add", "mul", "eq", "ne", "and", "or")
_DOUBLE_DIGITS = 10  # beyond these, linear algebra differs from machine to machine


@dataclass(frozen=True)
class Identity:
    """Which controller a firmware holds, and all that a client needs to talk to it."""

    interface: Interface
    hash: str
    backend: str
    release: str | None = None  # the version that built it, if that is not this one
    settings: Mapping[str, Any] = field(default_factory=dict)  # as a manifest records them


def identify(controller: Definition, backend: str, *, double_solves: bool = False) -> Identity:
    """Descriptions and the parameters' values are left out: a session sets the values."""
    face = controller.interface()
    groups = [face.inputs, [replace(p, default=()) for p in face.parameters]]
    groups += [face.states, face.outputs]
    described = [[replace(signal, description="") for signal in group] for group in groups]
    step = _Hasher(controller.symbols, double=False)
    signals = step.of([face.name, face.period, described, face.causes])
    laws = [[o.value for o in controller.outputs], [s.law for s in controller.states]]
    parts = [signals, backend, step.of([laws, controller.flags, controller.requirements])]
    for solve in controller.solves:
        posed = solve.problem if isinstance(solve, OcpSolve) else None
        own = [posed.stage_symbols] if isinstance(posed, OcpProblem) else []
        parts.append(_Hasher(stack([controller.symbols, *own]), double_solves).of(solve))
    return Identity(
        face, digest(parts)[:32] + signals[:16] + digest([backend])[:8] + _MARK, backend
    )


def is_design_hash(text: str | None) -> bool:
    """If not, it is of release 0.1.0, and says nothing about the design."""
    return text is not None and text.endswith(_MARK)


def difference(one: str, other: str) -> str:
    """What differs between the designs of two hashes, in words."""
    if one[_SIGNALS] != other[_SIGNALS]:
        return "period, signals or ranges"
    return "back end" if one[_BACKEND] != other[_BACKEND] else "mathematics or solver settings"


class _Hasher:
    def __init__(self, symbols: Expr, double: bool) -> None:
        self._graph, self._double = Graph(symbols), double
        self._known: dict[Node, str] = {}

    def of(self, value: Any) -> str:
        if isinstance(value, ca.SX):
            return self._of_expression(value)
        if isinstance(value, np.ndarray | np.generic | ca.DM):
            return self.of(np.asarray(value).tolist())
        if isinstance(value, float | int):
            # As the target holds it. Adding zero makes the two zeros alike.
            rounded = float(value if self._double else to_float32(value)) + 0.0
            return f"{rounded:.{_DOUBLE_DIGITS}g}"
        if isinstance(value, Mapping):
            return self.of(sorted((str(key), self.of(entry)) for key, entry in value.items()))
        if isinstance(value, list | tuple | range):
            return digest(map(self.of, value))
        if is_dataclass(value):
            return self.of(_fields(value))
        return repr(value)

    def _of_expression(self, expression: Expr) -> str:
        try:
            roots = self._graph.translate(expression, "")
        except DesignError:  # acados takes more than the graph does, such as erfinv
            return _serialized([expression])
        for node in in_order(roots, self._known):
            arguments = [self._known[argument] for argument in node.arguments]
            if node.operation in _COMMUTATIVE:
                arguments.sort()
            detail = node.detail
            if node.operation == "lookup":
                detail = [detail.shape, np.concatenate([*detail.axes, detail.values])]
            self._known[node] = digest([node.operation, self.of(detail), *arguments])
        return digest([str(expression.shape), *(self._known[root] for root in roots)])


def _fields(part: Any) -> dict[str, Any]:
    values = {}
    for each in fields(part):
        value = getattr(part, each.name)
        if each.name == "ocp":
            numbers, expressions = acados_fields(value)
            value = [numbers, list(expressions), _serialized(list(expressions.values()))]
        # A solution is symbols, whose places follow from the order of the solves.
        if each.name != "solution" and (each.default is MISSING or _differs(value, each.default)):
            values[each.name] = value
    return values


def _differs(value: Any, default: Any) -> bool:
    return isinstance(value, ca.SX) or bool(value != default)


def _serialized(expressions: list[Expr]) -> str:
    """This follows CasADi's own format, so it serves only where the graph cannot."""
    symbols = ca.symvar(ca.veccat(*expressions))
    return digest([ca.Function("design", symbols, expressions).serialize()])
