"""An optimal control problem as its author posed it, in discrete time."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, fields
from itertools import accumulate

import casadi as ca

from ...symbolic.expressions import Expr, stack

Rate = Callable[[Expr], Expr]


def _euler(rate: Rate, x: Expr, step: Expr) -> Expr:
    return x + step * rate(x)


def _midpoint(rate: Rate, x: Expr, step: Expr) -> Expr:
    return x + step * rate(_euler(rate, x, step / 2))


def _rk4(rate: Rate, x: Expr, step: Expr) -> Expr:
    first = rate(x)
    second = rate(x + step / 2 * first)
    third = rate(x + step / 2 * second)
    return x + step / 6 * (first + 2 * (second + third) + rate(x + step * third))


INTEGRATORS = {"rk4": _rk4, "midpoint": _midpoint, "euler": _euler}


def mentions(expression: Expr, symbols: Expr) -> bool:
    """Unlike casadi.depends_on, this sees through comparisons and other flat functions."""
    wanted = {symbol.element_hash() for symbol in symbols.elements()}
    return any(symbol.element_hash() in wanted for symbol in ca.symvar(expression))


def other_symbols(expression: Expr, own: Expr) -> Expr:
    """The symbols in an expression, apart from `own`."""
    known = {symbol.element_hash() for symbol in own.elements()}
    return stack(symbol for symbol in ca.symvar(expression) if symbol.element_hash() not in known)


def hoist(pieces: list[Expr], unknowns: Expr) -> tuple[list[Expr], Expr, Expr]:
    """Replace what holds no unknown by parameters, which the step then works out once.

    Returns the pieces, the parameters' symbols and their values.
    """
    whole = ca.cse(stack(pieces))
    known = other_symbols(whole, unknowns)
    symbols, values = [], []
    if known.numel():
        whole, symbols, values = ca.extract_parametric(whole, known, {"extract_trivial": True})
    ends = list(accumulate((piece.numel() for piece in pieces), initial=0))
    return [ca.vec(part) for part in ca.vertsplit(whole, ends)], stack(symbols), stack(values)


@dataclass(frozen=True)
class Unknown:
    """States, inputs or variables: a column of each thing that is known about them."""

    name: str
    symbol: Expr
    lower: Expr
    upper: Expr
    guess: Expr
    initial: Expr  # of states only

    @classmethod
    def joined(cls, parts: list["Unknown"]) -> "Unknown":
        columns = (stack(getattr(part, field.name) for part in parts) for field in fields(cls)[1:])
        return cls(", ".join(part.name for part in parts), *columns)

    @property
    def size(self) -> int:
        return int(self.symbol.numel())


@dataclass(frozen=True)
class Lag:
    """`symbol` stands for `value` one stage earlier."""

    symbol: Expr
    value: Expr
    initial: Expr | None
    first: int  # the first stage at which it has a meaning

    @property
    def start(self) -> Expr:
        return ca.SX.zeros(self.symbol.shape) if self.initial is None else self.initial


@dataclass(frozen=True)
class Term:
    value: Expr  # a scalar
    stages: tuple[int, ...]


@dataclass(frozen=True)
class Constraint(Term):
    lower: Expr
    upper: Expr
    prices: tuple[Expr, Expr] | None  # of a violation and of its square; None if the row is hard


@dataclass(frozen=True)
class OcpProblem:
    """Minimize the sum over stages of squares and costs, subject to dynamics and constraints."""

    horizon: int
    states: Unknown
    inputs: Unknown
    variables: Unknown
    following: Expr  # the states at the next stage
    lags: tuple[Lag, ...]
    scheduled: Expr  # symbols whose values are in `schedule`, a column for each stage
    schedule: Expr
    squares: tuple[Term, ...]
    costs: tuple[Term, ...]
    constraints: tuple[Constraint, ...]

    @property
    def lagged(self) -> Expr:
        return stack(lag.symbol for lag in self.lags)

    @property
    def stage_symbols(self) -> Expr:
        unknowns = (self.states, self.inputs, self.variables)
        return stack([*(unknown.symbol for unknown in unknowns), self.scheduled, self.lagged])

    @property
    def outside_symbols(self) -> Expr:
        """Those of the controller."""
        parts = [self.following, ca.vec(self.schedule)]
        for unknown in (self.states, self.inputs, self.variables):
            parts += [unknown.lower, unknown.upper, unknown.guess, unknown.initial]
        parts += [part for lag in self.lags for part in (lag.value, lag.start)]
        parts += [term.value for term in (*self.squares, *self.costs, *self.constraints)]
        parts += [part for c in self.constraints for part in (c.lower, c.upper, *(c.prices or ()))]
        return other_symbols(stack(parts), self.stage_symbols)

    def given_at(self, value: Expr, stage: int) -> Expr:
        """A bound, a guess or the like, with the schedule's values for a stage."""
        return ca.substitute(value, self.scheduled, self.schedule[:, stage])

    def guesses(self) -> tuple[Expr, Expr, Expr]:
        """The states, inputs and variables of a cold start, the first two by stage."""
        later = (self.given_at(self.states.guess, k) for k in range(1, self.horizon + 1))
        u = self.inputs
        inside = ca.fmin(ca.fmax(u.guess, u.lower), u.upper)
        return (
            ca.horzcat(self.given_at(self.states.initial, 0), *later),
            ca.horzcat(*(self.given_at(inside, k) for k in range(self.horizon))),
            self.given_at(self.variables.guess, 0),
        )

    def along(self, states: Expr, inputs: Expr, variables: Expr) -> list[Expr]:
        """What `stage_symbols` stand for at each stage of a trajectory."""
        lagged = self.given_at(stack(lag.start for lag in self.lags), 0)
        carried, symbols = stack(lag.value for lag in self.lags), self.stage_symbols
        columns = []
        for k in range(self.horizon + 1):
            held = inputs[:, min(k, self.horizon - 1)]
            columns.append(stack([states[:, k], held, variables, self.schedule[:, k], lagged]))
            lagged = ca.substitute(carried, symbols, columns[-1])
        return columns


def values_at(terms: Iterable[Term], stage: int) -> Expr:
    return stack(term.value for term in terms if stage in term.stages)
