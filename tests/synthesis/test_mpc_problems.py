"""LinearMpc in generated C, against IPOPT on the problem with its states as unknowns."""

import casadi as ca
import control
import numpy as np
import pytest
from scipy import linalg, signal

import yawline as yl
from yawline.synthesis import (
    LinearMpc,
    continuous_lqr,
    join_rows,
    kalman_filter,
    sampled_data_lqr,
    zero_order_hold,
)

pytestmark = pytest.mark.filterwarnings("error::yawline.DesignWarning")

MASS = np.array([[0.0, 1], [0, 0]]), np.array([[0.0], [1]])
A, B = zero_order_hold(*MASS, 0.1)
CART = zero_order_hold(
    [[0, 1, 0, 0], [0, 0, -0.981, 0], [0, 0, 0, 1], [0, 0, 21.582, 0]], [0, 1, 0, -2], 0.05
)
CART_Q = np.diag([1, 0.1, 10, 0.1])


def best_inputs(step, start, horizon, inputs, stage):
    """`stage(opti, i, x, u)` adds the rows and gives the cost of u(i) and x(i+1)."""
    opti = ca.Opti()
    x, u = opti.variable(len(start), horizon + 1), opti.variable(inputs, horizon)
    opti.subject_to(x[:, 0] == start)
    for i in range(horizon):
        opti.subject_to(x[:, i + 1] == step(i, x[:, i], u[:, i]))
    opti.minimize(sum(stage(opti, i, x[:, i + 1], u[:, i]) for i in range(horizon)))
    opti.solver("ipopt", {"print_time": False}, {"print_level": 0, "sb": "yes", "tol": 1e-11})
    return np.ravel(opti.solve().value(u))


def assert_gives(c, signals, expected, tolerance=2e-4, targets=("model", "host")):
    for on in targets:
        with yl.connect(c, on) as ecu:
            reply = ecu.step(signals)
        assert reply.causes == ()
        atol = tolerance * np.abs(expected).max()
        np.testing.assert_allclose(reply.outputs["u"], expected, atol=atol)


@pytest.mark.parametrize("turned", [False, True])
def test_a_reference_a_disturbance_and_bounds_for_each_step(turned):
    path, wind = np.array([np.sin(np.arange(8)), np.cos(np.arange(8))]), np.linspace(-2, 1, 8)
    limits = np.linspace(1, 3, 8)
    c = yl.Controller("follow", period=0.1)
    mpc, x, given = LinearMpc(A, B, 8, E=B), c.input("x", size=2), c.input("path", size=(2, 8))
    reference = given.T if turned else given
    cost = mpc.cost([4, 1], 0.01, x, reference=reference, disturbance=c.input("wind", size=8))
    c.output("u", c.solve_qp(*cost, *mpc.input_rows(-limits, None)).x)

    def stage(opti, i, x, u):
        opti.subject_to(u >= -limits[i])
        return ca.dot([4, 1], (x - path[:, i]) ** 2) + 0.01 * u**2

    expected = best_inputs(lambda i, x, u: A @ x + B @ (u + wind[i]), [0.5, 1], 8, 1, stage)
    assert (expected < 1e-6 - limits).any()
    assert_gives(c, {"x": [0.5, 1], "path": path, "wind": wind}, expected)


def lane(speed):
    return ca.blockcat([[1, 0.1 * speed], [0, 1]]), ca.blockcat(
        [[0.005 * speed**2, 0.1], [0.1 * speed / 3, 0]]
    )


@pytest.mark.parametrize("basis", [None, np.eye(10)[:, :4] + 0.1])
@pytest.mark.parametrize("previewed", [False, True])
def test_a_model_of_expressions(previewed, basis):
    c = yl.Controller("lane", period=0.1)
    speeds, x = c.input("speeds", size=10, range=(1, 40)), c.input("x", size=2, range=(-5, 5))
    model = zip(*map(lane, speeds.elements()), strict=True) if previewed else lane(speeds[0])
    mpc = LinearMpc(*model, 10, basis=basis, input_scale=[0.1, 2])
    rows = join_rows(mpc.input_rows([-0.1, -1], 1), mpc.state_rows([0, 1], -0.08, 0.08, x))
    c.output(
        "u", mpc.first_input(c.solve_qp(*mpc.cost([1, 2], [5, 1], x, reference=[0.3, 0]), *rows).x)
    )
    ahead, weights = np.linspace(12, 20, 10), []

    def step(i, x, u):
        a, b = lane(ahead[i * previewed])
        return a @ x + b @ u

    def stage(opti, i, x, u):
        opti.subject_to([opti.bounded([-0.1, -1], u, 1), opti.bounded(-0.08, x[1], 0.08)])
        if basis is not None:
            weights.append(weights[0] if weights else opti.variable(2, 4))
            opti.subject_to(u == weights[0] @ basis[i])
        return (x[0] - 0.3) ** 2 + 2 * x[1] ** 2 + 5 * u[0] ** 2 + u[1] ** 2

    expected = best_inputs(step, [1.0, 0.02], 10, 2, stage)[::10]
    assert_gives(c, {"speeds": ahead, "x": [1.0, 0.02]}, expected)


@pytest.mark.parametrize(("price", "weight"), [(100, 0), (0.5, 0), (0, 30), (2, 5)])
@pytest.mark.parametrize("speed", [0.0, 2.0])
def test_soft_bounds(price, weight, speed):
    c = yl.Controller("move", period=0.1)
    mpc, x = LinearMpc(A, B, 10), c.input("x", size=2)
    soft = mpc.soft_state_rows([0, 1], -1, 1, x, price=price, weight=weight)
    problem = mpc.problem(mpc.cost(1, 0.1, x, C=[1, 0], reference=5), soft, mpc.input_rows(-4, 4))
    c.output("u", c.solve_qp(*problem).x[:10])

    def stage(opti, i, x, u):
        excess = opti.variable()
        opti.subject_to([opti.bounded(-4, u, 4), x[1] - excess <= 1, x[1] + excess >= -1])
        opti.subject_to(excess >= 0)
        return (x[0] - 5) ** 2 + 0.1 * u**2 + price * excess + weight * excess**2

    expected = best_inputs(lambda i, x, u: A @ x + B @ u, [0, speed], 10, 1, stage)
    assert_gives(c, {"x": [0, speed]}, expected)


@pytest.mark.parametrize("C", [None, [[1, 0]]])
def test_the_riccati_solution_as_terminal_weight_gives_the_lqr(C):
    Q = np.eye(2) if C is None else np.diag([1.0, 0])
    P = linalg.solve_discrete_are(A, B, Q, 0.1)
    gain = np.linalg.solve(0.1 + B.T @ P @ B, B.T @ P @ A)
    c = yl.Controller("brief", period=0.1)
    mpc, x = LinearMpc(A, B, 2), c.input("x", size=2)
    goal = {"reference": [3, 0]} if C is None else {"reference": 3, "terminal_state": [3, 0]}
    c.output("u", mpc.first_input(c.solve_qp(*mpc.cost(1, 0.1, x, C=C, terminal=P, **goal)).x))
    assert_gives(c, {"x": [1, 2]}, -gain @ [-2, 2], 1e-5)


def cart_stage(price):
    def stage(opti, i, x, u):
        excess = opti.variable() if price else 0
        opti.subject_to([opti.bounded(-3, u, 3), x[1] - excess <= 0.3, x[1] + excess >= -0.3])
        if price:
            opti.subject_to(excess >= 0)
        return ca.bilin(CART_Q, x, x) + 0.01 * u**2 + price * excess

    return stage


@pytest.mark.parametrize(("horizon", "price"), [(25, 0), (40, 0), (120, 0), (50, 3)])
def test_an_unstable_model_over_a_long_horizon(horizon, price):
    c = yl.Controller("balance", period=0.05)
    mpc, x = LinearMpc(*CART, horizon), c.input("x", size=4)
    bounds = ([0, 1, 0, 0], -0.3, 0.3, x)
    speed = mpc.soft_state_rows(*bounds, price=price) if price else mpc.state_rows(*bounds)
    rows = (mpc.input_rows(-3, 3), speed)
    c.output("u", c.solve_qp(*mpc.problem(mpc.cost(CART_Q, 0.01, x), *rows)).x[:horizon])
    start = [0.2, 0, 0.05, 0]
    expected = best_inputs(
        lambda i, x, u: CART[0] @ x + CART[1] @ u, start, horizon, 1, cart_stage(price)
    )
    assert expected.max() > 3 - 1e-6
    assert_gives(c, {"x": start}, expected, targets=("model", "host", "qemu"))


def test_the_variables_of_an_unstable_model_are_still_its_inputs():
    c = yl.Controller("balance", period=0.05)
    H, g = LinearMpc(*CART, 80).cost(CART_Q, 0.01, c.input("x", size=4))
    c.output("u", c.solve_qp(H, g, lower=-2, upper=2).x)

    def stage(opti, i, x, u):
        opti.subject_to(opti.bounded(-2, u, 2))
        return ca.bilin(CART_Q, x, x) + 0.01 * u**2

    start = [0.2, 0, 0.05, 0]
    assert_gives(
        c, {"x": start}, best_inputs(lambda i, x, u: CART[0] @ x + CART[1] @ u, start, 80, 1, stage)
    )


@pytest.mark.parametrize("change", ["H", "H in place", "g"])
def test_a_changed_cost_is_solved_as_it_is_or_refused(change):
    c = yl.Controller("balance", period=0.05)
    H, g = LinearMpc(*CART, 40).cost(CART_Q, 0.01, c.input("x", size=4))
    H[0, 0] *= 1 + (change == "H in place")
    c.output("u", c.solve_qp(2 * H if change == "H" else H, 2 * g if change == "g" else g).x)
    with pytest.raises(yl.DesignError, match="passed on unchanged"):
        yl.connect(c)


def test_a_row_of_one_s_own_on_an_unstable_prediction():
    def controller(horizon):
        c = yl.Controller("balance", period=0.05)
        mpc, x = LinearMpc(*CART, horizon), c.input("x", size=4)
        forced, free = mpc.predict([0, 1, 0, 0], x)
        rows = join_rows(mpc.input_rows(-3, 3), (2 * forced, -0.6 - 2 * free, 0.6 - 2 * free))
        c.output("u", c.solve_qp(*mpc.cost(CART_Q, 0.01, x), *rows).x)
        return c

    start = [0.2, 0, 0.05, 0]
    expected = best_inputs(lambda i, x, u: CART[0] @ x + CART[1] @ u, start, 60, 1, cart_stage(0))
    assert_gives(controller(60), {"x": start}, expected)
    with pytest.raises(yl.DesignError, match="make it with state_rows"):
        controller(150)


@pytest.mark.parametrize("make", [control.ss, signal.StateSpace])
def test_systems_stand_for_their_matrices(make):
    continuous = make(*MASS, [[1, 0]], [[0]])
    sampled = make(A, B, [[1, 0]], [[0]], dt=0.1)
    np.testing.assert_allclose(
        continuous_lqr(continuous, 1, R=2), control.lqr(*MASS, np.eye(2), 2)[0]
    )
    assert (sampled_data_lqr(continuous, 1, 2, 0.1) == sampled_data_lqr(*MASS, 1, 2, 0.1)).all()
    np.testing.assert_allclose(zero_order_hold(continuous, 0.1)[1], [[0.005], [0.1]])
    expected = LinearMpc(A, B, 5, E=B).predict([1, 0], [1, 2], disturbance=3)
    for mpc in (LinearMpc(sampled, 5, E=B), LinearMpc(continuous, horizon=5, E=[0, 1], period=0.1)):
        forced, free = mpc.predict([1, 0], [1, 2], disturbance=3)
        np.testing.assert_allclose(forced, expected[0])
        np.testing.assert_allclose(ca.evalf(free), ca.evalf(expected[1]))
    estimates = [
        yl.connect(kalman_filter(*model, 0.1, 1, period=0.1), "model").step({"u": 1, "y": 2})
        for model in ((A, B, [1, 0]), (sampled,), (continuous,))
    ]
    for reply in estimates[1:]:
        np.testing.assert_allclose(reply.outputs["estimate"], estimates[0].outputs["estimate"])


@pytest.mark.parametrize(
    ("mistake", "words"),
    [
        (lambda m: LinearMpc(control.ss(*MASS, [1, 0], 0), 5), "continuous: give .* period="),
        (lambda m: LinearMpc(control.ss(A, B, [1, 0], 0, 0.1), 5, period=0.2), "every 0.1 s"),
        (lambda m: LinearMpc(signal.lti([1], [1, 1]), 5, period=1), "to_ss"),
        (lambda m: continuous_lqr(control.ss(A, B, [1, 0], 0, 0.1), 1, 1), "continuous system"),
        (lambda m: LinearMpc([A, A], B, 5), "list of 2 matrices, but the horizon is 5"),
        (lambda m: m.cost(1, 1, [0, 0], reference=np.ones((2, 4))), "2 by 5"),
        (lambda m: m.cost(1, 1, [0, 0], C=[1, 0], reference=1, terminal=A), "terminal_state"),
        (lambda m: m.problem((*m.cost(1, 1, [0, 0]),)), "whole"),
        (lambda m: join_rows(m.soft_state_rows([1, 0], 0, 1, [0, 0], price=1)), "problem()"),
        (
            lambda m: m.problem(
                m.cost(1, 1, [0, 0]), m.soft_state_rows([1, 0], 0, 1, [0, 0], price=0)
            ),
            "positive price",
        ),
    ],
)
def test_mistakes_are_refused_in_words(mistake, words):
    with pytest.raises(yl.DesignError, match=words):
        mistake(LinearMpc(A, B, 5))


@pytest.mark.parametrize("horizon", [8, 60])
def test_a_position_far_from_zero_keeps_its_error(horizon):
    c = yl.Controller("far", period=0.1)
    mpc, x = LinearMpc(A, B, horizon), c.input("x", size=2)
    goal = c.input("goal")
    rows = mpc.state_rows([1, 0], goal + 2**-7, None, x)
    c.output("u", c.solve_qp(*mpc.cost(1, 0.01, x, C=[1, 0], reference=goal), *rows).x[0])

    def stage(opti, i, x, u):
        opti.subject_to(x[0] >= 2**-7)
        return x[0] ** 2 + 0.01 * u**2

    expected = best_inputs(lambda i, x, u: A @ x + B @ u, [0.0625, 0], horizon, 1, stage)[0]
    assert_gives(c, {"x": [2000.0625, 0], "goal": 2000}, expected, 2e-3)
