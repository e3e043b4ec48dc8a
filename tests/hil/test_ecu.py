"""Stepping a controller by hand. The rules are the same on every target."""

import math

import casadi as ca
import numpy as np
import pytest

import yawline as yl


def cruise():
    c = yl.Controller("cruise", period=0.5)
    speed = c.input("speed", unit="m/s", range=(0, 70.1))
    target = c.parameter("target", 25.0, range=(0, 50))
    gains = c.parameter("gains", [800, 40])
    area = c.state("area", 0.0)
    c.update(area, area + c.period * (target - speed) + ca.sqrt(speed - 1) * 1e-30)
    c.output("force", gains[0] * (target - speed) + gains[1] * area, limits=(-4000, 4000))
    c.output("ramped", [3, 1 / (speed - 64)], fallback=[1, 0], fallback_rate=1.5)
    c.flag("fast", speed > 40)
    return c


@pytest.fixture(params=["model", "host", "qemu"])
def ecu(request):
    with yl.connect(cruise(), on=request.param) as ecu:
        yield ecu


def force(ecu, speed):
    return ecu.step({"speed": speed, "not_read": "ignored"}).outputs["force"]


def test_states_parameters_and_reset(ecu):
    assert [force(ecu, 24), force(ecu, 24)] == [800, 820]
    ecu.set(target=26, gains=[100, 10])
    assert force(ecu, 24) == 210
    ecu.reset()
    assert force(ecu, 24) == 200
    assert ecu.parameters["target"] == 26


def test_outputs_are_clamped_and_a_flag_degrades(ecu):
    reply = ecu.step({"speed": 70.1})
    assert (reply.status, reply.causes, reply.outputs["force"]) == ("degraded", ("fast",), -4000)


@pytest.mark.parametrize(
    ("speed", "cause"),
    [
        (math.nan, "speed_not_finite"),
        (1e300, "speed_not_finite"),
        (70.11, "speed_out_of_range"),
        (-1e-9, "speed_out_of_range"),
        (64, "output_ramped_not_finite"),
        (-0.0, "state_area_not_finite"),
    ],
)
def test_a_bad_step_falls_back_and_leaves_the_states(ecu, speed, cause):
    force(ecu, 24)
    reply = ecu.step({"speed": speed})
    assert (reply.status, reply.causes, reply.outputs["force"]) == ("fallback", (cause,), 0)
    assert force(ecu, 24) == 820


def test_a_fallback_is_reached_at_its_rate(ecu):
    force(ecu, 24)
    ramp = [ecu.step({"speed": math.nan}).outputs["ramped"][0] for _ in range(4)]
    assert ramp == [2.25, 1.5, 1, 1]


def test_one_bad_parameter_refuses_them_all(ecu):
    for changes, words in [
        ({"target": 51}, "'target' must be in the range 0 to 50"),
        ({"target": math.nan}, "'target' must be in the range"),
        ({"target": "fast"}, "must be a number"),
        ({"target": [1, 2]}, "takes 1 value"),
        ({"traget": 1}, "did you mean 'target'"),
    ]:
        with pytest.raises(yl.InputError, match=words):
            ecu.set(gains=[0, 0], **changes)
    assert force(ecu, 24) == 800


def test_a_missing_input_is_named_and_a_closed_connection_says_so(ecu):
    with pytest.raises(yl.InputError, match="missing input speed"):
        ecu.step({"sped": 1})
    ecu.close()
    with pytest.raises(yl.LinkError, match="closed"):
        force(ecu, 1)


def test_none_stays_at_the_fallback():
    with yl.connect(cruise(), on="none") as ecu:
        reply = ecu.step({"speed": 20})
    assert (reply.status, reply.outputs["force"]) == ("fallback", 0)
    np.testing.assert_array_equal(reply.outputs["ramped"], [1, 0])


@pytest.mark.parametrize("on", ["model", "host", "qemu"])
def test_causes_beyond_the_first_word_keep_their_names(on):
    c = yl.Controller("wide", period=1)
    c.output("y", sum(c.input(f"u{index}", range=(0, 1)) for index in range(40)))
    with yl.connect(c, on) as ecu:
        reply = ecu.step({f"u{index}": 0 for index in range(40)} | {"u1": 2, "u39": math.inf})
    assert reply.causes == ("u1_out_of_range", "u39_not_finite")


def test_an_unknown_target_gets_a_suggestion():
    with pytest.raises(yl.InputError, match="did you mean 'qemu'"):
        yl.connect(cruise(), on="qemo")
