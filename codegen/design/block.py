"""What controllers and plants share: named signals with CasADi symbols."""

import math
from dataclasses import dataclass, replace
from typing import Any

import casadi as ca

from ...base.errors import DesignError
from ..symbolic.casadi_hooks import extend_casadi
from ..symbolic.expressions import Expr, as_finite_numbers, as_interval
from .names import check_name
from .shapes import Size, checked_size, flattened, like_value, shaped, size_of
from .signals import Signal

# Every trace has these columns.
_TRACE_COLUMNS = ("time", "status")


@dataclass
class Variable:
    """A signal, with the column of symbols that stands for it, or of expressions that gives it."""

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
        self._by_name: dict[str, Expr] = {}
        extend_casadi()

    def parameter(
        self,
        name: str,
        default: Any,
        *,
        range: Any = None,
        size: Size = None,
        unit: str = "",
        description: str = "",
    ) -> Expr:
        """A value that can change without a rebuild. It has the shape of its default."""
        found = size_of(default, f"the default of parameter {name!r}", size)
        signal = make_signal("parameter", name, found, unit, description, range, default)
        return like_value(self._add_symbol("parameter", signal, self.parameters), default, size)

    def _add_symbol(self, kind: str, signal: Signal, group: list[Variable]) -> Expr:
        if signal.name in self._symbol_kinds:
            raise DesignError(
                f"{kind} {signal.name!r}: {self.name} already has "
                f"that name among its {self._symbol_kinds[signal.name]}s"
            )
        self._symbol_kinds[signal.name] = kind
        symbol = ca.vertcat(*(ca.SX.sym(column) for column in signal.columns))
        group.append(Variable(signal, symbol))
        self._by_name[signal.name] = shaped(symbol, signal)
        return shaped(symbol, signal)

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
        size = size_of(expression, f"output {name!r}", None)
        signal = make_signal("output", name, size, unit, description, limits, fallback)
        self.outputs.append(Variable(signal, flattened(expression, f"output {name!r}", signal)))
        return self.outputs[-1]

    def _set_law(self, group: list[Variable], symbol: Any, value: Any, law: str, hint: str) -> str:
        """Returns the state's name."""
        for state in group:
            own = shaped(state.value, state.signal)
            if isinstance(symbol, ca.SX) and symbol.shape == own.shape and ca.is_equal(symbol, own):
                what = f"the {law} of state {state.signal.name!r}"
                if state.law is not None:
                    raise DesignError(f"{what} is given twice")
                state.law = flattened(value, what, state.signal)
                return state.signal.name
        raise DesignError(f"{symbol} takes no {law}: pass a whole symbol that {hint} returned")


def make_signal(
    kind: str,
    name: str,
    size: Size,
    unit: str,
    description: str,
    interval: Any = None,
    default: Any = None,
) -> Signal:
    check_name(name, kind)
    owner = f"{kind} {name!r}"
    size = checked_size(size, f"the size of {owner}")
    shape, size = (size, math.prod(size)) if isinstance(size, tuple) else (None, size)
    width = size or 1
    signal = Signal(name, size, str(unit), str(description), (), (), (0.0,) * width, shape=shape)
    range_word, default_word = {
        "output": ("limits", "fallback"),
        "state": ("range", "initial value"),
    }.get(kind, ("range", "default"))

    def flat(value: Any, what: str) -> Any:
        return flattened(value, what, signal, spread=True) if shape else value

    lower, upper = as_interval(interval, f"the {range_word} of {owner}", width, flat)
    signal = replace(signal, lower=lower, upper=upper)
    if default is None:
        return signal
    what = f"the {default_word} of {owner}"
    values = as_finite_numbers(flat(default, what), what, width)
    if not all(low <= v <= high for low, v, high in zip(lower, values, upper, strict=True)):
        raise DesignError(
            f"{what}, {default}, is outside its {range_word} {interval}: "
            f"give a {default_word} inside"
        )
    return replace(signal, default=values)
