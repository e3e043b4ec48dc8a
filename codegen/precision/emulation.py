"""Evaluate a graph on many samples at once, in the precision that the C would use."""

from collections.abc import Callable, Container, Mapping, Sequence
from typing import Any

import numpy as np
from scipy import special

from ..symbolic.graph import COMPARISONS, Node, operands

Values = dict[Node, Any]

_DECISIONS = (*COMPARISONS, "floor", "ceil", "sign")
_SMALLEST_NORMAL = 2.0**-126
_WRAPS = ("fmod", "remainder")
# A decision that goes the other way less often than this is at its threshold, which is no fault.
_MOST_FLIPS = 0.2
_FUNCTIONS: dict[str, Callable[..., Any]] = {
    **{name: getattr(np, name) for name in ("add", "sqrt", "fabs", "floor", "ceil", "fmod")},
    **{name: getattr(np, name) for name in ("sign", "copysign", "hypot", "sin", "cos", "tan")},
    **{name: getattr(np, name) for name in ("exp", "expm1", "log", "log1p")},
    **{name: getattr(np, name) for name in ("sinh", "cosh", "tanh")},
    **{f"a{name}": getattr(np, f"arc{name}") for name in ("sin", "cos", "tan", "tan2")},
    **{f"a{name}": getattr(np, f"arc{name}") for name in ("sinh", "cosh", "tanh")},
    **{"sub": np.subtract, "mul": np.multiply, "div": np.divide, "neg": np.negative},
    **{"sq": np.multiply, "twice": lambda x: x + x, "inv": np.reciprocal, "erf": special.erf},
    **{"fmin": np.minimum, "fmax": np.maximum, "pow": np.power, "constpow": np.power},
    **{"lt": np.less, "le": np.less_equal, "eq": np.equal, "ne": np.not_equal},
    **{"not": np.logical_not, "and": np.logical_and, "or": np.logical_or},
    "if_else_zero": lambda condition, x: np.where(condition != 0, x, 0),
    "select": lambda condition, x, y: np.where(condition != 0, x, y),
    "remainder": lambda x, y: x - y * np.rint(x / y),
}


def evaluate(nodes: Sequence[Node], samples: Any) -> Values:
    """In double precision throughout. `samples` has a row for each symbol."""
    return emulate(nodes, samples, set(nodes), {})


def emulate(
    nodes: Sequence[Node], samples: Any, double: Container[Node], exact: Mapping[Node, Any]
) -> Values:
    """In float32 but for the nodes in `double`. Decisions at their threshold follow `exact`."""
    values: Values = {}
    with np.errstate(all="ignore"):
        for node in nodes:
            kind = np.float64 if node in double else np.float32
            if node.operation == "constant":
                values[node] = np.full(samples.shape[1], node.detail)
            elif node.operation == "symbol":
                values[node] = samples[node.detail].astype(kind)
            else:
                operation, sources = operands(node)
                arguments = [values[source].astype(kind, copy=False) for source in sources]
                result = _apply(node, operation, arguments).astype(kind, copy=False)
                if kind is np.float32:  # The C flushes subnormal numbers.
                    result = np.where(np.abs(result) < _SMALLEST_NORMAL, kind(0), result)
                if exact and operation in (*_DECISIONS, *_WRAPS):
                    jump = np.abs(arguments[1]) / 2 if operation in _WRAPS else 0.0
                    flipped = np.abs(result - exact[node]) > jump
                    if flipped.mean() < _MOST_FLIPS:
                        result = np.where(flipped, exact[node], result).astype(kind)
                values[node] = result
    return values


def with_gaps(nodes: Sequence[Node], exact: Values, conditions: Container[Node]) -> Values:
    """In double precision, with a NaN in place of each zero that these conditions give."""
    values = dict(exact)
    with np.errstate(all="ignore"):
        for node in (node for node in nodes if node.arguments):
            operation, sources = operands(node)
            arguments = [values[source] for source in sources]
            values[node] = _apply(node, operation, arguments).astype(float)
            if operation == "if_else_zero" and sources[0] in conditions:
                values[node] = np.where(arguments[0] != 0, arguments[1], np.nan)
    return values


def _apply(node: Node, operation: str, arguments: list[Any]) -> Any:
    if operation != "lookup":
        return _FUNCTIONS[operation](*arguments)
    points = np.array(arguments, dtype=float)
    finite = np.isfinite(points).all(axis=0)
    found = node.detail.function(np.where(finite, points, 0.0)).full()[node.detail.output]
    return np.where(finite, found, np.nan)
