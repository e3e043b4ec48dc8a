"""LPs and semidefinite QPs, against optima that are known by construction or by hand."""

from collections import Counter

import casadi as ca
import numpy as np
import pytest

import yawline as yl
from support.designs import qps, semidefinite

TARGETS = ["model", "host"]


def steps(kind, size, on, problems):
    with yl.connect(semidefinite.controller(kind, *size), on, latch_after=1000) as ecu:
        return [ecu.step(known.signals()) for known in problems]


@pytest.mark.parametrize("on", TARGETS)
@pytest.mark.parametrize("size", [(3, 5), (9, 22)], ids=str)
@pytest.mark.parametrize("kind", semidefinite.KINDS)
def test_drawn_problems_are_solved_or_named(kind, size, on):
    random, count = np.random.default_rng(7), 200 if on == "host" else 40
    solvable = [semidefinite.solvable(random, kind, *size, seed % 3) for seed in range(count)]
    unbounded = [semidefinite.unbounded(random, kind, *size) for _ in range(count)]
    infeasible = [semidefinite.solvable(random, kind, *size) for _ in range(count)]
    for known in infeasible:
        qps.make_infeasible(random, known.problem)
    replies = steps(kind, size, on, solvable + unbounded + infeasible)
    for known, reply in zip(solvable, replies, strict=False):
        if reply.status == "ok":
            assert known.excess(reply.outputs["x"]) < 1e-3
            assert known.problem.violation(reply.outputs["x"]) < 1e-4 * (
                1 + np.abs(reply.outputs["x"]).max()
            )
    assert all(reply.status == "fallback" for reply in replies[count:])
    for group, expected in enumerate([(), ("qp_unbounded",), ("qp_infeasible",)]):
        causes = Counter(reply.causes for reply in replies[group * count :][:count])
        assert causes[expected] >= 0.97 * count


@pytest.mark.parametrize("kind", semidefinite.KINDS)
def test_the_target_gives_the_bits_of_the_host(kind):
    random = np.random.default_rng(8)
    problems = [semidefinite.solvable(random, kind, 6, 11, 1) for _ in range(60)]
    problems += [semidefinite.unbounded(random, kind, 6, 11) for _ in range(20)]
    host, target = (
        [
            (r.outputs["x"].tobytes(), r.causes, r.iterations)
            for r in steps(kind, (6, 11), on, problems)
        ]
        for on in ("host", "qemu")
    )
    assert host == target


@pytest.mark.parametrize("on", TARGETS)
@pytest.mark.parametrize("price", [0.5, 100, 1e6])
def test_a_slack_with_only_a_linear_price(on, price):
    c = yl.Controller("soft", period=0.01)
    g = ca.vertcat(-c.input("wish"), price)
    c.output("x", c.solve_qp(np.diag([1, 0]), g, [[1, -1], [0, 1]], [-np.inf, 0], [1, np.inf]).x)
    with yl.connect(c, on) as ecu:
        for wish in (0, 1, 3, 500):
            x = min(wish, max(1, wish - price))
            found = ecu.step({"wish": wish}).outputs["x"]
            np.testing.assert_allclose(found, [x, max(x - 1, 0)], rtol=1e-5, atol=1e-5)


@pytest.mark.parametrize("on", TARGETS)
@pytest.mark.parametrize("gain", [1e-6, 1, 1e3])
def test_a_variable_outside_the_cost_goes_all_the_way(on, gain):
    """Minimize t with |gain x - 1| <= t."""
    c = yl.Controller("fit", period=0.01)
    goal = c.input("goal")
    rows = [[gain, -1], [gain, 1]], [-np.inf, goal], [goal, np.inf]
    c.output("x", c.solve_qp(np.zeros((2, 2)), [0, 1], *rows).x[0])
    assert yl.connect(c, on).step({"goal": 1}).outputs["x"] == pytest.approx(1 / gain, rel=1e-4)


@pytest.mark.parametrize("on", TARGETS)
def test_a_weight_that_is_zero_by_default_can_be_tuned(on):
    c = yl.Controller("tuned", period=0.01)
    c.output("x", c.solve_qp(c.parameter("weight", 0), c.input("g"), lower=-10).x)
    with yl.connect(c, on) as ecu:
        assert ecu.step({"g": 1}).outputs["x"] == pytest.approx(-10)
        assert ecu.step({"g": -1}).causes == ("qp_unbounded",)
        ecu.set(weight=0.5)
        assert ecu.step({"g": -1}).outputs["x"] == pytest.approx(2, rel=1e-5)
        ecu.set(weight=-1e-6)
        assert ecu.step({"g": 1}).causes == ("qp_not_convex",)


def test_the_acados_back_end_takes_one_beside_a_strictly_convex_qp():
    c = yl.Controller("both", period=0.01)
    total = c.solve_qp(1, -c.input("wish"), upper=3).x
    rows = [[1, 1], [1, 0], [0, 1]], [total, 0, 0], [total, 2, 2]
    c.output("x", c.solve_qp(np.zeros((2, 2)), [1, 2], *rows).x)
    for on in ("host", "qemu"):
        with yl.connect(c, on, backend="acados") as ecu:
            np.testing.assert_allclose(ecu.step({"wish": 5}).outputs["x"], [2, 1], rtol=1e-5)


THRUSTERS = np.array([[1, 0, 1, 0, 0], [0, 1, 0, 1, 1], [5, -40, -5, -40, 45.0]])


def test_an_allocation_meets_a_small_demand_beside_a_large_one():
    c = yl.Controller("ship", period=0.1)
    g = -THRUSTERS.T @ c.input("demand", size=3)
    c.output("x", c.solve_qp(THRUSTERS.T @ THRUSTERS, g, lower=-2000, upper=2000).x)
    with yl.connect(c) as ecu:
        for thrusts in np.random.default_rng(0).uniform(-2400, 2400, (500, 5)).clip(-2000, 2000):
            found = ecu.step({"demand": THRUSTERS @ thrusts}).outputs["x"]
            np.testing.assert_allclose(THRUSTERS @ found, THRUSTERS @ thrusts, atol=5)


def test_a_varying_hessian_that_is_always_ill_conditioned_is_warned_of():
    c = yl.Controller("ship", period=0.1)
    B = np.diag([1, 1, 30]) @ THRUSTERS @ ca.diag(c.input("health", size=5))
    c.output("x", c.solve_qp(B.T @ B, -B.T @ c.input("demand", size=3), lower=-1, upper=1).x)
    with pytest.warns(yl.DesignWarning, match="ill-conditioned"):
        yl.connect(c).close()
