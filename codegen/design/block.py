"""What controllers and plants share: named signals with CasADi symbols."""

from dataclasses import dataclass, replace
from typing import Any

import casadi as ca

from ...base.errors import DesignError
from .expressions import Expr, as_count, as_finite_numbers, as_interval, as_vector
from .names import check_name
from .signals import Signal

# Every trace has these columns.
_TRACE_COLUMNS = ("time", "status")


@dataclass
class Variable:
    """A signal, with the symbol that stands for it or the expression that gives it."""

    signal: Signal
    value: Expr
    # A state's next value or derivative, once it is given.
    law: Expr = None
    # Of a controller's state: "single" or "double", or None to leave that to the build.
    precision: str | None = None


def signals_of(variables: list[Variable]) -> tuple[Signal, ...]:
    return tuple(variable.signal for variable in variables)


class Block:
    def __init__(self, name: str, description: str) -> None:
        self.name = name
        self.description = str(description)
        self.inputs: list[Variable] = []
        self.parameters: list[Variable] = []
        self.states: list[Variable] = []
        self.outputs: list[Variable] = []
        self._symbol_kinds: dict[str, str] = {}

    def parameter(
        self,
        name: str,
        default: Any,
        *,
        range: Any = None,
        size: int | None = None,
        unit: str = "",
        description: str = "",
    ) -> Expr:
        """A value that can change without a rebuild. A list as default makes a vector."""
        size = size_of(default, f"the default of parameter {name!r}", size)
        signal = make_signal("parameter", name, size, unit, description, range, default)
        return self._add_symbol("parameter", signal, self.parameters)

    def _add_symbol(self, kind: str, signal: Signal, group: list[Variable]) -> Expr:
        if signal.name in self._symbol_kinds:
            raise DesignError(
                f"{kind} {signal.name!r}: {self.name} already has "
                f"that name among its {self._symbol_kinds[signal.name]}s"
            )
        self._symbol_kinds[signal.name] = kind
        symbol = ca.vertcat(*(ca.SX.sym(column) for column in signal.columns))
        group.append(Variable(signal, symbol))
        # A copy, because assigning to an element changes an SX in place.
        return ca.SX(symbol)

    def _add_output(
        self,
        name: str,
        expression: Any,
        unit: str,
        description: str,
        limits: Any = None,
        fallback: Any = 0.0,
    ) -> Variable:
        if name in _TRACE_COLUMNS:
            raise DesignError(f"output name {name!r} is a column of every trace: choose another")
        if any(output.signal.name == name for output in self.outputs):
            raise DesignError(f"{self.name} already has an output {name!r}")
        value = as_vector(expression, f"output {name!r}")
        size = size_of(value, f"output {name!r}", None)
        signal = make_signal("output", name, size, unit, description, limits, fallback)
        self.outputs.append(Variable(signal, value))
        return self.outputs[-1]

    def _set_law(self, group: list[Variable], symbol: Any, value: Any, law: str, hint: str) -> str:
        """Returns the state's name."""
        for state in group:
            comparable = isinstance(symbol, ca.SX) and symbol.shape == state.value.shape
            if comparable and ca.is_equal(symbol, state.value):
                what = f"the {law} of state {state.signal.name!r}"
                if state.law is not None:
                    raise DesignError(f"{what} is given twice")
                state.law = as_vector(value, what, state.signal.width)
                return state.signal.name
        raise DesignError(f"{symbol} takes no {law}: pass a whole symbol that {hint} returned")


def size_of(value: Any, what: str, size: int | None) -> int | None:
    """The stated size, or else that of the value; None for a scalar."""
    if size is not None:
        return size
    count = int(as_vector(value, what).numel())
    if count == 0:
        raise DesignError(f"{what} is empty")
    return count if count > 1 else None


def make_signal(
    kind: str,
    name: str,
    size: int | None,
    unit: str,
    description: str,
    interval: Any = None,
    default: Any = None,
) -> Signal:
    check_name(name, kind)
    owner = f"{kind} {name!r}"
    size = None if size is None else as_count(size, f"the size of {owner}")
    width = size or 1
    range_word, default_word = {
        "output": ("limits", "fallback"),
        "state": ("range", "initial value"),
    }.get(kind, ("range", "default"))
    lower, upper = as_interval(interval, f"the {range_word} of {owner}", width)
    signal = Signal(name, size, str(unit), str(description), lower, upper, (0.0,) * width)
    if default is None:
        return signal
    values = as_finite_numbers(default, f"the {default_word} of {owner}", width)
    if not all(low <= v <= high for low, v, high in zip(lower, values, upper, strict=True)):
        raise DesignError(
            f"the {default_word} of {owner}, {default}, is outside its {range_word} {interval}: "
            f"give a {default_word} inside"
        )
    return replace(signal, default=values)
