"""The same problem in any units has the same answer."""

import casadi as ca
import numpy as np
import pytest

import yawline as yl
from support.designs.ocps import parking

BOTH = pytest.mark.parametrize("on", ["model", "host"])


@BOTH
@pytest.mark.parametrize("limits", [(-10, 10), None])
def test_a_move_of_twenty_micrometers_is_linear_least_squares(on, limits):
    c = yl.Controller("stage", period=0.001)
    ocp = yl.Ocp(10, c.period)
    position, volts = ocp.state("position", c.input("position")), ocp.input("volts", limits=limits)
    ocp.derivative(position, 0.01 * volts)
    ocp.least_squares(position - 2e-5)
    ocp.least_squares(volts, 1e-10)
    plan = c.solve_ocp(ocp)
    c.output("volts", plan.u)
    c.output("end", plan.value(position, -1))
    G = 1e-5 * np.tril(np.ones((10, 10)))
    with yl.connect(c, on) as ecu:
        for start in (0.0, 4e-5, 4.01e-5):
            right = np.linalg.solve(G.T @ G + 1e-10 * np.eye(10), G.T @ np.full(10, 2e-5 - start))
            outputs = ecu.step({"position": start}).outputs
            np.testing.assert_allclose(outputs["volts"], right, atol=2e-5)
            assert outputs["end"] == pytest.approx(start + G[-1] @ right, rel=1e-5)


def crane(meter=1.0, newton=1.0, price=1.0):
    """Nonlinear, with a rate cost, hard and soft rows and a shared slack, in the given units."""
    c = yl.Controller("crane", period=0.1)
    ocp = yl.Ocp(12, c.period)
    x = ocp.state("x", c.input("x", size=2))
    force = ocp.input("force", limits=(-2 * newton, 2 * newton))
    slack = ocp.variable("slack", limits=(0, None))
    ocp.derivative(x, [x[1], meter * (force / newton - 0.3 * ca.tanh(x[1] / meter))])
    ocp.least_squares(x[0] - meter, 10 * price / meter**2)
    ocp.least_squares(force - ocp.previous(force, 0.5 * newton), 0.1 * price / newton**2)
    ocp.constrain(x[1], None, 0.6 * meter, penalty=3 * price / meter)
    ocp.constrain(x[0] - slack, upper=0.5 * meter)
    ocp.cost(4 * price * slack / meter)
    ocp.constrain(x[1], 0, 0, stages=-1)
    plan = c.solve_ocp(ocp)
    c.output("plan", ca.vertcat(plan.u.T / newton, plan.x[0, :].T / meter, plan.variables / meter))
    return c


@BOTH
@pytest.mark.parametrize(
    "units", [(1e-6, 1, 1e-12), (1e-5, 1e-6, 1), (1e5, 1e4, 1e10), (1, 1e5, 1e-8)], ids=str
)
def test_units_do_not_change_the_answer(on, units):
    start = np.array([0.1, 0.2])
    right = yl.connect(crane(), "model").step({"x": start}).outputs["plan"]
    assert right[-1] > 0.01 and right[:12].max() > 1.999
    reply = yl.connect(crane(*units), on).step({"x": start * units[0]})
    assert reply.status == "ok"
    np.testing.assert_allclose(reply.outputs["plan"], right, atol=1e-3)


@BOTH
def test_declared_ranges_give_the_size_of_a_problem_with_unit_weights(on):
    c = yl.Controller("tiny", period=1)
    ocp = yl.Ocp(1)
    x, u = ocp.state("x", c.input("x", range=(-1e-6, 1e-6))), ocp.input("u", limits=(-1, 1))
    ocp.update(x, x + u)
    ocp.least_squares([x, u])
    c.output("u", c.solve_ocp(ocp).u)
    assert yl.connect(c, on).step({"x": 2e-7}).outputs["u"] == pytest.approx(-1e-7, rel=1e-4)


def test_a_problem_near_one_is_left_as_it_was_posed():
    (solve,) = parking().solves
    assert ca.evalf(solve.problem.inputs.upper) == 1
    assert str(solve.problem.constraints[0].value) == "x_0"
