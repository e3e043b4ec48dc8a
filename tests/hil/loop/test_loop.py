"""Lock-step and real time. Nothing here depends on how fast the machine is."""

import numpy as np
import pytest

import yawline as yl
from support.loops import integrator, proportional
from yawline.codegen.design.block import make_signal
from yawline.hil.loop.closed_loop import Loop
from yawline.hil.loop.simulation import Simulation
from yawline.hil.loop.timing import Timing
from yawline.hil.sensors import Adc
from yawline.hil.targets.model import ModelTarget


@pytest.mark.parametrize("on", ["model", "host", "qemu"])
def test_in_lock_step_a_reply_applies_at_once(on):
    trace = yl.run(proportional(), integrator(), on=on, parameters={"gain": 3}).trace
    assert list(trace) == ["time", "position", "push", "status"]
    np.testing.assert_allclose(trace["time"], 0.1 * np.arange(10), atol=1e-12)
    np.testing.assert_allclose(trace["position"], 0.7 ** np.arange(10), rtol=1e-6)
    np.testing.assert_allclose(trace["push"], -3 * trace["position"], rtol=1e-6)


@pytest.mark.parametrize(("delay", "whole", "part"), [(0.03, 0, 0.3), (0.1, 1, 0), (0.25, 2, 0.5)])
def test_in_lock_step_a_reply_can_apply_after_a_delay(delay, whole, part):
    trace = yl.run(proportional(), integrator(), on="model", delay=delay).trace
    push = np.concatenate([np.zeros(whole + 1), trace["push"]])
    applied = part * push[:9] + (1 - part) * push[1:10]
    np.testing.assert_allclose(np.diff(trace["position"]), 0.1 * applied, atol=1e-12)


def test_the_last_row_is_where_the_plant_stopped():
    plant = integrator()
    plant.stop("close", plant.outputs[0].value < 0.73)
    result = yl.run(proportional(), plant, on="model")
    assert (result.stopped, result.statuses) == ("close", {"ok": 2})
    np.testing.assert_allclose(result.trace["time"], [0, 0.1, 0.15])
    np.testing.assert_allclose(result.trace["push"], [-2, -1.6, -1.6])


@pytest.mark.parametrize("on", ["host", "qemu"])
def test_in_real_time_a_reply_applies_at_the_first_plant_step_after_it_arrives(on):
    result = yl.run(
        proportional(0.02), integrator(0.001, 0.6), on=on, realtime=True, stale_after=600
    )
    timing, trace = result.timing, result.trace
    assert (timing.sent >= timing.due).all()
    assert (timing.latency[~np.isnan(timing.latency)] > 0).all()
    applied = np.zeros(600)
    for arrived, push in zip(timing.arrived, trace["push"], strict=True):
        if not np.isnan(arrived):
            applied[int(np.ceil(arrived / 0.001)) :] = push
    expected = 1 + 0.001 * np.concatenate([[0], np.cumsum(applied)])[:600:20]
    np.testing.assert_allclose(trace["position"], expected, atol=1e-9)
    assert applied.any()


def test_in_real_time_a_lost_input_skips_its_step_and_the_command_holds():
    class Lossy(ModelTarget):
        calls = 0

        def send(self, inputs):
            self.calls += 1
            return -self.calls if self.calls in (3, 4) else super().send(inputs)

    loop = Loop(Lossy(proportional(0.01)), Simulation(integrator(0.001), 0.01, {}), 0.1)
    loop.run(realtime=True)
    trace = loop.recording.trace()
    assert trace["status"].tolist() == ["ok"] * 2 + ["missed"] * 2 + ["ok"] * 6
    assert trace["push"][1] == trace["push"][2] == trace["push"][3]
    assert loop.timing.summary()["lost"] == 2
    assert {0.02, 0.03} <= set(loop.timing.missed.round(9))


def test_a_deadline_counts_from_when_the_step_was_due():
    timing = Timing(1.0, np.array([0.0, 1.1, 2.9, 3.0]), np.array([0.5, 2.0, 3.1, np.nan]))
    assert timing.missed.tolist() == [2, 3]
    assert timing.share_met == 0.5
    assert timing.summary()["latency"]["max"] == pytest.approx(0.9)
    assert timing.summary()["jitter"]["max"] == pytest.approx(0.9)


def test_the_converter_quantizes_saturates_and_adds_two_counts_of_noise():
    inputs = tuple(make_signal("input", name, None, "", "") for name in ("a", "exact", "b"))
    adc = Adc(inputs, {"a": (0, 4095), "b": (-1, 1)}, seed=0)
    readings = np.tile([100.3, 0.123, 9.0], (200, 1))
    for row in readings:
        adc.measure(row)
    assert set(readings[:, 0]) == {98, 99, 100, 101, 102}
    assert set(readings[:, 1]) == {0.123}
    np.testing.assert_allclose(readings[:, 2], 1)


def test_signals_that_do_not_match_are_named():
    def wired(input_name, output_name, size=None):
        c = yl.Controller("odd", period=0.1)
        c.output(output_name, c.input(input_name, size=size)[0])
        yl.run(c, integrator())

    with pytest.raises(yl.InputError, match="reads height, which plant integrator does not"):
        wired("height", "push")
    with pytest.raises(yl.InputError, match=r"outputs pull, but .* takes only push"):
        wired("position", "pull")
    with pytest.raises(yl.InputError, match="size 2 in the controller, but 1 in the plant"):
        wired("position", "push", size=2)
