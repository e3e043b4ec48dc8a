"""What a controller consists of, and the check that it is complete."""

import inspect
import math
from collections import Counter
from pathlib import Path
from typing import Any

import casadi as ca

from ...base.errors import DesignError
from ..symbolic.expressions import (
    Expr,
    as_positive,
    as_vector,
    refuse_free_symbols,
    refuse_nan_constants,
    stack,
)
from ..symbolic.markers import SINGULAR, find_marked
from .block import Block, signals_of
from .interface import Interface
from .mx_symbols import takes_mx
from .names import check_controller_name, check_name
from .optimal_control.ocp_solve import OcpSolve
from .qp import Qp
from .signals import defaults

# Whose lines are no help to a user: the authoring API's, and those of the blocks in synthesis.
_OWN_PACKAGES = (__package__, f"{__name__.partition('.')[0]}.synthesis")


class Definition(Block):
    """The parts that `Controller` fills in, and that including one in another copies."""

    def __init__(self, name: str, period: float, description: str) -> None:
        super().__init__(check_controller_name(name), description)
        self.period = as_positive(period, f"the period of {name}, in seconds,")
        self.flags: dict[str, Expr] = {}
        self.requirements: dict[str, Expr] = {}
        self.solves: list[Qp | OcpSolve] = []
        self._checked: list[Any] = []
        self._precision: str | None = None  # of the states that declare none
        self._singular: list[Expr] = []  # a condition for each use of solve()
        # The Python line that defined each signal, by kind and name, for warnings.
        self._places: dict[tuple[str, str], str] = {}
        self._accepted: set[str] = set()  # signals whose rounding needs no warning

    @takes_mx
    def update(self, state: Expr, value: Any) -> None:
        """Give a state its value for the next step."""
        self._note_place("state", self._set_law(self.states, state, value, "update", "state()"))

    @takes_mx
    def flag(self, name: str, condition: Any) -> None:
        """A warning: while `condition` holds, the status is "degraded" with `name` as a cause."""
        if check_name(name, "flag") in self.flags:
            raise DesignError(f"{self.name} already has a flag {name!r}")
        self.flags[name] = as_vector(condition, f"the condition of flag {name!r}", 1)
        self._note_place("flag", name)

    @takes_mx
    def require(self, cause: str, condition: Any) -> None:
        """Unless `condition` holds, the step gives the fallback, and names `cause`."""
        if check_name(cause, "cause") in self.requirements:
            raise DesignError(f"{self.name} already has a requirement {cause!r}")
        self.requirements[cause] = as_vector(condition, f"the requirement {cause!r}", 1)
        self._note_place("requirement", cause)

    def _note_place(self, kind: str, name: str) -> None:
        """The caller's file and line, without a folder, so that a build is the same anywhere."""
        frame = inspect.currentframe()
        while frame and frame.f_globals.get("__package__") in _OWN_PACKAGES:
            frame = frame.f_back
        if frame:
            self._places[kind, name] = (
                f"{Path(frame.f_code.co_filename).name}, line {frame.f_lineno}"
            )

    @property
    def _conditions(self) -> dict[str, Expr]:
        """The requirements, and that no solve() meets a singular matrix."""
        self._check_expressions()
        if not self._singular:
            return self.requirements
        return self.requirements | {
            "singular_matrix": ca.logic_not(ca.logic_any(stack(self._singular)))
        }

    def _at_defaults(self, expression: Expr) -> Expr:
        symbols = stack(parameter.value for parameter in self.parameters)
        return ca.substitute(expression, symbols, defaults(signals_of(self.parameters)))

    def _ranges(self) -> dict[int, tuple[float, float]]:
        """By each symbol's hash: the range of an input that has one, or a parameter's default."""
        inputs = ((v.value, v.signal.lower, v.signal.upper) for v in self.inputs)
        parameters = ((v.value, v.signal.default, v.signal.default) for v in self.parameters)
        return {
            symbol.element_hash(): (low, high)
            for symbols, lower, upper in (*inputs, *parameters)
            for symbol, low, high in zip(symbols.elements(), lower, upper, strict=True)
            if math.isfinite(high - low)
        }

    def _solve_name(self, name: str | None, kind: str) -> str:
        if name is None:
            name = kind.lower() + (str(len(self.solves) + 1) if self.solves else "")
        if check_name(name, kind) in [solve.name for solve in self.solves]:
            raise DesignError(f"{self.name} already has a solve named {name!r}")
        self._note_place("solve", name)
        return name

    @property
    def symbols(self) -> Expr:
        """Inputs, parameters, states and the solutions of the solves, in one column."""
        variables = [*self.inputs, *self.parameters, *self.states]
        return stack([*(v.value for v in variables), *(s.solution.symbols for s in self.solves)])

    @property
    def _has_ocp(self) -> bool:
        return any(isinstance(solve, OcpSolve) for solve in self.solves)

    def interface(self) -> Interface:
        """Check that the description is complete, and say how it looks from outside."""
        if not self.outputs:
            raise DesignError(f"{self.name} has no output: add one with output()")
        for state in self.states:
            if state.law is None:
                raise DesignError(
                    f"state {state.signal.name!r} is never updated: "
                    "call update(), or make it a parameter"
                )
        self._check_expressions()
        groups = (self.inputs, self.parameters, self.states, self.outputs)
        inputs, parameters, states, outputs = map(signals_of, groups)
        return Interface(
            self.name, self.period, inputs, parameters, states, outputs, self._causes()
        )

    def _check_expressions(self) -> None:
        """Reading every expression takes long, so it is done again only after a change."""
        pieces = [*self.outputs, *(state.law for state in self.states), *self.solves]
        pieces += [*self.flags.values(), *self.requirements.values()]
        if list(map(id, pieces)) == list(map(id, self._checked)):
            return
        parts = {f"output {o.signal.name!r}": o.value for o in self.outputs}
        parts |= {f"the update of state {s.signal.name!r}": s.law for s in self.states}
        parts |= {f"flag {name!r}": condition for name, condition in self.flags.items()}
        parts |= {f"requirement {name!r}": test for name, test in self.requirements.items()}
        parts |= {f"solve {solve.name!r}": solve.expressions for solve in self.solves}
        cure = f"declare it on {self.name} with input(), parameter() or state()"
        known = self.symbols
        for what, expression in parts.items():
            refuse_free_symbols(expression, known, what, cure)
            refuse_nan_constants(expression, what)
        self._singular = find_marked(SINGULAR, stack(parts.values()))
        self._checked = pieces

    def _causes(self) -> tuple[str, ...]:
        causes = [
            f"{variable.signal.name}_{fault}"
            for variable in self.inputs
            for fault in ("not_finite", "out_of_range")
        ]
        causes += [cause for solve in self.solves for cause in solve.causes]
        causes += [f"output_{output.signal.name}_not_finite" for output in self.outputs]
        causes += [f"state_{state.signal.name}_not_finite" for state in self.states]
        causes += [*self._conditions, *self.flags]
        cause, count = Counter(causes).most_common(1)[0]
        if count > 1:
            raise DesignError(f"two causes of {self.name} would be named {cause!r}: rename one")
        return tuple(causes)
