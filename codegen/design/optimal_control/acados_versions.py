"""What differs between acados 0.4.3, 0.5 and 0.6. A tree does not state its version, so its
interface is asked."""

import inspect
import re
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

SUPPORTED = "0.4.3, 0.5 and 0.6"
NLP_HEADER = "interfaces/acados_c/ocp_nlp_interface.h"
PYTHON_FOLDER = "interfaces/acados_template"
_DENSE_HEADER = "external/hpipm/include/hpipm_d_dense_qp_dim.h"

# For each function that we call, the numbers of arguments that it has had.
_ARGUMENT_COUNTS = {
    NLP_HEADER: {
        "ocp_nlp_constraints_model_set": (6, 7),
        "ocp_nlp_cost_model_set": (6,),
        "ocp_nlp_get": (3,),
        "ocp_nlp_set": (4,),
        "ocp_nlp_in_set": (6,),
        "ocp_nlp_out_get": (6,),
        "ocp_nlp_out_set": (6, 7),
    },
    _DENSE_HEADER: {"d_dense_qp_dim_set_all": (7, 6)},
}
_PYTHON_NAMES = {
    "acados_ocp.py": ("render_template", "code_export_directory"),
    "acados_ocp_options.py": ("N_horizon", "cost_scaling", "rti_log_only_available_residuals"),
}


class CInterface(NamedTuple):
    # Since 0.5, the setters keep the masks of absent bounds, and so take both `in` and `out`.
    keeps_masks: bool
    # Later in 0.5, HPIPM stopped counting soft bounds and soft rows apart.
    counts_slacks_once: bool


def c_interface(root: Path) -> CInterface:
    return CInterface(
        _argument_count(root, NLP_HEADER, "ocp_nlp_out_set") == 7,
        _argument_count(root, _DENSE_HEADER, "d_dense_qp_dim_set_all") == 6,
    )


def unknown_difference(root: Path) -> str | None:
    """How a tree differs from every version that is supported, if it does."""
    for header, functions in _ARGUMENT_COUNTS.items():
        for function, counts in functions.items():
            if _argument_count(root, header, function) not in counts:
                return f"its {function} is not that of acados {SUPPORTED}"
    for module, names in _PYTHON_NAMES.items():
        text = _text(root / PYTHON_FOLDER / "acados_template" / module)
        for name in names:
            if name not in text:
                return f"its {module} has no {name}"
    return None


def _text(path: Path) -> str:
    return path.read_text("utf-8", errors="replace") if path.is_file() else ""


def _argument_count(root: Path, header: str, function: str) -> int | None:
    declared = re.search(rf"\b{function} *\(([^)]*)\);", _text(root / header))
    return declared[1].count(",") + 1 if declared else None


def generation_options(ocp: Any) -> Any:
    """They had no object of their own before 0.5.4, and its name changed in 0.5.5."""
    return vars(ocp).get("code_gen_options") or vars(ocp).get("code_gen_opts")


@contextmanager
def in_scratch_folder(ocp: Any, name: str) -> Iterator[Path]:
    """Name an AcadosOcp, and point it at a new folder. Gives the folder for its C."""
    with tempfile.TemporaryDirectory() as folder:
        code, paths = Path(folder, "code"), generation_options(ocp)
        ocp.model.name = name
        (paths or ocp).code_export_directory = str(code)
        if paths:
            # Only a CMake build writes these two, and they serve only the build files.
            Path(folder, "link_libs.json").write_text("{}", "utf-8")
            Path(folder, "git_commit_hash").write_text("", "utf-8")
            paths.acados_lib_path, paths.json_file = folder, "ocp.json"
        if isinstance(getattr(type(ocp), "name", None), property):
            ocp.name = name
        yield code


def generate(acados: Any, ocp: Any, code: Path) -> None:
    method = acados.AcadosOcpSolver.generate
    takes_path = "json_file" in inspect.signature(method).parameters
    method(ocp, *[str(code / "ocp.json")] * takes_path)


def needs_operating_system(ocp: Any) -> bool:
    """For threads, or for a model in a shared library."""
    settings, names = ocp.solver_options, "model_external_shared_lib_name"
    has_threads = vars(settings).get("_AcadosOcpOptions__num_threads_in_batch_solve", 1) > 1
    return bool(
        has_threads
        or getattr(generation_options(ocp), names, None)
        or getattr(settings, names, None)
    )
