"""Past values and filters that begin at their input's first value."""

import casadi as ca

from ...codegen.design.controller import Controller
from ...codegen.symbolic.expressions import Expr


class Memory:
    """Makes the states, whose names get a prefix. Each step must end with `go_on_if`."""

    def __init__(self, c: Controller, prefix: str) -> None:
        self.period = c.period
        self._controller, self._prefix = c, prefix
        self.started = self.state("running")

    def go_on_if(self, condition: Expr) -> None:
        """Or else the next step is a first one."""
        self.update(self.started, condition)

    def state(self, name: str, size: int | None = None) -> Expr:
        return self._controller.state(self._prefix + name, size=size)

    def update(self, state: Expr, value: Expr) -> Expr:
        self._controller.update(state, value)
        return value

    def or_first(self, state: Expr, first: Expr) -> Expr:
        return ca.if_else(self.started, state, first)

    def previous(self, name: str, value: Expr) -> Expr:
        state = self.state(name)
        self.update(state, value)
        return self.or_first(state, value)

    def smoothed(self, name: str, value: Expr, seconds: Expr) -> Expr:
        state = self.state(name)
        kept = self.started * (seconds / (seconds + self.period))
        return self.update(state, value + kept * (state - value))

    def peak(self, name: str, value: Expr, seconds: float) -> Expr:
        """It follows a rise at once, and fades with this time constant."""
        state = self.state(name)
        return self.update(state, ca.fmax(value, seconds / (seconds + self.period) * state))
