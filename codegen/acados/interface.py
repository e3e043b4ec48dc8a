"""Generate the C of a solver with acados_template."""

import copy
import json
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np

from ...base.errors import DesignError, unknown_name
from ..design.optimal_control import acados_versions
from ..design.optimal_control.ready_ocp import asking_acados
from .availability import fit_to_build
from .importing import package_of, refuse_problem_of_another_tree
from .tree import Tree

_NEEDED_TEMPLATES = re.compile(
    r"acados_solver\.in\.[ch]|(model|cost|constraints|p_global\w+)\.in\.h"
)
# The renderer prints a whole number without an exponent, and C has no larger integer literal.
_LARGEST_LITERAL = 1e18


@dataclass(frozen=True)
class Facts:
    """What the C around a generated solver must know of it."""

    horizon: int
    states: int
    inputs: int
    algebraic: int
    real_time: bool
    max_iterations: int  # of SQP
    bounded_inputs: list[int]
    tolerances: list[float]
    notes: list[str]


def assemble(tree: Tree, parts: Mapping[str, Mapping[str, Any]], owner: str) -> Any:
    """An AcadosOcp with these attributes."""
    ocp = package_of(tree).AcadosOcp()
    ocp.parameter_values = np.zeros(parts["model"]["p"].numel())
    for part, values in parts.items():
        _assign(getattr(ocp, part), values, owner)
    return ocp


def _assign(part: Any, values: Mapping[str, Any], owner: str) -> None:
    for name, value in values.items():
        if not hasattr(part, name):
            known = [n for n, kind in vars(type(part)).items() if isinstance(kind, property)]
            raise unknown_name("acados option", name, known)
        with asking_acados(owner):
            setattr(part, name, value)


def generate_solver(
    tree: Tree, problem: Any, options: Mapping[str, Any], model: str, owner: str
) -> tuple[dict[str, str], Facts]:
    """The C that acados_template writes for an AcadosOcp, with names that begin with `model`."""
    refuse_problem_of_another_tree(problem, tree)
    acados, ocp = package_of(tree), copy.deepcopy(problem)
    settings = ocp.solver_options
    _assign(settings, options, owner)
    notes = fit_to_build(ocp, owner, tree.label)
    real_time = settings.nlp_solver_type == "SQP_RTI"
    settings.print_level = 0
    if real_time:
        settings.rti_log_residuals = settings.rti_log_only_available_residuals = 1
    with (
        asking_acados(owner),
        acados_versions.in_scratch_folder(ocp, model) as root,
        _rendering_here(acados),
    ):
        root.mkdir()
        acados_versions.generate(acados, ocp, root)
        paths = sorted(path for path in root.rglob("*") if path.suffix in (".c", ".h"))
        files = {path.relative_to(root).as_posix(): path.read_text("utf-8") for path in paths}
    # Second derivatives are written even where they are not used, and are slow to compile.
    solver = files[f"acados_solver_{model}.c"]
    for path, text in list(files.items()):
        if "CASADI_PREFIX" in text and not re.search(rf"\b{Path(path).stem}\b", solver):
            del files[path]

    soft = set(ocp.constraints.idxsbu.tolist())
    bounded = [-1 if i in soft else int(j) for i, j in enumerate(ocp.constraints.idxbu)]
    tolerances = [
        max(getattr(settings, f"{level}_solver_tol_{residual}") or 0 for level in ("nlp", "qp"))
        for residual in ("stat", "eq", "ineq", "comp")
    ]
    sizes, cap = (ocp.dims.N, ocp.dims.nx, ocp.dims.nu, ocp.dims.nz), settings.nlp_solver_max_iter
    return files, Facts(*sizes, real_time, cap, bounded, tolerances, notes)


@contextmanager
def _rendering_here(acados: ModuleType) -> Iterator[None]:
    """Render acados's templates in this process, in place of a program that it would download."""
    from pytera import PyTera

    templates = Path(acados.__file__ or "").parent / "c_templates_tera"
    engine = PyTera(str(templates / "*.in.[ch]"))

    def render(template: str, name: str, folder: str, description: str, **others: Any) -> None:
        if any(others.values()):
            raise DesignError("custom acados templates are not supported")
        if _NEEDED_TEMPLATES.fullmatch(template):
            context = json.loads(
                Path(description).read_text("utf-8"), parse_float=_literal, parse_constant=_literal
            )
            Path(folder).mkdir(parents=True, exist_ok=True)
            Path(folder, name).write_text(engine.render_template(template, **context), "utf-8")

    module = acados.acados_ocp
    original, module.render_template = module.render_template, render
    try:
        yield
    finally:
        module.render_template = original


def _literal(text: str) -> float:
    if text == "NaN":
        raise ValueError("one of its numbers is NaN")
    return min(max(float(text), -_LARGEST_LITERAL), _LARGEST_LITERAL)
