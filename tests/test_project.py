"""The package as a whole: its public names and its wheel."""

import shutil
import subprocess
import sys
import zipfile

import yawline as yl
from support.imports import FOLDERS
from support.paths import ROOT


def test_every_public_name_loads_and_none_is_a_folders():
    assert all(getattr(yl, name).__doc__ for name in yl.__all__)
    assert not set(yl.__all__) & {*FOLDERS, "templates"}


def test_the_wheel_holds_every_source_file_and_runs_from_a_folder_with_a_space(tmp_path):
    source, home = tmp_path / "source", tmp_path / "a folder"
    for folder in (*FOLDERS, "templates"):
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
