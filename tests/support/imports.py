"""Which of the package's modules import which, read from the source."""

import ast
from functools import cache

from support.paths import ROOT

FOLDERS = (
    *("base", "codegen", "firmware", "hil", "synthesis"),
    *("vehicle", "stability", "controllers", "studies", "cli"),
)


@cache
def modules():
    """By dotted path below the package. A package's own name stands for its __init__.py."""
    paths = (path for folder in FOLDERS for path in (ROOT / folder).rglob("*.py"))
    return {
        ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
        for path in paths
    }


@cache
def imported_names(module):
    """Each (module, name), wherever the import stands. A whole module has the name None."""
    path = modules()[module]
    package, found = path.relative_to(ROOT).parts[:-1], set()
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.ImportFrom) and node.level:
            above = package[: len(package) + 1 - node.level]
            source = ".".join([*above, *filter(None, [node.module])])
            for alias in node.names:
                whole = f"{source}.{alias.name}".lstrip(".")
                found.add((whole, None) if whole in modules() else (source, alias.name))
        elif isinstance(node, ast.Import | ast.ImportFrom):
            names = [getattr(node, "module", None) or alias.name for alias in node.names]
            assert all(n.split(".")[0] != "yawline" for n in names), f"{path}: import relatively"
    return found


def imported_modules(module):
    return {source for source, _ in imported_names(module)}
