"""Import acados_template from the tree that is in use."""

import importlib
import os
import sys
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import Any

from ...base.errors import SetupError
from .tree import TREE_VARIABLE, Tree, chosen_tree, find_tree

_PACKAGE = "acados_template"


def import_acados() -> ModuleType:
    """The package acados_template, of the tree in use. From then on, `import` finds it too."""
    tree = find_tree()
    _refuse_another(sys.modules.get(_PACKAGE), tree)
    return package_of(tree)


def package_of(tree: Tree) -> ModuleType:
    """Also if the user has imported that of another tree, which then stays theirs."""
    # An AcadosOcp reads this when it is made.
    os.environ[TREE_VARIABLE] = os.environ.get(TREE_VARIABLE) or str(tree.root)
    known = sys.modules.get(_PACKAGE)
    if known is None:
        return _imported(tree)
    return known if _folder(known) == tree.python_path.resolve() else _imported_aside(tree)


def refuse_problem_of_another_tree(ocp: Any, tree: Tree) -> None:
    if not isinstance(ocp, package_of(tree).AcadosOcp):
        _refuse_another(sys.modules.get(_PACKAGE), tree)


def _refuse_another(module: ModuleType | None, tree: Tree) -> None:
    if module and _folder(module) != tree.python_path.resolve():
        chosen_tree()  # If the user's tree cannot be used, that is the cause.
        raise SetupError(
            f"{_PACKAGE} was imported from {_folder(module) / _PACKAGE}, but the C would be that "
            f"of {tree.label}: set {TREE_VARIABLE} to its tree, or call "
            "yawline.import_acados() first"
        )


def _folder(module: ModuleType) -> Path:
    return Path(module.__file__ or "").resolve().parents[1]


def _imported(tree: Tree) -> ModuleType:
    sys.path.insert(0, str(tree.python_path))
    try:
        return importlib.import_module(_PACKAGE)
    except (ImportError, SyntaxError) as error:
        raise SetupError(f"cannot import {_PACKAGE} of {tree.label}: {error}") from None
    finally:
        sys.path.remove(str(tree.python_path))


@cache
def _imported_aside(tree: Tree) -> ModuleType:
    def taken_out() -> dict[str, ModuleType]:
        names = [name for name in sys.modules if name.partition(".")[0] == _PACKAGE]
        return {name: sys.modules.pop(name) for name in names}

    theirs = taken_out()
    try:
        return _imported(tree)
    finally:
        taken_out()
        sys.modules.update(theirs)
