"""The supervisor from Python: the same rules with and without firmware."""

import math
import random

import numpy as np
import pytest

import yawline as yl
from support.firmware import fragile_design
from yawline.hil.health import cause_names
from yawline.hil.target import UNPROMPTED

TARGETS = ["model", "host", "qemu"]


def history(on):
    rng, replies = random.Random(4), []
    with yl.connect(fragile_design(), on, latch_after=3) as ecu:
        for _ in range(600):
            if rng.random() < 0.05:
                ecu.reset()
            reply = ecu.step({"x": rng.choice([0, 0, 2, math.nan, 2000]), "y": rng.randint(-9, 9)})
            health = ecu.health()
            replies.append((reply, health.latched, health.last_fault, health.outputs))
        return replies, {
            n: health.counters[n] for n in ("steps", "bad_inputs", "failures", "latches")
        }


def test_the_rules_are_the_same_on_every_target():
    model, host, qemu = map(history, TARGETS)
    assert model == host == qemu
    assert model[1]["latches"] > 5


@pytest.mark.parametrize("on", TARGETS)
def test_ten_failures_latch_by_default(on):
    with yl.connect(fragile_design(), on) as ecu:
        for _ in range(9):
            assert ecu.step({"x": 0, "y": 0}).causes == ("output_inverse_not_finite",)
        ecu.step({"x": 0, "y": 0})
        reply = ecu.step({"x": 1, "y": 5})
        assert (reply.status, reply.causes) == ("fallback", ("supervisor_latched",))
        assert ecu.health().last_fault.step == 10
        ecu.reset()
        assert ecu.step({"x": 1, "y": 5}).status == "ok"


@pytest.mark.parametrize("on", TARGETS)
def test_in_real_time_silence_brings_the_fallback_unasked(on):
    with yl.connect(fragile_design(), on, stale_after=0.02) as ecu:
        target = ecu.target
        ticket = target.send(np.array([1.0, 6.0]))
        tickets, answers = zip(*(target.receive(60) for _ in range(5)), strict=True)
        assert tickets == (ticket, *[UNPROMPTED] * 4)
        assert [answer.outputs[0] for answer in answers] == [6, 4, 2, 1, 1]
        assert cause_names(ecu.interface, answers[-1].causes) == ("supervisor_stale_inputs",)
        assert ecu.health().stale and ecu.health().counters["stale_spells"] == 1
        assert ecu.step({"x": math.nan, "y": 0}).outputs["slow"] == 1
        assert ecu.step({"x": 1, "y": 3}).outputs == {"slow": 3, "inverse": 1, "steps": 2}


@pytest.mark.parametrize(
    "rule", [{"latch_after": -1}, {"latch_after": 1.5}, {"stale_after": 0.01}, {"stale_after": "1"}]
)
def test_bad_rules_are_refused(rule):
    with pytest.raises(yl.InputError, match=f"{next(iter(rule))} must be"):
        yl.connect(fragile_design(), "model", **rule)
