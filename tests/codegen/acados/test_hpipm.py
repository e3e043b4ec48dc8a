"""solve_qp through HPIPM, against DAQP."""

import math

import numpy as np
import pytest

import yawline as yl
from support.designs.qps import (
    Problem,
    feasible_problem,
    make_infeasible,
    random_hessian,
    random_rows,
    solver_controller,
)

VARIABLES, ROWS, TRIALS = 8, 20, 300


@pytest.fixture(scope="module")
def ecu():
    with yl.connect(solver_controller(VARIABLES, ROWS), "host", backend="acados") as ecu:
        yield ecu


def answer(ecu, problem):
    """After a reset, because the supervisor latches on a run of failures."""
    ecu.reset()
    return ecu.step(problem.signals())


def problems(condition=100, *, degenerate=False):
    random = np.random.default_rng(7)
    for _ in range(TRIALS):
        H = random_hessian(random, VARIABLES, condition)
        yield feasible_problem(
            random, H, random_rows(random, ROWS, VARIABLES, degenerate), degenerate
        )


@pytest.mark.parametrize("condition", [10, 1e4])
def test_random_problems_agree_with_daqp(ecu, condition):
    for problem in problems(condition):
        reply = answer(ecu, problem)
        assert reply.status == "ok"
        assert problem.error(reply.outputs["x"]) < 1e-3


def test_a_degenerate_problem_rarely_fails_and_never_gets_a_wrong_answer(ecu):
    failures = 0
    for problem in problems(degenerate=True):
        reply = answer(ecu, problem)
        failures += reply.status != "ok"
        assert reply.status != "ok" or problem.error(reply.outputs["x"]) < 1e-3
    assert failures <= TRIALS // 100


def test_contradicting_rows_are_named(ecu):
    random = np.random.default_rng(8)
    for problem in problems():
        assert answer(ecu, make_infeasible(random, problem)).causes == ("qp_infeasible",)


@pytest.mark.parametrize(("cost", "size"), [(1e-12, 1), (1e12, 1), (1, 1e-9), (1, 1e4)])
def test_the_answer_does_not_depend_on_units(ecu, cost, size):
    p = next(problems())
    scaled = Problem(cost * p.H, cost * size * p.g, p.A, size * p.lower, size * p.upper)
    assert p.error(answer(ecu, scaled).outputs["x"] / size) < 1e-4


def test_a_hessian_that_is_not_positive_definite_is_named(ecu):
    problem = next(problems())
    problem.H[0, 1] = problem.H[1, 0] = 1e3
    assert answer(ecu, problem).causes == ("qp_not_convex",)


def test_an_answer_is_not_taken_on_trust_when_iterations_run_out():
    c = solver_controller(VARIABLES, ROWS, max_iterations=2)
    with yl.connect(c, "host", backend="acados") as ecu:
        replies = [(p, answer(ecu, p)) for p in problems()]
    assert {reply.causes for _, reply in replies} == {(), ("qp_iteration_limit",)}
    assert all(p.error(reply.outputs["x"]) < 1e-3 for p, reply in replies if not reply.causes)


def test_a_problem_without_rows_and_a_nan_in_its_data():
    c = yl.Controller("free", 0.01)
    c.output("x", c.solve_qp([[2, 1], [1, 2]], [c.input("g") ** 0.5, 0]).x)
    with yl.connect(c, "host", backend="acados") as ecu:
        assert ecu.step({"g": -1}).causes == ("qp_not_finite",)
        np.testing.assert_allclose(ecu.step({"g": 9}).outputs["x"], [-2, 1], rtol=1e-6)
        assert not ecu.step({"g": 0}).outputs["x"].any()


def test_many_rows_and_a_costly_slack():
    """The point of a polygon that is nearest to a wish outside it, and a row that must yield."""
    angles = np.linspace(0, 2 * math.pi, 400, endpoint=False)
    A = np.vstack([np.c_[np.cos(angles), np.sin(angles), 0 * angles], [-1, 0, -1]])
    c = yl.Controller("polygon", 0.01)
    upper = [*np.ones(400), -c.input("least")]
    c.output("x", c.solve_qp(np.diag([1, 1, 1e7]), [-3, 0, 0], A, upper=upper).x)
    with yl.connect(c, "host", backend="acados") as ecu:
        for least, slack in ((0, 0), (1.5, 0.5)):
            reply = ecu.step({"least": least})
            assert reply.status == "ok"
            np.testing.assert_allclose(reply.outputs["x"], [1, 0, slack], atol=1e-4)
