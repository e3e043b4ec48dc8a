"""What every kind of solve has in common, as posed."""

from typing import Protocol

from ..symbolic.expressions import Expr


class Outcome(Protocol):
    @property
    def symbols(self) -> Expr:
        """The answer, then `ok` and `failed`, in one column."""


class Solve(Protocol):
    @property
    def name(self) -> str: ...

    @property
    def when(self) -> Expr: ...

    @property
    def required(self) -> bool: ...

    @property
    def solution(self) -> Outcome: ...

    @property
    def causes(self) -> list[str]:
        """One for each of the solver's failures, in the order of their codes."""

    @property
    def expressions(self) -> Expr:
        """Whatever the solve takes from its controller."""
