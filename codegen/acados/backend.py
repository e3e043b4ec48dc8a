"""The acados back end: the native step, around solves by acados and HPIPM."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import accumulate
from typing import Any, TypeGuard

import casadi as ca

from ..c.generated import GeneratedCode
from ..c.kernels import qp_tolerance
from ..c.lowering import lower
from ..c.reduction import reduce_rows
from ..c.rendering import render
from ..c.solve_code import SolveCode
from ..design import identity
from ..design.controller import Controller
from ..design.optimal_control.feeds import Data
from ..design.optimal_control.ocp_problem import OcpProblem
from ..design.optimal_control.ocp_solve import OcpSolve
from ..design.qp import Qp
from ..native import backend as native
from .interface import assemble, generate_solver
from .objects import FOLDER, AcadosCode, measure_memory, runtime_files
from .transcription import transcribe
from .tree import Tree, find_tree

_QP_ITERATIONS = 100


@dataclass(frozen=True)
class _Problem:
    """The C of one problem."""

    files: dict[str, str]
    data: Data
    answer_size: int
    # Where each symbol of the solution is in the answer.
    answer_places: list[int]
    summary: dict[str, Any]
    notes: Sequence[str] = ()


def identify(controller: Controller) -> identity.Identity:
    """Without a solve for acados, the code is the native back end's."""
    if all(map(_is_semidefinite, controller.solves)):
        return native.identify(controller)
    return identity.identify(controller, "acados", double_solves=True)


def _is_semidefinite(solve: Qp | OcpSolve) -> TypeGuard[Qp]:
    """These go to the native solver, whose check and proof of unboundedness HPIPM lacks."""
    return isinstance(solve, Qp) and bool(solve.flat)


def generate(controller: Controller, parameters: Mapping[str, Any] | None = None) -> GeneratedCode:
    """`parameters` replace the defaults that NAME_init sets."""
    controller.interface()  # A mistake in the design is reported before any long build.
    if all(map(_is_semidefinite, controller.solves)):
        return native.generate(controller, parameters)
    tree = find_tree()
    files, solves = runtime_files(), []
    for solve in controller.solves:
        if _is_semidefinite(solve):
            solves += native.qp_codes(controller, [solve])
            continue
        # CasADi refuses a name with two underscores in a row.
        stem = re.sub("_+", "_", f"{controller.name}_{solve.name}").rstrip("_")
        problem = _qp(solve, stem) if isinstance(solve, Qp) else _ocp(tree, solve, stem)
        files |= problem.files
        solves.append(_solve_code(tree, controller.name, solve, stem, problem))
    code = lower(controller, parameters, solves, files, identify(controller))
    return AcadosCode(
        code.interface,
        code.files,
        code.hash,
        code.solves,
        code.warnings,
        precision=code.precision,
        tree=tree,
    )


def _solve_code(
    tree: Tree, name: str, solve: Qp | OcpSolve, stem: str, problem: _Problem
) -> SolveCode:
    symbol = f"{stem}_problem"
    memory = measure_memory(tree, runtime_files() | problem.files, symbol, f"solve {solve.name!r}")
    warm_starts = isinstance(solve, OcpSolve) and solve.warm_start
    context = {
        "name": name,
        "solve": solve.name,
        "symbol": symbol,
        "varying": len(problem.data.varying),
        "answer_size": problem.answer_size,
        "memory_bytes": memory,
        "warm_starts": warm_starts,
        "starts_afresh": isinstance(solve, OcpSolve) and not warm_starts,
    }
    return SolveCode(
        solve,
        members=render("acados/work.h.j2", **context),
        definitions=render("acados/solve.c.j2", **context),
        data={f"data[{i}]": entry for i, entry in enumerate(problem.data.varying.values())},
        answer=[f"answer[{place}]" for place in problem.answer_places],
        summary={"name": solve.name, **problem.summary, "memory_bytes": memory},
        includes=(f"{FOLDER}/solver.h",),
        warm_starts=warm_starts,
        resumes=warm_starts,
        set_up_can_fail=True,
        warnings=list(problem.notes),
    )


def _qp(qp: Qp, stem: str) -> _Problem:
    matrix, lower_bounds, upper_bounds = reduce_rows(qp)
    data = Data.of([qp.hessian, qp.gradient, matrix, lower_bounds, upper_bounds])
    count = qp.gradient.numel()
    summary = {
        "kind": "qp",
        "variables": count,
        "rows_posed": qp.rows.size1(),
        "rows": matrix.size1(),
        "max_iterations": qp.max_iterations or _QP_ITERATIONS,
    }
    source = render(
        "acados/qp_problem.c.j2",
        symbol=f"{stem}_problem",
        summary=summary,
        data=data,
        accept=qp_tolerance("ACCEPT"),
        rounding=qp_tolerance("AIM"),
    )
    return _Problem({f"{FOLDER}/{stem}_problem.c": source}, data, count, [*range(count)], summary)


def _ocp(tree: Tree, solve: OcpSolve, stem: str) -> _Problem:
    owner, posed = f"OCP {solve.name!r}", solve.problem
    if isinstance(posed, OcpProblem):
        transcription = transcribe(posed, solve.options)
        ocp, feeds = assemble(tree, transcription.parts, owner), transcription.feeds
    else:
        ocp, feeds = posed.ocp, posed.feeds
    generated, facts = generate_solver(tree, ocp, solve.options, stem, owner)
    sizes = [feed.values.numel() for feed in feeds]
    data = Data.of([ca.vec(feed.values) for feed in feeds])
    files = {f"{FOLDER}/{stem}/{path}": text for path, text in generated.items()}
    files[f"{FOLDER}/{stem}_problem.c"] = render(
        "acados/ocp_problem.c.j2",
        symbol=f"{stem}_problem",
        model=stem,
        facts=facts,
        shift=solve.shift,
        uses_unconverged=solve.uses_unconverged,
        feeds=list(zip(feeds, accumulate(sizes, initial=0), strict=False)),
        longest_feed=max(sizes),
        data=data,
    )

    # acados's states are the author's, then what previous() remembers, then the variables.
    states, stages = solve.solution.x.shape
    places = [facts.states * k + i for k in range(stages) for i in range(states)]
    end = facts.states * stages + facts.inputs * facts.horizon
    places += range(facts.states * stages, end)
    places += [*range(facts.states - solve.solution.variables.numel(), facts.states), end]
    size = end + 1 + facts.algebraic * facts.horizon + solve.uses_unconverged
    places += range(end + 1, size)
    summary = {
        "kind": "ocp",
        "method": "rti" if facts.real_time else "sqp",
        "horizon": facts.horizon,
        "states": facts.states,
        "inputs": facts.inputs,
    }
    return _Problem(files, data, size, places, summary, facts.notes)
