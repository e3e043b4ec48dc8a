"""What solve_ocp can pose, against closed forms and IPOPT; and what it refuses."""

import math

import casadi as ca
import numpy as np
import pytest

import yawline as yl
from support.designs.ocps import STEP, mass, parking, publish, riccati_gain

BOTH = pytest.mark.parametrize("on", ["model", "host"])
GOOD, TOO_FAST = {"x": [0, 0.5], "gain": 1}, {"x": [0.9, 3], "gain": 1}


def solved(c, on, **signals):
    with yl.connect(c, on) as ecu:
        reply = ecu.step(signals)
    assert reply.status == "ok", reply.causes
    return reply.outputs


def against_ipopt(c, **signals):
    ours, expected = (solved(c, on, **signals) for on in ("host", "model"))
    for name, values in expected.items():
        np.testing.assert_allclose(ours[name], values, rtol=1e-4, atol=1e-4, err_msg=name)
    return ours


@BOTH
@pytest.mark.parametrize("method", ["sqp", "rti"])
def test_an_unconstrained_problem_gives_the_riccati_gain(on, method):
    Q, terminal = np.array([[10.0, 1], [1, 2]]), np.diag([30.0, 5])
    c = yl.Controller("lqr", STEP)
    ocp, x, force = mass(c)
    ocp.least_squares(x, Q, stages=range(10))
    ocp.least_squares(x, terminal, stages=-1)
    ocp.least_squares(force, c.parameter("effort", 0.5))
    publish(c, c.solve_ocp(ocp, method=method))
    with yl.connect(c, on) as ecu:
        for effort in (0.5, 3.0):
            ecu.set(effort=effort)
            expected = -riccati_gain(Q, effort, terminal, 10) @ [1, -2]
            assert ecu.step({"x": [1, -2]}).outputs["u"][0] == pytest.approx(expected[0], rel=1e-5)


@pytest.mark.parametrize(("integrator", "order"), [("euler", 1), ("midpoint", 2), ("rk4", 4)])
def test_an_integrator_gives_its_part_of_the_exponential_series(integrator, order):
    c = yl.Controller("decay", 1.0)
    ocp = yl.Ocp(1, 1.0, integrator=integrator, substeps=2)
    x, u = ocp.state("x", c.input("x")), ocp.input("u")
    ocp.derivative(x, -x)
    ocp.least_squares(u)
    c.output("end", c.solve_ocp(ocp).value(x, -1))
    expected = sum((-0.5) ** k / math.factorial(k) for k in range(order + 1)) ** 2
    assert solved(c, "model", x=1.0)["end"] == pytest.approx(expected, rel=1e-9)


def accumulator(horizon):
    c = yl.Controller("accumulator", 1.0)
    ocp = yl.Ocp(horizon)
    x, u = ocp.state("x", c.input("x")), ocp.input("u")
    ocp.update(x, x + u)
    return c, ocp, x, u


@BOTH
def test_a_terminal_constraint_spreads_the_effort_evenly(on):
    c, ocp, x, u = accumulator(4)
    ocp.cost(ca.cosh(u))
    goal = c.input("goal")
    ocp.constrain(x, goal, goal, stages=-1)
    outputs = solved(publish(c, c.solve_ocp(ocp)), on, x=1.0, goal=7.0)
    np.testing.assert_allclose(outputs["u"], 1.5, rtol=1e-5)


@BOTH
def test_a_previewed_reference_and_a_bound_at_one_stage(on):
    c, ocp, x, _ = accumulator(4)
    ocp.least_squares(x - ocp.per_stage(c.input("path", size=5)))
    ocp.constrain(x, upper=2.5, stages=2)
    outputs = solved(publish(c, c.solve_ocp(ocp)), on, x=0.0, path=[9, 1, 4, 3, -2])
    np.testing.assert_allclose(outputs["states"], [0, 1, 2.5, 3, -2], atol=1e-5)


@BOTH
def test_a_soft_bound_yields_as_far_as_its_prices_say(on):
    c, ocp, x, _ = accumulator(1)
    ocp.least_squares(x - c.input("wish"))
    ocp.constrain(x, -1, 1, penalty=c.parameter("price", 2.0), quadratic_penalty=3)
    with yl.connect(publish(c, c.solve_ocp(ocp)), on) as ecu:
        # Past the bound, 2 (x - wish) + price + 6 (x - 1) = 0.
        for wish, expected in ((0.5, 0.5), (1.9, 1), (6, 2), (-6, -2)):
            end = ecu.step({"x": 0, "wish": wish}).outputs["states"][1]
            assert end == pytest.approx(expected, abs=1e-5)


@BOTH
def test_a_shared_slack_is_paid_for_once(on):
    c, ocp, x, _ = accumulator(3)
    slack = ocp.variable("slack", limits=(0, None))
    ocp.least_squares(x - 5)
    ocp.constrain(x - slack, upper=1)
    ocp.cost(6 * slack)
    c.output("slack", c.solve_ocp(ocp).value(slack))
    # 3 (slack + 1 - 5)^2 + 6 slack is least at 3.
    assert solved(c, on, x=0.0)["slack"] == pytest.approx(3, rel=1e-5)


@BOTH
@pytest.mark.parametrize("from_last", [False, True])
def test_a_rate_cost_counts_the_last_command_only_if_it_is_given(on, from_last):
    c, ocp, _, u = accumulator(2)
    ocp.least_squares(u - ocp.previous(u, c.input("last") if from_last else None))
    ocp.least_squares(u - 3, stages=1)
    outputs = solved(publish(c, c.solve_ocp(ocp)), on, x=0.0, last=-3.0)
    np.testing.assert_allclose(outputs["u"], [-1, 1] if from_last else [3, 3], atol=1e-5)


@BOTH
def test_a_bound_that_was_infinite_holds_again(on):
    c, ocp, x, _ = accumulator(2)
    ocp.least_squares(x - 5)
    ocp.constrain(x, upper=ca.if_else(c.input("bounded"), 1, math.inf))
    with yl.connect(publish(c, c.solve_ocp(ocp)), on) as ecu:
        ends = [ecu.step({"x": 0, "bounded": b}).outputs["states"][-1] for b in (1, 0, 1)]
    np.testing.assert_allclose(ends, [1, 5, 1], atol=1e-5)


@pytest.mark.parametrize("rows", ["none", "under_the_last", "rising"])
def test_rows_that_link_stages_prevent_an_overshoot(rows):
    c = yl.Controller("approach", STEP)
    ocp, x, force = mass(c, 15, limits=(-20, 20))
    ocp.least_squares([x[0] - 1, force - ocp.previous(force, 0)], [100, 0.1])
    if rows != "none":
        ocp.constrain(x[0], upper=1, stages=-1)
    if rows == "under_the_last":
        ocp.constrain(x[0] - ocp.final(x[0]), upper=0, stages=range(1, 15))
    if rows == "rising":
        ocp.constrain(x[0] - ocp.previous(x[0]), lower=0)
    path = against_ipopt(publish(c, c.solve_ocp(ocp, tolerance=1e-9)), x=[0, 0])["states"][::2]
    assert (path.max() > 1.02) if rows == "none" else (path.max() <= path[-1] + 1e-6 <= 1 + 2e-6)
    assert (np.diff(path).min() >= -1e-6) == (rows == "rising")


@pytest.mark.parametrize("start", [[0.05, 0.3], [0.5, 2.5]], ids=["inside", "too late"])
def test_a_chain_and_walls_on_one_costly_slack(start):
    """A nonlinear car-like model, with a chain on whichever wall is the nearer."""
    c = yl.Controller("walls", 0.05)
    ocp = yl.Ocp(10, 0.05)
    given = c.input("x", size=2)
    x, u = ocp.state("x", given), ocp.input("u", limits=(-0.5, 0.5))
    slack = ocp.variable("slack", limits=(0, None))
    ocp.derivative(x, [x[1], 8 * ca.tanh(2 * u - 0.3 * x[0]) - x[1]])
    side = ca.sign(given[0])
    ocp.least_squares(x - ca.vertcat(0.6 * side, 0), [[10, 1], [1, 10]])
    ocp.least_squares(u - ocp.previous(u, 0), 1e3)
    ocp.constrain(ca.vertcat(x[0], -x[0]) + 0.05 * x[1] ** 2 - slack, upper=0.55)
    ocp.constrain(side * (ocp.previous(x[0]) - x[0]) - slack, upper=0, stages=range(2, 11))
    ocp.cost(1e7 * slack)
    solution = c.solve_ocp(ocp)
    c.output("slack", solution.value(slack))
    outputs = against_ipopt(publish(c, solution), x=start)
    assert (outputs["slack"] > 0.1) if start[1] > 1 else (abs(outputs["slack"]) < 1e-6)


@pytest.mark.parametrize("options", [{}, {"hessian_approx": "EXACT"}], ids=str)
def test_a_pendulum_with_a_general_cost_and_a_table(options):
    c = yl.Controller("pendulum", STEP)
    ocp = yl.Ocp(12, STEP)
    x, torque = ocp.state("x", c.input("x", size=2)), ocp.input("torque", limits=(-3, 3))
    drag = ca.interpolant("drag", "linear", [[0, 1, 2]], [0.1, 0.3, 0.9])(c.input("wind"))
    ocp.derivative(x, [x[1], ca.sin(x[0]) - drag * x[1] + torque])
    ocp.cost(5 * (1 - ca.cos(x[0])) + 0.1 * x[1] ** 2)
    ocp.least_squares(torque, 0.2)
    ocp.constrain(torque * x[1], upper=0.8)
    publish(c, c.solve_ocp(ocp, options=options))
    outputs = against_ipopt(c, x=[1.2, 0], wind=1.5)
    assert (outputs["u"] * outputs["states"][1:-2:2]).max() == pytest.approx(0.8, abs=1e-5)


@pytest.mark.parametrize(
    ("on", "method"), [("model", "sqp"), ("host", "sqp"), ("host", "rti"), ("qemu", "rti")]
)
def test_a_failure_is_named_and_the_next_step_is_as_a_first_one(on, method):
    failures = {
        "ocp_infeasible": TOO_FAST,
        "ocp_not_finite": GOOD | {"gain": -1},
        "x_not_finite": GOOD | {"x": [math.nan, 0]},
    }
    with yl.connect(parking(method=method), on) as ecu:
        first = ecu.step(GOOD)
        assert first.status == "ok"
        for cause, signals in failures.items():
            reply = ecu.step(signals)
            assert (reply.status, reply.causes) == ("fallback", (cause,))
            assert reply.outputs["force"] == -0.125
            assert ecu.step(GOOD) == first


def test_real_time_iterations_converge_on_a_standing_problem():
    with yl.connect(parking(method="rti"), "host") as ecu:
        replies = [ecu.step(GOOD).outputs for _ in range(8)]
        ecu.reset()
        assert ecu.step(GOOD).outputs == replies[0]
    assert replies[0]["residual"] > 1 and replies[-1]["residual"] < 1e-5
    expected = solved(parking(), "model", **GOOD)["force"]
    assert replies[-1]["force"] == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize("warm_start", [True, False])
def test_a_warm_start_saves_the_work_of_a_repeated_problem(warm_start):
    with yl.connect(parking(warm_start=warm_start), "host") as ecu:
        first, second = (ecu.step(GOOD).iterations for _ in range(2))
    assert first > 0
    assert second == (0 if warm_start else first)


def test_a_shifted_start_fits_the_next_state():
    """The residual of a real-time iteration is that of its start, here the gap in the state."""
    residuals = {}
    for shift in (False, True):
        c, ocp = yl.Controller("queue", 1.0), yl.Ocp(3)
        x = ocp.state("x", c.input("x", size=2))
        ocp.update(x, [x[1], 0])
        ocp.least_squares(ocp.input("u"))
        c.output("residual", c.solve_ocp(ocp, method="rti", shift=shift).residual)
        with yl.connect(c, "host") as ecu:
            replies = [ecu.step({"x": x}) for x in ([0, 1], [1, 0])]
        residuals[shift] = replies[-1].outputs["residual"]
    assert residuals == pytest.approx({False: 1, True: 0}, abs=1e-9)


@pytest.mark.parametrize("method", ["sqp", "rti"])
def test_too_few_iterations_are_a_failure(method):
    with yl.connect(parking(method=method, max_iterations=1), "host") as ecu:
        assert ecu.step(GOOD).causes == ("ocp_iteration_limit",)


@BOTH
def test_a_solve_can_be_skipped_or_handled_beside_a_qp(on):
    c = yl.Controller("layers", STEP)
    ocp, x, force = mass(c, limits=(-1, 1))
    ocp.least_squares([x[0] - 1, force])
    ocp.constrain(x[0], upper=1)
    plan = c.solve_ocp(ocp, when=c.input("wanted"), required=False)
    rescue = c.solve_qp(1, 5, lower=-2, upper=2, when=plan.failed)
    c.output("parts", [plan.ok, plan.failed, plan.u[0, 0] != 0, rescue.x])
    with yl.connect(c, on) as ecu:
        for signals, wanted, expected in (
            (GOOD, 1, [1, 0, 1, 0]),
            (GOOD, 0, [0, 0, 0, 0]),
            (TOO_FAST, 1, [0, 1, 0, -2]),
        ):
            reply = ecu.step(signals | {"wanted": wanted})
            assert reply.status == "ok"
            np.testing.assert_allclose(reply.outputs["parts"], expected, atol=1e-5)


MISTAKES = {
    "has no dynamics": lambda c, o, x, u: o.state("y", 0),
    "given twice": lambda c, o, x, u: o.update(x, x),
    "whole symbol": lambda c, o, x, u: o.update(x[0], 0),
    "name is taken": lambda c, o, x, u: o.input("x"),
    "as it holds an input": lambda c, o, x, u: o.constrain(u, 0, stages=-1),
    "no initial value": lambda c, o, x, u: o.cost(o.previous(u) ** 2, stages=0),
    "stage 11": lambda c, o, x, u: o.least_squares(x, stages=[1, 11]),
    "whole numbers": lambda c, o, x, u: o.least_squares(x, stages=0.5),
    "lower or an upper": lambda c, o, x, u: o.constrain(x[0] <= 1),
    "above the upper": lambda c, o, x, u: o.constrain(x, 2, 1),
    "cannot depend on the Ocp": lambda c, o, x, u: o.constrain(u, upper=x[0]),
    "negative eigenvalue": lambda c, o, x, u: o.least_squares(x, [[1, 2], [2, 1]]),
    "weight must be finite and not negative": lambda c, o, x, u: o.least_squares(x, [1, -1]),
    "does not fit 2 residuals": lambda c, o, x, u: o.least_squares(x, [1, 2, 3]),
    "penalty must be": lambda c, o, x, u: o.constrain(x, 0, penalty=-1),
    "10 or 11 columns": lambda c, o, x, u: o.per_stage([1, 2, 3]),
    "free symbol stray": lambda c, o, x, u: o.cost(ca.SX.sym("stray") * u),
    "free symbol force": lambda c, o, x, u: c.output("leak", u),
    "unknown method 'ipopt'": lambda c, o, x, u: c.solve_ocp(o, method="ipopt"),
    "did you mean 'hpipm_mode'": lambda c, o, x, u: c.output(
        "y", c.solve_ocp(o, options={"hpipm_mod": "SPEED"}).ok
    ),
    "choose SQP or SQP_RTI": lambda c, o, x, u: c.output(
        "y", c.solve_ocp(o, options={"nlp_solver_type": "DDP"}).ok
    ),
    "unknown value of unconverged": lambda c, o, x, u: c.solve_ocp(o, unconverged=True),
    "not at 10": lambda c, o, x, u: c.solve_ocp(o).value(u, 10),
    "an Ocp or an AcadosOcp, not dict": lambda c, o, x, u: c.solve_ocp({}),
}


@pytest.mark.parametrize("message", MISTAKES)
def test_a_mistake_is_named(message):
    c = yl.Controller("mistaken", STEP)
    ocp, x, force = mass(c)
    ocp.least_squares(force)
    with pytest.raises(yl.YawlineError, match=message):
        MISTAKES[message](c, ocp, x, force)
        yl.connect(publish(c, c.solve_ocp(ocp)), "host")


def test_the_native_back_end_refuses_an_ocp():
    with pytest.raises(yl.DesignError, match=r"cannot solve .* 'ocp'.* acados"):
        yl.connect(parking(), "host", backend="native")
