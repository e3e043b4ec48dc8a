"""Importing acados_template and generating with it. Its API changes from release to release."""

import copy
import importlib
import json
import os
import re
import sys
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np

from ...base.errors import DesignError, SetupError, unknown_name
from ..design.optimal_control.ready_ocp import asking_acados
from .tree import TREE_VARIABLE, find_tree

_PACKAGE = "acados_template"
_NEEDED_TEMPLATES = re.compile(
    r"acados_solver\.in\.[ch]|(model|cost|constraints|p_global\w+)\.in\.h"
)
# The renderer prints a whole number without an exponent, and C has no larger integer literal.
_LARGEST_LITERAL = 1e18


def import_acados() -> ModuleType:
    """The package acados_template, of the tree in use. From then on, `import` finds it too."""
    tree = find_tree()
    # An AcadosOcp reads this when it is made.
    os.environ[TREE_VARIABLE] = os.environ.get(TREE_VARIABLE) or str(tree.root)
    if _PACKAGE not in sys.modules:
        sys.path.insert(0, str(tree.python_path))
        try:
            importlib.import_module(_PACKAGE)
        except (ImportError, SyntaxError) as error:
            raise SetupError(f"cannot import {_PACKAGE} of {tree.label}: {error}") from None
        finally:
            sys.path.remove(str(tree.python_path))
    module = sys.modules[_PACKAGE]
    folder = Path(module.__file__ or "").resolve().parent
    if folder.parent != tree.python_path.resolve():
        raise SetupError(
            f"{_PACKAGE} was imported from {folder}, but the C would be that of {tree.label}: "
            f"set {TREE_VARIABLE} to its tree, or call yawline.import_acados() first"
        )
    return module


@dataclass(frozen=True)
class Facts:
    """What the C around a generated solver must know of it."""

    horizon: int
    states: int
    inputs: int
    real_time: bool
    bounded_inputs: list[int]
    tolerances: list[float]


def assemble(parts: Mapping[str, Mapping[str, Any]], owner: str) -> Any:
    """An AcadosOcp with these attributes."""
    ocp = import_acados().AcadosOcp()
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
    problem: Any, options: Mapping[str, Any], model: str, owner: str
) -> tuple[dict[str, str], Facts]:
    """The C that acados_template writes for an AcadosOcp, with names that begin with `model`."""
    acados = import_acados()
    ocp = copy.deepcopy(problem)
    ocp.model.name = model
    settings = ocp.solver_options
    _assign(settings, options, owner)
    _refuse_unavailable(settings, owner)
    real_time = settings.nlp_solver_type == "SQP_RTI"
    settings.print_level = 0
    if real_time:
        settings.rti_log_residuals = settings.rti_log_only_available_residuals = 1
    with tempfile.TemporaryDirectory() as folder, asking_acados(owner), _rendering_here(acados):
        root = Path(folder, "code")
        ocp.code_export_directory = str(root)
        acados.AcadosOcpSolver.generate(ocp, str(Path(folder, "ocp.json")))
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
    return files, Facts(ocp.dims.N, ocp.dims.nx, ocp.dims.nu, real_time, bounded, tolerances)


def _refuse_unavailable(settings: Any, owner: str) -> None:
    if not settings.qp_solver.endswith("HPIPM"):
        raise DesignError(
            f"{owner} asks for {settings.qp_solver}, but only HPIPM is built: "
            "choose PARTIAL_CONDENSING_HPIPM or FULL_CONDENSING_HPIPM"
        )
    if settings.nlp_solver_type not in ("SQP", "SQP_RTI"):
        raise DesignError(f"{owner} asks for {settings.nlp_solver_type}: choose SQP or SQP_RTI")
    if settings.timeout_max_time > 0:
        raise DesignError(f"{owner} has a timeout, but a step has no clock: limit the iterations")
    if settings.num_threads_in_batch_solve > 1 or settings.model_external_shared_lib_name:
        raise DesignError(f"{owner} needs threads or a shared library, which firmware lacks")


@contextmanager
def _rendering_here(acados: ModuleType) -> Iterator[None]:
    """Render acados's templates in this process, in place of a program that it would download."""
    from pytera import PyTera

    templates = Path(acados.__file__ or "").parent / "c_templates_tera"
    engine = PyTera(str(templates / "*.in.[ch]"))

    def render(template: str, name: str, folder: str, description: str, **others: Any) -> None:
        if others:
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
