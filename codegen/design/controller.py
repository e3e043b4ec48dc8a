"""The authoring API for controllers."""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, Literal, cast, get_args

import casadi as ca

from ...base.errors import DesignError, unknown_name
from ..symbolic.expressions import (
    Expr,
    as_positive,
    as_vector,
)
from ..symbolic.markers import precise
from .block import make_signal
from .composition import include_block
from .definition import Definition
from .identity import Identity
from .mx_symbols import takes_mx
from .optimal_control.ocp import Ocp
from .optimal_control.ocp_solve import OcpSolution, pose_ocp
from .qp import Solution, pose_qp
from .shapes import Size, like_value, size_of

Precision = Literal["single", "double"]


def _checked_precision(precision: Precision | None) -> Precision | None:
    if precision not in (None, *get_args(Precision)):
        raise unknown_name("precision", str(precision), get_args(Precision))
    return precision


class Controller(Definition):
    """A discrete-time control law, stepped once every `period` seconds.

    `precision` is the default for its states.
    """

    def __init__(
        self, name: str, period: float, *, description: str = "", precision: Precision | None = None
    ) -> None:
        super().__init__(name, period, description)
        self._precision = _checked_precision(precision)
        # How the design was made, as JSON values; the manifest records them.
        self.settings: dict[str, Any] = {}
        # The vehicle, plant and maneuver of a run, unless its caller gives others.
        self.run_defaults: dict[str, Any] = {}
        # The name or file, and the options, from which load_controller made it.
        self.origin: tuple[str, dict[str, Any]] | None = None
        # For a built-in: gives it at its defaults, and the builds of it that were released.
        self._releases: Callable[[], tuple[Controller, list[Identity]]] | None = None

    def input(
        self,
        name: str,
        *,
        range: Any = None,
        size: Size = None,
        unit: str = "",
        description: str = "",
    ) -> Expr:
        """A measured signal. A value that is outside `range`, or not finite, gives the fallback."""
        signal = make_signal("input", name, size, unit, description, range)
        self._note_place("input", name)
        return self._add_symbol("input", signal, self.inputs)

    def state(
        self,
        name: str,
        initial: Any = 0.0,
        *,
        size: Size = None,
        unit: str = "",
        description: str = "",
        precision: Precision | None = None,
    ) -> Expr:
        """A value kept from step to step. `update` gives its next value.

        Unless `precision` says which, the build chooses double where float32 would not do.
        """
        found = size_of(initial, f"the initial value of state {name!r}", size)
        signal = make_signal("state", name, found, unit, description, default=initial)
        symbol = self._add_symbol("state", signal, self.states)
        self.states[-1].precision = _checked_precision(precision) or self._precision
        return like_value(symbol, initial, size)

    def every(self, seconds: float) -> Expr:
        """True in the first step, and then once in each `seconds`, without ever drifting."""
        ratio = as_positive(seconds, "the interval of every()") / self.period
        if (steps := round(ratio)) < 1 or not math.isclose(steps, ratio, rel_tol=1e-9):
            raise DesignError(
                f"every({seconds:g}) is not a whole number of periods of {self.period:g} s: the "
                f"nearest is {max(steps, 1) * self.period:g} s"
            )
        name = f"steps_of_{steps}"
        for known in self.states:
            if known.signal.name == name:
                return known.value == 0
        count = self.state(name, precision="single" if steps <= 2**24 else "double")
        self.update(count, ca.if_else(count + 1 < steps, count + 1, 0))
        return count == 0

    @takes_mx
    def filter(
        self,
        name: str,
        system: Any,
        u: Any,
        *,
        method: Literal["zoh", "tustin"] = "zoh",
        precision: Precision | None = None,
    ) -> Expr:
        """The output of a linear system from SciPy or python-control, which starts at rest.

        A continuous one is sampled by `method`. A system with one input and one output filters
        each element of a vector `u` on its own. Its states are the state `name`.
        """
        from .systems import sampled_system  # SciPy is slow to import

        form = sampled_system(system, self.period, method, f"filter {name!r}")
        a, b, c, d = (ca.sparsify(ca.DM(matrix)) for matrix in form[:4])
        is_scalar = d.numel() == 1
        inputs = as_vector(u, f"the input of filter {name!r}", None if is_scalar else d.size2())
        inputs = inputs.T if is_scalar else inputs
        if a.is_empty():
            return ca.densify(ca.vec(d @ inputs))
        # A recursion on a signal with an offset loses what rides on it, however well it is scaled.
        chosen = precision or self._precision or ("double" if form.is_recursive else None)
        flat = self.state(name, size=a.size1() * inputs.size2(), precision=cast(Any, chosen))
        x = ca.reshape(flat, a.size1(), -1)
        change = a @ x + b @ inputs
        self.update(flat, ca.vec(x + change if form.adds_state else change))
        y = ca.densify(ca.vec(c @ x + d @ inputs))
        return precise(y) if chosen == "double" else y

    def accept_rounding(self, name: str) -> None:
        """Silence the warnings about the precision of one signal, flag, requirement or solve."""
        groups = (self.inputs, self.states, self.outputs)
        known = [variable.signal.name for group in groups for variable in group]
        known += [*self.flags, *self.requirements, *(solve.name for solve in self.solves)]
        if not isinstance(name, str) or name not in known:
            raise unknown_name(f"name of a signal of {self.name}", repr(name).strip("'"), known)
        self._accepted.add(name)

    @takes_mx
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
        self._note_place("output", name)
        if fallback_rate is not None:
            output.signal = replace(output.signal, fallback_rate=fallback_rate)

    @takes_mx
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

    @takes_mx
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
        data = (H, g, A, lower, upper)
        qp, answer = pose_qp(name, data, when, required, max_iterations, method, self._at_defaults)
        self.solves.append(qp)
        return replace(qp.solution, x=answer)

    @takes_mx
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
        unconverged: Literal["fail", "use"] = "fail",
    ) -> OcpSolution:
        """Solve an `Ocp`, or an `AcadosOcp` whose fields (x0, p, yref and so on) `data` sets.

        `method` is "sqp", which converges to `tolerance` within `max_iterations`, or "rti", one
        iteration a step. A warm start begins at the last solution, moved on by a stage with
        `shift`. `options` are acados's solver options. `when` and `required` are as in solve_qp.
        With `unconverged="use"`, an iterate at the cap that is within the input bounds counts as
        the solution, and the step is degraded.
        """
        solve, answer = pose_ocp(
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
            unconverged=unconverged,
            ranges=self._ranges(),
        )
        self.solves.append(solve)
        if solve.uses_unconverged:
            self.flag(f"{solve.name}_unconverged", answer.unconverged)
        return answer
