"""What a newcomer gets wrong is refused in words that lead to the cure."""

import sys
from pathlib import Path

import pytest

import yawline as yl
from yawline.studies.batches.factors import Knob, make_factor
from yawline.studies.delivery import diagnosis
from yawline.studies.settings.scenario import Scenario
from yawline.studies.setups import set_up
from yawline.studies.tune.space import Space
from yawline.synthesis import LinearMpc

SOURCE = """
import yawline as yl

def controller(reads="rad/s", gives="N m"):
    c = yl.Controller("damper", period=0.01)
    c.output("torque", -c.parameter("gain", 1.0) * c.input("rate", unit=reads), unit=gives)
    return c

def plant():
    p = yl.Plant("wheel", duration=0.1)
    rate = p.state("rate", 1.0)
    p.derivative(rate, p.input("torque", unit="N m") / p.parameter("inertia", 1.0))
    p.output("rate", rate, unit="rad/s")
    return p
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("damper.py").write_text(SOURCE)
    Path("car.toml").touch()


def make():
    pass


@pytest.mark.parametrize(
    ("settings", "cure"),
    [
        ({"controller": make}, r"controller is make itself: call it, as in make\(\)"),
        ({"plant": make}, r"plant is make itself: call it, as in make\(\)"),
        ({"controller": "lqr_moment", "maneuver": make}, "maneuver is make itself"),
        ({"plant": 3}, "or a Plant, not int"),
        ({"controller": "damper:controller"}, "write damper.py:controller"),
        ({"plant": "damper"}, "write damper.py"),
        ({"vehicle": "car"}, "write car.toml"),
        ({"plant_vehicle": "car"}, "write car.toml"),
        ({"controller": "car.toml"}, "give it with --vehicle"),
        ({"parameters": {"inertia": 2}}, "of plant wheel: give it with --plant-set"),
        ({"plant_parameters": {"gain": 2}}, "of controller damper: give it with --set"),
        ({"options": {"gain": 2}}, "not an option: give it with --set"),
        ({"options": {"gian": 2}}, "unknown option 'gian'"),
        ({"parameters": [2]}, "parameters takes a dict"),
        ({"delay": 20}, "no command arrives in a run of 0.1 s"),
        ({"options": {"reads": "deg/s"}}, "rate is in deg/s in damper, and in rad/s in plant"),
        ({"options": {"gives": "kN m"}}, "torque is in kN m in damper, and in N m in plant"),
        ({"plant": "general"}, "damper cannot drive a built-in car"),
    ],
)
def test_a_mistake_is_refused_with_its_cure(settings, cure):
    with pytest.raises(yl.InputError, match=cure):
        yl.run(**({"controller": "damper.py"} | settings))


@pytest.mark.parametrize(
    ("reads", "gives"), [("", "Nm"), ("rad/sec", "N*m"), ("radians / s", "N·m"), ("rad/s", "-")]
)
def test_a_unit_may_be_left_out_or_spelled_otherwise(reads, gives):
    setup = set_up({"controller": "damper.py", "options": {"reads": reads, "gives": gives}})
    assert setup.plant.name == "wheel"


@pytest.mark.parametrize("text", ["0.3-1", "0.3:1", "0.3:0.1:1", "0.3 to 1"])
def test_a_range_in_another_notation_is_shown_ours(text):
    knob = Knob("friction", Scenario.friction.place, 1.0)
    with pytest.raises(yl.InputError, match=r"write LOW\.\.HIGH"):
        make_factor(knob, text)
    assert make_factor(knob, "1e-3").values == (0.001,)


def test_a_result_is_brief_and_its_trace_names_its_columns():
    result = yl.run("damper.py", on="model", baseline=False)
    assert repr(result) == "<Result of damper with plant wheel: statuses {'ok': 10}, metrics {}>"
    trace = result.trace
    assert "rate, torque" in repr(trace)
    assert "raet" not in trace
    with pytest.raises(KeyError, match="it has time, rate"):
        trace["raet"]


def test_doctor_names_what_only_some_commands_need(monkeypatch):
    monkeypatch.setitem(sys.modules, "pymoo", None)
    monkeypatch.setattr("shutil.which", lambda *_, **__: None)
    for slow in ("_solves", "_cross_compiler", "_qemu", "_acados", "_acados_solves"):
        monkeypatch.setattr(diagnosis, slow, lambda *_: "skipped")
    absent = {f.name: f for f in diagnosis.diagnose() if not f.ok}
    assert not any(finding.required for finding in absent.values())
    assert "pip install 'yawline[tune]'" in absent["tune"].detail
    assert "mtools" in absent["image"].detail
    assert "install openssh-client" in absent["deploy"].detail


def test_a_search_leaves_the_minimum_speed_alone_unless_it_is_named():
    setup = set_up({"controller": "esp_lqi_brake"})
    assert [side.name for side in Space({}, setup).sides] == ["dead_band"]
    assert [side.name for side in Space({"minimum_speed": None}, setup).sides] == ["minimum_speed"]


def test_a_parameter_as_a_weight_is_named_as_the_cause():
    weight = yl.Controller("tuned", period=0.1).parameter("weight", 1.0)
    mpc = LinearMpc([[1, 0.1], [0, 1]], [0, 0.1], horizon=3)
    for Q, R, name in ((1, weight, "R"), ([weight, 1], 1, "Q")):
        with pytest.raises(yl.DesignError, match=f"{name} is fixed at design time"):
            mpc.cost(Q, R, [0, 0])
