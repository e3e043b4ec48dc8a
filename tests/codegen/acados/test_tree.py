"""Which acados is used, and how its libraries are cached."""

import os
import shutil
import subprocess
import sys

import pytest

import yawline as yl
from support.paths import ROOT
from yawline.base.cache import cache_entry
from yawline.codegen.acados.library import is_built
from yawline.codegen.acados.platforms import host
from yawline.codegen.acados.tree import chosen_tree, find_tree
from yawline.codegen.design.optimal_control.acados_versions import c_interface
from yawline.studies.delivery.diagnosis import diagnose

HEADER = "interfaces/acados_c/ocp_nlp_interface.h"
SOLVE = """
import yawline as yl
c = yl.Controller("mine", 0.1)
ocp = yl.Ocp(1)
x, u = ocp.state("x", c.input("x")), ocp.input("u")
ocp.update(x, x + u)
ocp.least_squares([x, u])
c.output("u", c.solve_ocp(ocp).u)
print(yl.connect(c).step({"x": 4}).outputs["u"], yl.import_acados().__file__)
"""
FILL = """
import sys
from yawline.codegen.cache import cached_folder

def fill(folder):
    (folder / "half").touch()
    print("filling", flush=True)
    sys.stdin.read()
    (folder / "whole").touch()

print("started", flush=True)
print(*sorted(path.name for path in cached_folder("slow", ["key"], fill, exclusive=True).iterdir()))
"""


@pytest.fixture
def own_tree(tmp_path, monkeypatch):
    root = tmp_path / "my acados"
    unneeded = shutil.ignore_patterns("__pycache__", "*.S", "examples", "experimental")
    shutil.copytree(find_tree().root, root, ignore=unneeded)
    monkeypatch.setenv("ACADOS_SOURCE_DIR", str(root))
    return root


def test_the_user_s_tree_is_used_and_the_same_sources_share_their_library(own_tree):
    printed = subprocess.check_output([sys.executable, "-c", SOLVE], text=True)
    assert printed.startswith(f"-2.0 {own_tree}/")
    assert is_built(find_tree(), host())


def test_a_changed_source_needs_another_library(own_tree):
    with (own_tree / "acados/utils/mem.c").open("a") as file:
        file.write("\n/* changed */\n")
    assert not is_built(find_tree(), host())


def change_interface(root):
    header = root / HEADER
    header.write_text(header.read_text().replace("ocp_nlp_get(", "ocp_nlp_get(int more, "))


def test_another_api_is_named_by_its_version_and_gives_way(own_tree):
    change_interface(own_tree)
    git = ["git", "-C", own_tree, "-c", "user.name=test", "-c", "user.email=test@localhost"]
    for command in (["init"], ["commit", "--allow-empty", "-m", "release"], ["tag", "v9.0.1"]):
        subprocess.run([*git, *command], check=True, capture_output=True)
    with pytest.warns(yl.DesignWarning, match=r"v9\.0\.1 .* not supported.*ocp_nlp_get.*Meanwhile"):
        assert find_tree().bundled
        (failed, *_) = (finding for finding in diagnose() if not finding.ok)
    assert failed.name == "acados" and "v9.0.1" in failed.detail


def test_only_a_problem_that_was_made_with_an_unusable_tree_is_refused(own_tree):
    change_interface(own_tree)
    script = f"""
import sys
sys.path.insert(0, {str(own_tree / "interfaces/acados_template")!r})
import acados_template
{SOLVE.replace(", yl.import_acados().__file__", ", flush=True")}
sys.path += {[str(ROOT / "tests"), str(ROOT / "tests/codegen/acados")]!r}
yl.import_acados = lambda: acados_template
from test_ready import first_input, regulator
first_input(regulator())
"""
    done = subprocess.run([sys.executable, "-c", script], text=True, capture_output=True)
    assert done.stdout == "-2.0\n" and "Meanwhile" in done.stderr
    assert "SetupError" in done.stderr.splitlines()[-1] and "ocp_nlp_get" in done.stderr[-400:]


def test_a_tree_without_its_submodules_and_a_folder_that_is_no_tree_are_named(own_tree):
    shutil.rmtree(own_tree / "external/hpipm")
    with pytest.warns(yl.DesignWarning, match="git submodule update"):
        assert find_tree().bundled
    (own_tree / HEADER).unlink()
    with pytest.raises(yl.SetupError, match="not an acados source tree"):
        chosen_tree()


def test_a_newer_tree_is_the_one_that_solves():
    """With the variable set, every other test of this back end runs on that tree too."""
    if not c_interface(find_tree().root).keeps_masks:
        pytest.skip("ACADOS_SOURCE_DIR names no tree of acados 0.5 or later")
    printed = subprocess.check_output([sys.executable, "-c", SOLVE], text=True)
    assert printed.startswith(f"-2.0 {chosen_tree().root}/")


def start_filling():
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    process = subprocess.Popen([sys.executable, "-c", FILL], env=os.environ, **pipes)
    assert process.stdout.readline() == "started\n"
    return process


@pytest.mark.parametrize("killed", [False, True])
def test_a_second_build_takes_the_work_of_the_first_or_else_does_it(killed, tmp_path, monkeypatch):
    monkeypatch.setenv("YAWLINE_CACHE", str(tmp_path))
    with start_filling() as first:
        assert first.stdout.readline() == "filling\n"
        with start_filling() as second:
            assert not cache_entry("slow", ["key"]).exists()
            if killed:
                first.kill()
            first.communicate("")
            assert second.communicate("")[0] == "filling\n" * killed + "half whole\n"
    assert not list(tmp_path.glob("slow/draft-*"))
