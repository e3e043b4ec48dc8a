"""The package as a whole: its layers and its wheel."""

import ast
import shutil
import subprocess
import sys
import zipfile

import pytest

import yawline as yl
from support.paths import ROOT

MAY_IMPORT = {
    "base": set(),
    "codegen": set(),
    "firmware": {"codegen"},
    "hil": {"firmware", "codegen"},
    "synthesis": {"codegen"},
    "vehicle": {"codegen"},
    "stability": {"vehicle", "codegen"},
    "controllers": {"stability", "synthesis", "vehicle", "codegen"},
}
MAY_IMPORT["studies"] = set(MAY_IMPORT)
MAY_IMPORT["cli"] = set(MAY_IMPORT)


def imported_folders(path):
    package = path.relative_to(ROOT).parts[:-1]
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.ImportFrom) and node.level:
            base = package[: len(package) + 1 - node.level]
            yield from ([*base, *(node.module or a.name).split(".")][0] for a in node.names)
        elif isinstance(node, ast.Import | ast.ImportFrom):
            names = [getattr(node, "module", None) or alias.name for alias in node.names]
            assert not any(n.split(".")[0] == "yawline" for n in names), (
                f"{path}: import relatively"
            )


@pytest.mark.parametrize("folder", MAY_IMPORT)
def test_imports_follow_the_layers(folder):
    paths = list((ROOT / folder).rglob("*.py"))
    assert paths
    for path in paths:
        assert set(imported_folders(path)) <= {folder, "base", *MAY_IMPORT[folder]}, path


def test_every_public_name_loads_and_none_is_a_folders():
    assert all(getattr(yl, name).__doc__ for name in yl.__all__)
    assert not set(yl.__all__) & {*MAY_IMPORT, "templates"}


def test_the_wheel_holds_every_source_file_and_runs_from_a_folder_with_a_space(tmp_path):
    source, home = tmp_path / "source", tmp_path / "a folder"
    for folder in (*MAY_IMPORT, "templates"):
        shutil.copytree(ROOT / folder, source / folder, ignore=shutil.ignore_patterns("__py*"))
    for name in ("__init__.py", "__main__.py", "py.typed"):
        shutil.copy(ROOT / name, source)
    expected = {f"yawline/{p.relative_to(source)}" for p in source.rglob("*") if p.is_file()}
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, source)
    build = [sys.executable, "-m", "build", "--wheel", "--no-isolation", "-o", tmp_path, source]
    subprocess.run(build, cwd=tmp_path, check=True, capture_output=True)

    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        assert {name for name in wheel.namelist() if name.startswith("yawline/")} == expected
        wheel.extractall(home)
    script = (
        "import yawline; print(yawline.__file__, yawline.run('mpc_brake_roll', on='qemu').statuses)"
    )
    printed = subprocess.check_output([sys.executable, "-c", script], cwd=home, text=True)
    assert printed == f"{home}/yawline/__init__.py {{'ok': 834}}\n"
