"""The `model` target: CasADi in double precision, DAQP and IPOPT, by the generated C's rules."""

import casadi as ca
import numpy as np
from numpy.typing import NDArray

from ...codegen.design.controller import Controller
from ...codegen.design.interface import Status
from ...codegen.design.optimal_control.ocp_problem import OcpProblem
from ...codegen.design.optimal_control.ocp_solve import OcpSolve
from ...codegen.design.qp import Qp
from ...codegen.design.signals import Array, Signal, defaults, slices, to_float32, total_width
from ...codegen.symbolic.evaluation import Evaluator
from ...codegen.symbolic.expressions import Expr, stack
from ..target import Answer, Request, Target
from .reference_ocp import HostedSolver, IpoptSolver
from .reference_qp import Outcome, solve_reference
from .supervisor import Supervised


def open_model(request: Request) -> Target:
    return Supervised(ModelTarget(request.controller), np.float64)


class _DaqpSolver:
    def __init__(self, qp: Qp, symbols: Expr, values: Array) -> None:
        self._shape, self._semidefinite = qp.rows.shape, bool(qp.flat)
        data = stack(ca.vec(part.T) for part in qp.data)
        self._data = Evaluator(symbols, values, {f"QP {qp.name!r}": data})

    def forget(self) -> None:
        """Every solve is a cold start."""

    def solve(self) -> Outcome:
        rows, count = self._shape
        ends = np.cumsum([count * count, count, rows * count, rows])
        H, g, A, lower, upper = np.split(self._data(), ends)
        H, A = H.reshape(count, count), A.reshape(rows, count)
        return solve_reference(H, g, A, lower, upper, semidefinite=self._semidefinite)


class _Solve:
    def __init__(self, posed: Qp | OcpSolve, symbols: Expr, values: Array, solution: Array) -> None:
        self.posed, self.solution = posed, solution
        self._condition = Evaluator(symbols, values, {f"solve {posed.name!r}": posed.when})
        self.solver: _DaqpSolver | IpoptSolver | HostedSolver
        if isinstance(posed, Qp):
            self.solver = _DaqpSolver(posed, symbols, values)
        elif isinstance(posed.problem, OcpProblem):
            self.solver = IpoptSolver(posed, posed.problem, symbols, values)
        else:
            self.solver = HostedSolver(posed, symbols, values)

    def run(self) -> tuple[str | None, int]:
        """Fill in the solution's symbols. Returns the failure, if any, and the iterations."""
        self.solution[:] = 0.0
        outcome = self.solver.solve() if self._condition()[0] != 0 else Outcome(None)
        if outcome.x is None:
            self.solution[-1] = outcome.failure is not None
            self.solver.forget()
        else:
            self.solution[:-1] = [*outcome.x, 1.0]
        return outcome.failure, outcome.iterations


class ModelTarget(Target):
    def __init__(self, controller: Controller) -> None:
        super().__init__(controller.interface())
        face, symbols = self.interface, controller.symbols
        values = np.zeros(symbols.numel())
        widths = [total_width(group) for group in (face.inputs, face.parameters, face.states)]
        widths += [solve.solution.symbols.numel() for solve in controller.solves]
        self._inputs, self._parameters, self._states, *solutions = np.split(
            values, np.cumsum(widths[:-1])
        )
        self._solves = [
            _Solve(posed, symbols, values, solution)
            for posed, solution in zip(controller.solves, solutions, strict=True)
        ]
        parts = {f"output {o.signal.name!r}": o.value for o in controller.outputs}
        parts |= {f"the update of state {s.signal.name!r}": s.law for s in controller.states}
        parts |= {f"flag {name!r}": condition for name, condition in controller.flags.items()}
        parts |= {f"requirement {name!r}": test for name, test in controller._conditions.items()}
        self._results = Evaluator(symbols, values, parts)
        self._flags, self._requirements = list(controller.flags), list(controller._conditions)
        self._bits = {cause: 1 << bit for bit, cause in enumerate(face.causes)}
        self._input_range = to_float32(_limits(face.inputs))
        self._output_limits = _limits(face.outputs)
        self._fallback = defaults(face.outputs)
        self._stride = face.period * np.array(
            [output.fallback_rate for output in face.outputs for _ in output.columns]
        )
        self._parameters[:] = defaults(face.parameters)
        self.reset()

    def step(self, inputs: Array) -> Answer:
        face, iterations = self.interface, 0
        single = to_float32(inputs)
        finite = np.isfinite(single)
        outside = finite & ((single < self._input_range[0]) | (single > self._input_range[1]))
        causes = self._blame(face.inputs, ~finite, "{}_not_finite")
        causes |= self._blame(face.inputs, outside, "{}_out_of_range")
        if causes:
            return self._fall_back(causes, iterations)

        self._inputs[:] = inputs
        for solve in self._solves:
            failure, count = solve.run()
            iterations += count
            if failure and solve.posed.required:
                return self._fall_back(self._bits[f"{solve.posed.name}_{failure}"], iterations)

        ends = np.cumsum([self._fallback.size, self._states.size, len(self._flags)])
        outputs, states, flags, met = np.split(self._results(), ends)
        causes = self._blame(
            face.outputs, ~np.isfinite(to_float32(outputs)), "output_{}_not_finite"
        )
        causes |= self._blame(face.states, ~np.isfinite(to_float32(states)), "state_{}_not_finite")
        causes |= sum(
            self._bits[n] for n, ok in zip(self._requirements, met, strict=True) if not ok
        )
        if causes:
            return self._fall_back(causes, iterations)

        self._states[:] = states
        self._last = np.clip(outputs, *self._output_limits)
        causes = sum(self._bits[name] for name, up in zip(self._flags, flags, strict=True) if up)
        return Answer(Status.DEGRADED if causes else Status.OK, self._last, causes, iterations)

    def set_parameters(self, values: Array) -> None:
        self._parameters[:] = values

    def reset(self) -> None:
        self._states[:] = defaults(self.interface.states)
        self._last = self._fallback
        self._drop_warm_starts()

    def read_states(self) -> Array:
        return self._states.copy()

    def write_states(self, values: Array) -> None:
        self._states[:] = values

    def _blame(self, signals: tuple[Signal, ...], bad: NDArray[np.bool_], cause: str) -> int:
        if not bad.any():
            return 0
        places = slices(signals).items()
        return sum(self._bits[cause.format(name)] for name, place in places if bad[place].any())

    def _drop_warm_starts(self) -> None:
        for solve in self._solves:
            solve.solver.forget()

    def _fall_back(self, causes: int, iterations: int) -> Answer:
        self._drop_warm_starts()
        self._last = np.clip(self._fallback, self._last - self._stride, self._last + self._stride)
        return Answer(Status.FALLBACK, self._last, causes, iterations)


def _limits(signals: tuple[Signal, ...]) -> Array:
    """The lower ends, and below them the upper."""
    return np.array([[v for s in signals for v in s.lower], [v for s in signals for v in s.upper]])
