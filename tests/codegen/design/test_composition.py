"""One controller as a block inside another."""

import casadi as ca
import numpy as np
import pytest

import yawline as yl

TARGETS = pytest.mark.parametrize("on", ["model", "host"])


def limiter(period=0.1):
    """Follows its input at a limited rate, by a QP."""
    c = yl.Controller("limiter", period)
    wish = c.input("wish", range=(-10, 10))
    stride = c.parameter("stride", 1.0, range=(0, 5))
    last = c.state("last", 0.5)
    x = c.solve_qp(1, -wish, lower=last - stride, upper=last + stride).x
    c.update(last, x)
    c.output("value", x, limits=(-3, 3), fallback=0.25)
    c.flag("lagging", ca.fabs(wish - x) > 0.01)
    c.require("wish_is_seven", wish != 7)
    return c


def in_series():
    c = yl.Controller("series", 0.1)
    first = c.include(limiter(), prefix="a_")["value"]
    c.output("result", c.include(limiter(), {"wish": 4 * first}, prefix="b_")["value"])
    return c


@pytest.mark.parametrize("on", ["model", "host", "qemu"])
def test_two_copies_in_series_act_as_two_controllers_do(on):
    with (
        yl.connect(in_series(), on) as both,
        yl.connect(limiter(), "model") as a,
        yl.connect(limiter(), "model") as b,
    ):
        both.set(b_stride=2.0)
        b.set(stride=2.0)
        for wish in (2.0, 2.0, 0.3, -1.0, -1.0, -1.0, -1.0, 0.1):
            first = a.step({"wish": wish})
            second = b.step({"wish": 4 * first.outputs["value"]})
            reply = both.step({"wish": wish})
            assert reply.outputs["result"] == pytest.approx(second.outputs["value"], abs=1e-5)
            expected = [f"a_{c}" for c in first.causes] + [f"b_{c}" for c in second.causes]
            assert list(reply.causes) == expected


@TARGETS
def test_the_blocks_checks_stay_and_a_bad_step_keeps_every_state(on):
    with yl.connect(in_series(), on) as ecu:
        ecu.set(a_stride=5.0)
        for wish, cause in (
            (11.0, "wish_out_of_range"),
            (2.9, "b_input_wish_out_of_range"),
            (1.75, "b_wish_is_seven"),
        ):
            reply = ecu.step({"wish": wish})
            assert (reply.status, reply.causes) == ("fallback", (cause,))
            assert ecu.states == {"a_last": 0.5, "b_last": 0.5}


@TARGETS
def test_a_limit_does_not_hide_a_blocks_infinite_output(on):
    block = yl.Controller("inverse", 0.1)
    block.output("y", 1 / block.input("x"), limits=(-1, 1))
    c = yl.Controller("outer", 0.1)
    c.output("z", c.include(block)["y"])
    with yl.connect(c, on) as ecu:
        assert ecu.step({"x": 0.5}).outputs["z"] == 1
        assert ecu.step({"x": 0.0}).causes == ("inverse_output_y_not_finite",)


@TARGETS
def test_a_shared_input_is_held_to_the_narrower_range_and_exports_keep_their_fallback(on):
    c = yl.Controller("outer", 0.1)
    c.input("wish", range=(-20, 10))
    c.include(limiter(), prefix="", export_outputs=True)
    assert c.interface().outputs == limiter().interface().outputs
    with yl.connect(c, on) as ecu:
        reply = ecu.step({"wish": -15.0})
    assert (reply.outputs["value"], reply.causes) == (0.25, ("input_wish_out_of_range",))


def test_an_optimal_control_problem_reads_the_given_inputs():
    block = yl.load_controller("nmpc_brake")
    c = yl.Controller("outer", block.period)
    c.include(block, {"yaw_rate": ca.pi / 180 * c.input("degrees")}, export_outputs=True)
    signals = {s.name: 0.0 for s in block.interface().inputs}
    signals |= {"speed": 30.0, "yaw_rate": np.radians(20), "steer": 0.01, "lateral_speed": -2.0}
    with yl.connect(c, "model") as outer, yl.connect(block, "model") as alone:
        for _ in range(8):
            reply, expected = (
                outer.step(signals | {"degrees": 20, "yaw_rate": 0}),
                alone.step(signals),
            )
    assert any(expected.outputs.values())
    assert reply.outputs == pytest.approx(expected.outputs, abs=1e-3)


def test_mistakes_are_named():
    c = yl.Controller("outer", 0.1)
    with pytest.raises(yl.DesignError, match=r"period of 0\.2 s"):
        c.include(limiter(0.2))
    with pytest.raises(yl.YawlineError, match="wsh"):
        c.include(limiter(), {"wsh": 1.0})
    with pytest.raises(yl.DesignError, match="takes a Controller"):
        c.include(limiter)
    with pytest.raises(yl.DesignError, match="prefix of a block is a text"):
        c.include(limiter(), prefix=1)
    c.include(limiter())
    with pytest.raises(yl.DesignError, match="limiter_stride"):
        c.include(limiter())


def test_an_input_is_not_shared_across_units():
    block, c = yl.Controller("block", 0.1), yl.Controller("outer", 0.1)
    block.output("same", block.input("speed", unit="m/s"))
    c.input("speed", unit="km/h")
    with pytest.raises(yl.DesignError, match="in m/s, and that of outer in km/h"):
        c.include(block)


def test_what_is_added_after_a_check_is_checked_too():
    c = limiter()
    c.interface()
    c.flag("stray", ca.SX.sym("nobodys"))
    with pytest.raises(yl.DesignError, match="nobodys"):
        c.interface()
