"""Which acados is used, and how its libraries are cached."""

import os
import shutil
import subprocess
import sys

import pytest

import yawline as yl
from yawline.base.cache import cache_entry
from yawline.codegen.acados.library import is_built
from yawline.codegen.acados.platforms import host
from yawline.codegen.acados.tree import find_tree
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


def test_another_api_is_refused_by_the_name_of_its_version(own_tree):
    header = own_tree / HEADER
    text = header.read_text().replace("ocp_nlp_out_set(", "ocp_nlp_out_set(ocp_nlp_in *in, ")
    header.write_text(text)
    git = ["git", "-C", own_tree, "-c", "user.name=test", "-c", "user.email=test@localhost"]
    for command in (["init"], ["commit", "--allow-empty", "-m", "release"], ["tag", "v0.5.1"]):
        subprocess.run([*git, *command], check=True, capture_output=True)
    with pytest.raises(yl.SetupError, match=r"acados v0\.5\.1 .* not supported.*ocp_nlp_out_set"):
        find_tree()
    failed = [finding for finding in diagnose() if not finding.ok]
    assert [finding.name for finding in failed] == ["acados", "acados on host", "acados on QEMU"]
    assert "v0.5.1" in failed[0].detail


def test_a_tree_without_its_submodules_and_a_folder_that_is_no_tree_are_named(own_tree):
    shutil.rmtree(own_tree / "external/hpipm")
    with pytest.raises(yl.SetupError, match="git submodule update"):
        find_tree()
    (own_tree / HEADER).unlink()
    with pytest.raises(yl.SetupError, match="not an acados source tree"):
        find_tree()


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
