"""The authoring API for controllers."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import casadi as ca

from ...base.errors import DesignError
from .block import Block, make_signal, signals_of, size_of
from .composition import include_block
from .expressions import (
    Expr,
    as_positive,
    as_vector,
    refuse_free_symbols,
    refuse_nan_constants,
    stack,
)
from .interface import Interface
from .names import check_controller_name, check_name
from .ocp import Ocp
from .ocp_solve import OcpSolution, OcpSolve, pose_ocp
from .qp import Qp, Solution, pose_qp


class Controller(Block):
    """A discrete-time control law, stepped once every `period` seconds."""

    def __init__(self, name: str, period: float, *, description: str = "") -> None:
        super().__init__(check_controller_name(name), description)
        self.period = as_positive(period, f"the period of {name}, in seconds,")
        self.flags: dict[str, Expr] = {}
        self.requirements: dict[str, Expr] = {}
        self.solves: list[Qp | OcpSolve] = []
        # How the design was made, as JSON values; the manifest records them.
        self.settings: dict[str, Any] = {}
        # The vehicle, plant and maneuver of a run, unless its caller gives others.
        self.run_defaults: dict[str, Any] = {}
        # The name or file, and the options, from which load_controller made it.
        self.origin: tuple[str, dict[str, Any]] | None = None
        self._checked: list[Any] = []

    def input(
        self,
        name: str,
        *,
        range: Any = None,
        size: int | None = None,
        unit: str = "",
        description: str = "",
    ) -> Expr:
        """A measured signal. A value that is outside `range`, or not finite, gives the fallback."""
        signal = make_signal("input", name, size, unit, description, range)
        return self._add_symbol("input", signal, self.inputs)

    def state(
        self,
        name: str,
        initial: Any = 0.0,
        *,
        size: int | None = None,
        unit: str = "",
        description: str = "",
    ) -> Expr:
        """A value kept from step to step. `update` gives its next value."""
        size = size_of(initial, f"the initial value of state {name!r}", size)
        signal = make_signal("state", name, size, unit, description, default=initial)
        return self._add_symbol("state", signal, self.states)

    def update(self, state: Expr, value: Any) -> None:
        """Give a state its value for the next step."""
        self._set_law(self.states, state, value, "update", "state()")

    def output(
        self,
        name: str,
        expression: Any,
        *,
        limits: Any = None,
        fallback: Any = 0.0,
        fallback_rate: float | None = None,
        unit: str = "",
        description: str = "",
    ) -> None:
        """A command, clamped to `limits`.

        A bad step gives `fallback`: at once, or approached at `fallback_rate` units a second.
        """
        if fallback_rate is not None:
            fallback_rate = as_positive(fallback_rate, f"the fallback rate of output {name!r}")
        output = self._add_output(name, expression, unit, description, limits, fallback)
        if fallback_rate is not None:
            output.signal = replace(output.signal, fallback_rate=fallback_rate)

    def flag(self, name: str, condition: Any) -> None:
        """A warning: while `condition` holds, the status is "degraded" with `name` as a cause."""
        if check_name(name, "flag") in self.flags:
            raise DesignError(f"{self.name} already has a flag {name!r}")
        self.flags[name] = as_vector(condition, f"the condition of flag {name!r}", 1)

    def require(self, cause: str, condition: Any) -> None:
        """Unless `condition` holds, the step gives the fallback, and names `cause`."""
        if check_name(cause, "cause") in self.requirements:
            raise DesignError(f"{self.name} already has a requirement {cause!r}")
        self.requirements[cause] = as_vector(condition, f"the requirement {cause!r}", 1)

    def include(
        self,
        block: "Controller",
        inputs: Mapping[str, Any] | None = None,
        *,
        prefix: str | None = None,
        export_outputs: bool = False,
    ) -> dict[str, Expr]:
        """Run another controller inside this one. Returns its outputs, within their limits.

        An input that `inputs` does not give becomes, or is, this controller's input of that name.
        The block's parameters, states, flags and solves get the `prefix`, by default "NAME_".
        With `export_outputs` its outputs are this controller's too, with their fallbacks.
        """
        if not isinstance(block, Controller):
            raise DesignError(f"include() takes a Controller, not {type(block).__name__}")
        prefix = f"{block.name}_" if prefix is None else prefix
        if not isinstance(prefix, str):
            raise DesignError(f'the prefix of a block is a text, such as "left_", not {prefix!r}')
        return include_block(self, block, inputs or {}, prefix, export_outputs)

    def solve_qp(
        self,
        H: Any,
        g: Any,
        A: Any = None,
        lower: Any = None,
        upper: Any = None,
        *,
        when: Any = None,
        required: bool = True,
        name: str | None = None,
        max_iterations: int | None = None,
        method: str = "active_set",
    ) -> Solution:
        """Minimize x'Hx/2 + g'x subject to lower <= Ax <= upper; without A, x itself is bounded.

        The solve is skipped unless `when` holds. A failure gives the fallback, unless `required`
        is false: then the controller handles it through the solution's `ok` and `failed`.
        `method` is the native back end's: "active_set" or "hildreth".
        """
        name = self._solve_name(name, "QP")
        qp = pose_qp(name, (H, g, A, lower, upper), when, required, max_iterations, method)
        self.solves.append(qp)
        return replace(qp.solution, x=ca.SX(qp.solution.x))

    def solve_ocp(
        self,
        problem: Ocp | Any,
        data: Mapping[str, Any] | None = None,
        *,
        method: str | None = None,
        warm_start: bool = True,
        shift: bool = False,
        max_iterations: int | None = None,
        tolerance: float | None = None,
        options: Mapping[str, Any] | None = None,
        when: Any = None,
        required: bool = True,
        name: str | None = None,
    ) -> OcpSolution:
        """Solve an `Ocp`, or an `AcadosOcp` whose fields (x0, p, yref and so on) `data` sets.

        `method` is "sqp", which converges to `tolerance` within `max_iterations`, or "rti", one
        iteration a step. A warm start begins at the last solution, moved on by a stage with
        `shift`. `options` are acados's solver options. `when` and `required` are as in solve_qp.
        """
        solve = pose_ocp(
            self._solve_name(name, "OCP"),
            problem,
            data,
            method=method,
            warm_start=warm_start,
            shift=shift,
            max_iterations=max_iterations,
            tolerance=tolerance,
            options=options,
            when=when,
            required=required,
        )
        self.solves.append(solve)
        return replace(solve.solution, x=ca.SX(solve.solution.x), u=ca.SX(solve.solution.u))

    def _solve_name(self, name: str | None, kind: str) -> str:
        if name is None:
            name = kind.lower() + (str(len(self.solves) + 1) if self.solves else "")
        if check_name(name, kind) in [solve.name for solve in self.solves]:
            raise DesignError(f"{self.name} already has a solve named {name!r}")
        return name

    @property
    def symbols(self) -> Expr:
        """Inputs, parameters, states and the solutions of the solves, in one column."""
        variables = [*self.inputs, *self.parameters, *self.states]
        return stack([*(v.value for v in variables), *(s.solution.symbols for s in self.solves)])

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
        causes += [*self.requirements, *self.flags]
        cause, count = Counter(causes).most_common(1)[0]
        if count > 1:
            raise DesignError(f"two causes of {self.name} would be named {cause!r}: rename one")
        return tuple(causes)
