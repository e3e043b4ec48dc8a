"""OSQP's generated code in single precision, with settings found by a search."""

import re
import tempfile
from collections.abc import Iterator
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

import casadi as ca
import numpy as np
import osqp
from scipy.sparse import csc_matrix

from yawline.codegen.c.generated import GeneratedCode
from yawline.codegen.design.signals import Array, defaults
from yawline.codegen.symbolic.expressions import constant_value, is_constant, stack
from yawline.hil.targets.model import ModelTarget
from yawline.hil.targets.reference_qp import solve_reference

from .backend import INFINITY, Problem, c_sources, compile_peer, with_peer
from .trials import ALLOWED_ERROR, Workload

Settings = dict[str, Any]

_FIXED = {"verbose": False, "check_dualgap": False, "rho_is_vec": False, "max_iter": 4000}
_GRID = {
    "rho": np.logspace(-4, 1, 11).round(5).tolist(),
    "alpha": [1.0, 1.6],
    "scaling": [0, 10],
    "adaptive_rho": [0, 1],
}
_TOLERANCES = (1e-2, 3e-3, 1e-3, 3e-4, 1e-4, 3e-5, 1e-5)
# A check costs several iterations, and a later one allows a looser tolerance.
_CHECK_INTERVALS = (2, 5, 10, 25, 50)
_FLAGS = ("-Iinc/public", "-Iinc/private")


class _Step(NamedTuple):
    gradient: Array
    lower: Array
    upper: Array
    answer: Array
    follows_a_skip: bool


def candidates(problem: Problem, workload: Workload) -> Iterator[tuple[str, GeneratedCode]]:
    """For each check interval, the settings with the fewest iterations in double precision."""
    steps = _solved_steps(problem, workload)
    commands = stack(output.value for output in problem.controller.outputs)
    slope = ca.jacobian(commands, problem.controller.solves[0].solution.x)
    to_shares = constant_value(slope) / workload.ranges[:, None]
    for interval in _CHECK_INTERVALS:
        found = list(_accurate_settings(problem, interval, steps, to_shares))
        finalists = {}
        for rank in (np.median, np.max) if found else ():
            settings, _ = min(found, key=lambda entry: (rank(entry[1]), sum(entry[1])))
            finalists[", ".join(f"{key} {value:g}" for key, value in settings.items())] = settings
        for words, settings in finalists.items():
            yield words, _generate(problem, settings, steps[0])


def _accurate_settings(
    problem: Problem, interval: int, steps: list[_Step], to_shares: Array
) -> Iterator[tuple[Settings, list[int]]]:
    """Each point of the grid at its loosest accurate tolerance, with its iterations."""
    for values in product(*_GRID.values()):
        for tolerance in _TOLERANCES:
            settings = dict(zip(_GRID, values, strict=True))
            settings |= {"eps_abs": tolerance, "eps_rel": tolerance, "check_termination": interval}
            if counts := _iterations(problem, settings, steps, to_shares):
                yield settings, counts
                break


def _solved_steps(problem: Problem, workload: Workload) -> list[_Step]:
    """The QPs that the controller poses on `model`."""
    controller = problem.controller
    (qp,) = controller.solves
    parts = [qp.when, problem.gradient, problem.lower, problem.upper]
    pose = ca.Function("pose", [controller.symbols], parts)
    model, steps, skipped = ModelTarget(controller), [], True
    parameters = defaults(model.interface.parameters)
    unsolved = np.zeros(qp.solution.symbols.numel())
    for inputs in workload.inputs:
        values = np.concatenate([inputs, parameters, model.read_states(), unsolved])
        when, gradient, lower, upper = (part.full().ravel() for part in pose(values))
        model.step(inputs)
        if when[0]:
            answer = solve_reference(problem.hessian, gradient, problem.matrix, lower, upper).x
            bounds = np.clip([lower, upper], -INFINITY, INFINITY)
            steps.append(_Step(gradient, *bounds, answer, skipped))
        skipped = not when[0]
    return steps


def _solver(problem: Problem, settings: Settings, first: _Step) -> osqp.OSQP:
    solver = osqp.OSQP()
    hessian, matrix = csc_matrix(np.triu(problem.hessian)), csc_matrix(problem.matrix)
    options = _FIXED | {"adaptive_rho_interval": 10} | settings
    solver.setup(hessian, first.gradient, matrix, first.lower, first.upper, **options)
    return solver


def _iterations(
    problem: Problem, settings: Settings, steps: list[_Step], to_shares: Array
) -> list[int] | None:
    """Of each solve, or None if a command is off by more than is allowed."""
    solver, counts = _solver(problem, settings, steps[0]), []
    for step in steps:
        if step.follows_a_skip:
            solver.warm_start(np.zeros_like(step.answer), np.zeros_like(step.lower))
        solver.update(q=step.gradient, l=step.lower, u=step.upper)
        result = solver.solve(raise_error=False)
        solved = result.info.status == "solved"
        if not solved or np.abs(to_shares @ (result.x - step.answer)).max() > ALLOWED_ERROR:
            return None
        counts.append(result.info.iter)
    return counts


def _generate(problem: Problem, settings: Settings, first: _Step) -> GeneratedCode:
    with tempfile.TemporaryDirectory() as folder:
        # Only the code that can update matrices can factorize again, as a new rho needs.
        updates = "matrices" if settings["adaptive_rho"] else "vectors"
        _solver(problem, settings, first).codegen(
            folder, updates, extension_name=None, force_rewrite=True, use_float=True
        )
        # The date would defeat the cache.
        files = {
            path.relative_to(folder).as_posix(): re.sub("by OSQP on .*", "", path.read_text())
            for path in Path(folder).rglob("*.[ch]")
        }
    varies = not (is_constant(problem.lower) and is_constant(problem.upper))
    workspace = files.pop("workspace.c") + f"\nconst int peer_bounds_vary = {varies:d};\n"
    library = compile_peer("osqp_peer.c", files | c_sources("osqp_peer.c"), _FLAGS)
    data = compile_peer("workspace.c", files | {"workspace.c": workspace}, _FLAGS)
    return with_peer(problem, [library, data])
