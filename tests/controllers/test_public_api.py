"""The built-in laws use only what a user's own controller may use."""

import ast
import re
from importlib import import_module

import numpy as np
import pytest

import yawline as yl
from support import surface
from support.imports import imported_names, modules
from support.paths import ROOT
from yawline.codegen.backends import identify
from yawline.controllers import parts

# These find and wrap the laws, and `parts` is itself the public API.
NO_LAWS = re.compile(r"controllers(\.(built_in|loading|registry|releases|parts.*|.*on_estimates))?")
LAWS = [m for m in modules() if m.startswith("controllers") and not NO_LAWS.fullmatch(m)]
# A built-in registers itself, and may include another, which a user gets from load_controller.
ALSO_ALLOWED = {"BuiltIn", "sideslip_estimator"}


def public_home(source, name):
    """The module from which a user imports the same thing by the same name, or None."""
    thing = getattr(import_module(f"yawline.{source}"), name)
    for label, public in (surface.documented() | surface.exported()).items():
        home, _, last = label.rpartition(".")
        if last == name and public is thing:
            return "yawline" if home == "yl" else home
    return None


def is_private(source, name):
    if name is None:
        return True
    # The class of a result is public, and a law imports it only to annotate with.
    is_result = surface.is_result(getattr(import_module(f"yawline.{source}"), name))
    return not (name in ALSO_ALLOWED or is_result or public_home(source, name))


def test_the_rule_tells_private_from_public():
    assert is_private("codegen.symbolic.expressions", "as_vector")
    assert is_private("vehicle.sources.huang", "SET_A")
    assert not is_private("controllers.parts.sensing", "read_sensor")


@pytest.mark.parametrize("law", LAWS)
def test_a_law_imports_only_public_names_and_touches_no_private_member(law):
    family = law.split(".")[:2]
    foreign = [(s, name) for s, name in imported_names(law) if s.split(".")[:2] != family]
    assert [pair for pair in foreign if is_private(*pair)] == []
    members = [n for n in ast.walk(ast.parse(modules()[law].read_text())) if hasattr(n, "attr")]
    private = {n.attr for n in members if n.attr[0] == "_" and getattr(n.value, "id", "") != "self"}
    assert private <= {"_asdict", "_fields", "_replace"}  # those of a named tuple


def test_cbf_brake_is_the_same_design_when_written_outside_the_package(tmp_path):
    def outside(match):
        dots, source, names = match.groups()
        if dots == ".":
            return f"from alves_{source} import {names}"
        source = f"controllers.{source}" if dots == ".." else source
        wanted = [name for name in names.split(", ") if name != "BuiltIn"]
        return "\n".join(f"from {public_home(source, name)} import {name}" for name in wanted)

    for name in ("cbf_brake", "brake_allocator", "signals"):
        text = (ROOT / f"controllers/alves/{name}.py").read_text().partition("\nBUILT_INS")[0]
        text = re.sub(r"^from (\.+)(\S+) import (.*)", outside, text, flags=re.MULTILINE)
        (tmp_path / f"alves_{name}.py").write_text(text)
    theirs = yl.load_controller(f"{tmp_path}/alves_cbf_brake.py:cbf_brake", "alves_b")
    assert identify(theirs).hash == identify(yl.load_controller("cbf_brake")).hash


USERS = """from __future__ import annotations
import numpy as np
import yawline as yl
from yawline.controllers import parts

@yl.checked_options
def controller(vehicle: yl.Vehicle, *, gain: yl.Positive = 1.0, sensor="speed", trigger="or",
               shape: np.ndarray | None = None, other: yl.Vehicle | None = None) -> yl.Controller:
    c = yl.Controller("mine", 0.01)
    c.output("u", gain * vehicle.mass * parts.read_sensor(c, sensor))
    if trigger != "or":
        parts.activate(c, None, 0, trigger)
    return c
"""


def test_the_parts_serve_a_users_file_and_name_its_mistakes(tmp_path):
    (file := tmp_path / "mine.py").write_text(USERS)
    car = yl.load_vehicle("bmw_320i")
    with yl.connect(yl.load_controller(file, car, gain=2, shape=np.ones(2), other=car)) as ecu:
        assert ecu.step({"speed": 1}).outputs["u"] == pytest.approx(2 * car.mass)
    for options, words in [
        ({"gain": -1}, "'gain' must be greater than 0"),
        ({"sensor": "yawrate"}, "did you mean 'yaw_rate'"),
        ({"trigger": "either"}, "unknown trigger 'either'"),
    ]:
        with pytest.raises(yl.InputError, match=words):
            yl.load_controller(file, **options)


def test_a_wrong_size_or_speed_is_a_design_error():
    car, c = yl.load_vehicle("bmw_320i"), yl.Controller("mine", 0.01)
    motion = parts.sense_motion(c, roll=False)
    for mistake, words in [
        (lambda: parts.saturating_rates(car, motion.state, 20, 0, 0), "of size 4"),
        (lambda: parts.BRAKES.command(c, [0, 0], 100), "of size 4"),
        (lambda: parts.design_model(car, motion.speed, roll=False), "positive number"),
    ]:
        with pytest.raises(yl.DesignError, match=words):
            mistake()
    parts.BRAKES.command(c, [motion.steer, 0, 0, 0], 100)
    assert len(c.interface().outputs) == 4
