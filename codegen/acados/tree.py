"""Find the acados source tree, and check that it has an interface that we can call."""

import importlib.util
import os
import subprocess
import warnings
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path

from ...base.errors import DesignWarning, SetupError
from ...base.paths import user_path
from ..design.optimal_control.acados_versions import (
    NLP_HEADER,
    PYTHON_FOLDER,
    SUPPORTED,
    unknown_difference,
)

TREE_VARIABLE = "ACADOS_SOURCE_DIR"
_PACKAGE = "rockit-meco"
_SUBMODULES = ("external/blasfeo/blasfeo_target.h.in", "external/hpipm/ocp_qp/d_ocp_qp_ipm.c")


@dataclass(frozen=True)
class Tree:
    root: Path
    bundled: bool

    @property
    def python_path(self) -> Path:
        """The folder that holds the package acados_template."""
        return self.root / PYTHON_FOLDER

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
    """The user's tree if ACADOS_SOURCE_DIR names one that works, or else the one pip installed."""
    bundled = _bundled_root()
    try:
        return chosen_tree()
    except SetupError as error:
        if bundled is None or not os.environ.get(TREE_VARIABLE):
            raise
        tree = Tree(bundled, bundled=True)
        warnings.warn(f"{error}. Meanwhile {tree.label} is used", DesignWarning, stacklevel=1)
        return tree


def chosen_tree() -> Tree:
    """As find_tree, but the user's tree does not give way."""
    bundled = _bundled_root()
    chosen = os.environ.get(TREE_VARIABLE)
    root = user_path(chosen).resolve() if chosen else bundled
    if root is None:
        raise SetupError(f"acados is missing: run 'pip install {_PACKAGE}', or set {TREE_VARIABLE}")
    tree = Tree(root, root == bundled)
    if not (root / NLP_HEADER).is_file() or not (tree.python_path / "acados_template").is_dir():
        raise SetupError(f"{root} is not an acados source tree: correct or unset {TREE_VARIABLE}")
    if not all((root / name).is_file() for name in _SUBMODULES):
        raise SetupError(
            f"{tree.label} lacks BLASFEO or HPIPM: run 'git submodule update --init' there"
        )
    if difference := unknown_difference(root):
        raise SetupError(
            f"{tree.label} is not supported, as {difference}: check out one of {SUPPORTED}, "
            f"or unset {TREE_VARIABLE}"
        )
    return tree


def _bundled_root() -> Path | None:
    spec = importlib.util.find_spec("rockit")
    if spec is None or spec.origin is None:
        return None
    return Path(spec.origin).resolve().parent / "external/acados/external"
