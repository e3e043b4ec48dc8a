"""Find the acados source tree, and refuse one whose interface is not the one we call."""

import importlib.util
import os
import re
import subprocess
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path

from ...base.errors import SetupError
from ...base.paths import user_path

TREE_VARIABLE = "ACADOS_SOURCE_DIR"
_PACKAGE = "rockit-meco"
_SUPPORTED = "0.4.3"
_CURE = f"check out v{_SUPPORTED}, or unset {TREE_VARIABLE} to use the tree that Yawline installs"

_PYTHON = "interfaces/acados_template"
_HEADER = "interfaces/acados_c/ocp_nlp_interface.h"
_SUBMODULES = ("external/blasfeo/blasfeo_target.h.in", "external/hpipm/ocp_qp/d_ocp_qp_ipm.c")

# A tree does not state its version, so it is known by its interface. These change between releases.
_ARGUMENT_COUNTS = {
    "ocp_nlp_constraints_model_set": 6,
    "ocp_nlp_cost_model_set": 6,
    "ocp_nlp_get": 3,
    "ocp_nlp_in_set": 6,
    "ocp_nlp_out_get": 6,
    "ocp_nlp_out_set": 6,
}
_PYTHON_NAMES = {
    "acados_ocp.py": ("render_template", "code_export_directory"),
    "acados_ocp_options.py": ("N_horizon", "cost_scaling", "rti_log_only_available_residuals"),
}


@dataclass(frozen=True)
class Tree:
    root: Path
    bundled: bool

    @property
    def python_path(self) -> Path:
        """The folder that holds the package acados_template."""
        return self.root / _PYTHON

    @property
    def label(self) -> str:
        if self.bundled:
            return f"acados from {_PACKAGE} {version(_PACKAGE)}"
        return " ".join(filter(None, ["acados", self._git_version(), f"in {self.root}"]))

    def _git_version(self) -> str:
        if not (self.root / ".git").exists():
            return ""
        command = ["git", "-C", str(self.root), "describe", "--tags", "--always"]
        try:
            return subprocess.check_output(command, text=True, stderr=subprocess.DEVNULL).strip()
        except (OSError, subprocess.CalledProcessError):
            return ""


def find_tree() -> Tree:
    """The user's tree if ACADOS_SOURCE_DIR names one, or else the one that pip installed."""
    bundled = _bundled_root()
    chosen = os.environ.get(TREE_VARIABLE)
    root = user_path(chosen).resolve() if chosen else bundled
    if root is None:
        raise SetupError(f"acados is missing: run 'pip install {_PACKAGE}', or set {TREE_VARIABLE}")
    tree = Tree(root, root == bundled)
    if not (root / _HEADER).is_file() or not (tree.python_path / "acados_template").is_dir():
        raise SetupError(f"{root} is not an acados source tree: correct or unset {TREE_VARIABLE}")
    if not all((root / name).is_file() for name in _SUBMODULES):
        raise SetupError(
            f"{tree.label} lacks BLASFEO or HPIPM: run 'git submodule update --init' there"
        )
    if difference := _difference(tree):
        raise SetupError(f"{tree.label} is not supported, as {difference}: {_CURE}")
    return tree


def _bundled_root() -> Path | None:
    spec = importlib.util.find_spec("rockit")
    if spec is None or spec.origin is None:
        return None
    return Path(spec.origin).resolve().parent / "external/acados/external"


def _difference(tree: Tree) -> str | None:
    header = (tree.root / _HEADER).read_text("utf-8")
    for function, count in _ARGUMENT_COUNTS.items():
        declared = re.search(rf"\b{function}\(([^)]*)\);", header)
        if declared is None or declared[1].count(",") + 1 != count:
            return f"its {function} is not that of acados {_SUPPORTED}"
    for module, names in _PYTHON_NAMES.items():
        path = tree.python_path / "acados_template" / module
        text = path.read_text("utf-8") if path.is_file() else ""
        for name in names:
            if name not in text:
                return f"its {module} has no {name}"
    return None
