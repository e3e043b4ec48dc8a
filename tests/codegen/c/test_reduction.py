import casadi as ca
import numpy as np
import pytest

import yawline as yl
from support.designs import qps
from yawline.codegen.backends import generate


def rows_of(controller):
    (solve,) = generate(controller).solves
    return solve["rows_posed"], solve["rows"]


def posed(A, lower, upper):
    c = yl.Controller("reduced", period=1)
    g, limit = c.input("g", size=np.shape(A)[1]), c.input("limit")
    upper = [limit if bound is None else bound for bound in upper]
    c.output("x", c.solve_qp(np.eye(g.numel()), g, A, lower, upper).x)
    return c


@pytest.mark.parametrize(
    ("name", "rows", "most"),
    [
        ("mpc_brake_roll", 400, 12),
        ("mpc_brake", 400, 12),
        ("mpc_moment_roll", 100, 4),
        ("mpc_moment", 100, 4),
    ],
)
def test_the_rows_of_the_built_in_mpcs_reduce(name, rows, most):
    before, after = rows_of(yl.load_controller(name))
    assert before == rows
    assert after <= most


@pytest.mark.parametrize(
    ("extra", "lower", "upper", "rows"),
    [
        ([-2, 0], -1, None, 2),  # parallel
        ([0, 0], -1, 1, 2),  # always true
        ([1, 1], -np.inf, np.inf, 2),  # unbounded
        ([1, 1], -2, 2, 2),  # touches the corners
        ([1, 1], -2, 1.9999, 3),  # cuts one off
        ([1, 1], -2, None, 3),  # may cut one off
        ([0, 0], -1, None, 3),  # may be false
    ],
)
def test_a_row_beside_a_box_stays_only_if_it_can_matter(extra, lower, upper, rows):
    controller = posed([[1, 0], [0, 1], extra], [-1, -1, lower], [1, 1, upper])
    assert rows_of(controller) == (3, rows)


@pytest.mark.parametrize("seed", range(4))
def test_the_reduced_problem_has_the_answers_of_the_whole(seed):
    random = np.random.default_rng(seed)
    A = qps.random_rows(random, 40, 3, degenerate=True)
    lower, upper = -random.uniform(0.5, 4, 40), random.uniform(0.5, 4, 40)
    varying = random.random(40) < 0.1
    controller = posed(A, lower, np.where(varying, None, upper))
    assert rows_of(controller)[1] < 20
    with yl.connect(controller) as ecu:
        for _ in range(200):
            g, limit = 5 * random.normal(size=3), random.uniform(0, 3)
            whole = qps.Problem(np.eye(3), g, A, lower, np.where(varying, limit, upper))
            assert whole.error(ecu.step({"g": g, "limit": limit}).outputs["x"]) < 1e-4


def test_a_skipped_solve_computes_none_of_its_data():
    c = yl.Controller("lazy", period=1)
    u = c.input("u")
    c.output("x", c.solve_qp(1, ca.tanh(u) * ca.tanh(u) + ca.tanh(u), when=u > 0).x)
    step = generate(c).files["lazy.c"].partition("int lazy_step")[2]
    assert step.index("if (yl_uint(") < step.index("yl_tanh")
