"""The authoring API for plants."""

from dataclasses import dataclass
from typing import Any

import casadi as ca

from ...base.errors import DesignError
from ..symbolic.expressions import (
    Expr,
    as_matrix,
    as_positive,
    as_vector,
    refuse_free_symbols,
    refuse_nan_constants,
    stack,
)
from .block import Block, Variable, make_signal
from .mx_symbols import takes_mx
from .names import check_name
from .shapes import Size, flattened, like_value, size_of

DEFAULT_STEP = 0.0008


@dataclass(frozen=True)
class Delay:
    """`symbol` is what `source` was `seconds` ago, and `initial` before that."""

    symbol: Expr
    source: Expr
    seconds: float
    initial: Expr


class Plant(Block):
    """An ODE with discrete states, delays and stop conditions.

    It is integrated by RK4, at the largest step up to `step` seconds that divides the controller's
    period. Inputs, discrete states and delayed values are held over a step. A run lasts `duration`
    seconds unless the caller says otherwise.
    """

    def __init__(
        self,
        name: str,
        *,
        step: float = DEFAULT_STEP,
        duration: float = 10.0,
        description: str = "",
    ) -> None:
        super().__init__(check_name(name, "plant"), description)
        self.step = as_positive(step, f"the step of plant {name}, in seconds,")
        self.duration = as_positive(duration, f"the duration of plant {name}, in seconds,")
        self.time = ca.SX.sym("time")
        self._by_name["time"] = self.time
        self.discrete_states: list[Variable] = []
        self._initial: dict[str, Expr] = {}
        self.delays: list[Delay] = []
        self.stops: dict[str, Expr] = {}

    def input(
        self,
        name: str,
        *,
        default: Any = 0.0,
        size: Size = None,
        unit: str = "",
        description: str = "",
    ) -> Expr:
        """A command. It stays at `default` if the controller has no output of this name."""
        signal = make_signal("input", name, size, unit, description, default=default)
        return self._add_symbol("input", signal, self.inputs)

    @takes_mx
    def state(
        self,
        name: str,
        initial: Any = 0.0,
        *,
        size: Size = None,
        unit: str = "",
        description: str = "",
    ) -> Expr:
        """A continuous state, which needs a `derivative`. `initial` may depend on parameters."""
        return self._add_state(self.states, name, initial, size, unit, description)

    @takes_mx
    def derivative(self, state: Expr, value: Any) -> None:
        """Give a continuous state its time derivative."""
        self._set_law(self.states, state, value, "derivative", "state()")

    @takes_mx
    def discrete_state(
        self,
        name: str,
        initial: Any = 0.0,
        *,
        size: Size = None,
        unit: str = "",
        description: str = "",
    ) -> Expr:
        """A value held over each integration step, which needs an `update`."""
        return self._add_state(self.discrete_states, name, initial, size, unit, description)

    @takes_mx
    def update(self, state: Expr, value: Any) -> None:
        """Give a discrete state its next value, evaluated at the start of the present step."""
        self._set_law(self.discrete_states, state, value, "update", "discrete_state()")

    @takes_mx
    def delay(self, expression: Any, seconds: float, *, initial: Any = 0.0) -> Expr:
        """What `expression` was `seconds` ago (at least one step), and `initial` until then."""
        matrix = as_matrix(expression, "a delayed expression")
        if min(matrix.shape) > 1:
            flat = self.delay(
                ca.vec(matrix), seconds, initial=ca.vec(as_matrix(initial, "initial"))
            )
            return ca.reshape(flat, matrix.shape)
        source = ca.vec(matrix)
        if seconds == 0:
            return source
        symbol = ca.SX.sym(f"delay{len(self.delays)}", source.numel())
        start = _spread(initial, "the initial value of a delay", source.numel())
        self.delays.append(Delay(symbol, source, as_positive(seconds, "a delay"), start))
        return ca.SX(symbol)

    @takes_mx
    def output(self, name: str, expression: Any, *, unit: str = "", description: str = "") -> None:
        """A signal that controllers can read and that the trace records."""
        self._add_output(name, expression, unit, description)

    @takes_mx
    def stop(self, name: str, condition: Any) -> None:
        """End the run, with `name` as the reason, once `condition` holds."""
        if check_name(name, "stop") in self.stops:
            raise DesignError(f"{self.name} already has a stop condition {name!r}")
        self.stops[name] = as_vector(condition, f"stop condition {name!r}", 1)

    @property
    def symbols(self) -> Expr:
        """The time, states, discrete states, delayed values, inputs and parameters, in a column."""
        states = (state.value for state in [*self.states, *self.discrete_states])
        given = (variable.value for variable in [*self.inputs, *self.parameters])
        return stack([self.time, *states, *(delay.symbol for delay in self.delays), *given])

    @property
    def start(self) -> Expr:
        """The first values of the states, discrete states and delayed values, in a column."""
        states = (self._initial[s.signal.name] for s in [*self.states, *self.discrete_states])
        return stack([*states, *(delay.initial for delay in self.delays)])

    def check(self) -> None:
        """Refuse a description that is not complete."""
        if not self.outputs:
            raise DesignError(f"plant {self.name} has no output: add one with output()")
        parts = {f"output {o.signal.name!r}": o.value for o in self.outputs}
        for group, law in ((self.states, "derivative"), (self.discrete_states, "update")):
            for state in group:
                if state.law is None:
                    raise DesignError(f"state {state.signal.name!r} has no {law}: call {law}()")
                parts[f"the {law} of state {state.signal.name!r}"] = state.law
        parts |= {f"stop condition {name!r}": value for name, value in self.stops.items()}
        parts["a delayed expression"] = stack(delay.source for delay in self.delays)
        known = self.symbols
        for what, expression in parts.items():
            refuse_free_symbols(expression, known, what, f"declare it on plant {self.name}")
            refuse_nan_constants(expression, what)
        refuse_free_symbols(
            self.start,
            stack(parameter.value for parameter in self.parameters),
            "an initial value",
            "use only numbers and parameters there",
        )

    def _add_state(
        self,
        group: list[Variable],
        name: str,
        initial: Any,
        size: Size,
        unit: str,
        description: str,
    ) -> Expr:
        what = f"the initial value of state {name!r}"
        signal = make_signal("state", name, size_of(initial, what, size), unit, description)
        start = flattened(initial, what, signal, spread=True)
        symbol = self._add_symbol("state", signal, group)
        self._initial[name] = start
        return like_value(symbol, initial, size)


def _spread(value: Any, what: str, size: int) -> Expr:
    """A vector of the given size; a scalar serves for every element."""
    vector = as_vector(value, what)
    return ca.repmat(vector, size, 1) if vector.numel() == 1 else as_vector(vector, what, size)
