import hashlib
import json

import pytest

import yawline as yl
from support.designs.qps import solver_controller
from support.loops import proportional
from support.paths import ROOT


def contents(folder):
    return {str(p.relative_to(folder)): p.read_bytes() for p in folder.rglob("*") if p.is_file()}


def test_the_same_input_gives_the_same_bytes_without_a_path_of_this_machine(tmp_path, monkeypatch):
    first = contents(yl.build("mpc_moment", tmp_path / "one").folder)
    monkeypatch.setenv("YAWLINE_CACHE", str(tmp_path / "empty cache"))
    assert contents(yl.build("mpc_moment", tmp_path / "an other").folder) == first
    for name, data in first.items():
        assert str(ROOT).encode() not in data, name
        assert str(tmp_path).encode() not in data, name


def test_the_manifest_describes_the_build(tmp_path):
    build = yl.build("mpc_moment", tmp_path, options={"horizon": 20}, parameters={"on_time": 0.1})
    manifest = json.loads((tmp_path / "manifest.json").read_text())
    assert (manifest["format"], manifest["name"], manifest["period"]) == (1, "mpc_moment", 0.0112)
    assert "yaw_rate" in [entry["name"] for entry in manifest["inputs"]]
    assert [(o["name"], o["limits"]) for o in manifest["outputs"]] == [("yaw_moment", [-200, 200])]
    assert {p["name"]: p["default"] for p in manifest["parameters"]}["on_time"] == 0.1
    assert manifest["settings"]["options"]["horizon"] == 20
    assert manifest["settings"]["vehicle"]["mass"] == 1070
    assert manifest["hashes"]["object"] == hashlib.sha256(build.object.read_bytes()).hexdigest()
    assert {*manifest["files"], "manifest.json"} == set(contents(tmp_path))


def test_an_infinite_setting_is_null_in_the_manifest(tmp_path):
    controller = proportional()
    controller.settings["limit"] = float("inf")
    yl.build(controller, tmp_path)
    assert json.loads((tmp_path / "manifest.json").read_text())["settings"] == {"limit": None}


def test_the_hash_follows_the_design_and_not_the_parameters(tmp_path):
    def hash_of(controller, **parameters):
        return yl.build(controller, tmp_path, parameters=parameters).manifest["hashes"][
            "controller"
        ]

    assert hash_of(proportional()) == hash_of(proportional(), gain=5) != hash_of(proportional(0.2))


def test_a_rebuild_replaces_our_files_and_keeps_the_users(tmp_path):
    yl.build(solver_controller(1, 1), tmp_path)
    (tmp_path / "notes.txt").write_text("mine")
    build = yl.build(proportional(), tmp_path)
    assert set(contents(tmp_path)) == {*build.manifest["files"], "manifest.json", "notes.txt"}


@pytest.mark.parametrize("name", ["proportional.c", "manifest.json", "kernels"])
def test_a_file_that_is_not_ours_is_never_overwritten(tmp_path, name):
    (tmp_path / name).write_text("{}")
    with pytest.raises(yl.InputError, match=r"did not write it|is a file, not a folder"):
        yl.build(proportional(), tmp_path)
    assert contents(tmp_path) == {name: b"{}"}


@pytest.mark.parametrize(("cc", "words"), [("gcc", "not for 32-bit ARM"), ("no-cc", "cannot run")])
def test_an_unfit_compiler_is_refused(tmp_path, cc, words):
    with pytest.raises(yl.SetupError, match=words):
        yl.build(proportional(), tmp_path, cc=cc)
    assert contents(tmp_path) == {}
