"""An SQP that runs out of iterations, against IPOPT."""

import casadi as ca
import pytest

import yawline as yl
from support.designs.ocps import parking
from yawline.studies.report.summary import facts

RAISED = {"x": [1.5, 0]}


def pendulum(**how):
    c = yl.Controller("pendulum", period=0.05)
    ocp = yl.Ocp(20, c.period)
    x, torque = ocp.state("x", c.input("x", size=2)), ocp.input("torque", limits=(-20, 20))
    ocp.derivative(x, [x[1], torque - 9.81 * ca.sin(x[0])])
    ocp.least_squares([x[0], x[1], torque], [10, 1, 0.1])
    plan = c.solve_ocp(ocp, **how)
    c.output("torque", plan.value(torque))
    return c


@pytest.fixture(scope="module")
def right():
    return pytest.approx(yl.connect(pendulum(), "model").step(RAISED).outputs["torque"], rel=1e-5)


@pytest.mark.parametrize("required", [True, False])
def test_the_next_step_goes_on_from_the_iterate_until_something_else_goes_wrong(required, right):
    with yl.connect(pendulum(max_iterations=3, required=required)) as ecu:
        for interrupt in (ecu.reset, lambda: ecu.step({"x": [float("nan"), 0]}), ecu.reset):
            first = ecu.step(RAISED)
            assert first.causes == ("ocp_iteration_limit",) * required
            assert first.outputs["torque"] == 0
            interrupt()
            replies = [ecu.step(RAISED) for _ in range(4)]
            assert replies[0] == first
            assert (replies[-1].status, replies[-1].outputs["torque"]) == ("ok", right)
            ecu.reset()


@pytest.mark.parametrize("on", ["host", "qemu"])
def test_an_iterate_can_be_used_and_the_step_is_then_degraded(on, right):
    with yl.connect(pendulum(max_iterations=1, unconverged="use"), on) as ecu:
        replies = [ecu.step(RAISED) for _ in range(14)]
    assert (replies[0].status, replies[0].causes) == ("degraded", ("ocp_unconverged",))
    assert -20 < replies[0].outputs["torque"] < 0
    assert (replies[-1].status, replies[-1].outputs["torque"]) == ("ok", right)


def test_an_infeasible_problem_is_never_used():
    with yl.connect(parking(unconverged="use")) as ecu:
        assert ecu.step({"x": [0.9, 5], "gain": 1}).causes == ("ocp_infeasible",)


def test_a_run_that_latches_at_the_cap_names_the_cure():
    p = yl.Plant("swinging", duration=2)
    p.input("torque")
    p.output("x", [1.5 * ca.cos(9 * p.time), 0])
    for how, is_named in (({}, True), ({"unconverged": "use"}, False)):
        result = yl.run(pendulum(max_iterations=1, **how), p, on="host")
        assert ('unconverged="use"' in str(facts(result))) == is_named
