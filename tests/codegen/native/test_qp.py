"""The generated QP solver against DAQP."""

import casadi as ca
import numpy as np
import pytest

import yawline as yl
from support.designs import qps
from support.paths import outside_data
from yawline.codegen.backends import generate

SIZES = [(1, 3), (2, 6), (3, 12), (4, 7), (5, 5), (8, 20), (15, 40)]
TARGETS = ["model", "host"]


def random_problem(seed, variables, rows, degenerate, H=None, A=None):
    random = np.random.default_rng([seed, variables, rows, degenerate])
    if H is None:
        H = qps.random_hessian(random, variables, random.choice([10, 1e3]))
        H *= 10 ** random.uniform(-3, 3)
    A = qps.random_rows(random, rows, variables, degenerate) if A is None else A.copy()
    return qps.feasible_problem(random, H, A, degenerate)


def assert_solved(problem, reply, tolerance=1e-3):
    assert reply.causes == ()
    assert problem.error(reply.outputs["x"]) <= tolerance
    assert problem.violation(reply.outputs["x"]) <= 1e-4


@pytest.mark.parametrize("on", TARGETS)
@pytest.mark.parametrize("size", SIZES, ids=str)
def test_random_problems_with_varying_matrices(on, size):
    with yl.connect(qps.solver_controller(*size), on) as ecu:
        for seed in range(150):
            for degenerate in (False, True):
                problem = random_problem(seed, *size, degenerate)
                assert_solved(problem, ecu.step(problem.signals()))
            qps.make_infeasible(np.random.default_rng(seed), problem)
            assert problem.daqp() is None
            assert ecu.step(problem.signals()).causes == ("qp_infeasible",)


@pytest.mark.parametrize("degenerate", [False, True])
@pytest.mark.parametrize("size", SIZES, ids=str)
def test_random_problems_with_constant_matrices(size, degenerate):
    first = random_problem(0, *size, degenerate)
    random, verdicts = np.random.default_rng(0), set()
    with yl.connect(qps.solver_controller(*size, first.H, first.A)) as ecu:
        for seed in range(300):
            problem = random_problem(seed, *size, degenerate, first.H, first.A)
            if seed % 3 == 0:
                shift = random.normal(size=size[1])
                problem.lower, problem.upper = problem.lower + shift, problem.upper + shift
            reply = ecu.step(problem.signals())
            verdicts.add(reply.status)
            if problem.daqp() is None:
                assert reply.causes == ("qp_infeasible",)
            else:
                assert_solved(problem, reply)
    assert "ok" in verdicts
    assert "fallback" in verdicts or size[1] <= size[0]


@pytest.mark.parametrize("constant", [False, True])
@pytest.mark.parametrize("size", [(1, 2), (2, 3), (3, 5), (8, 8), (6, 14)], ids=str)
def test_the_target_gives_the_hosts_bits(size, constant):
    first = random_problem(1, *size, False)
    matrices = (first.H, first.A) if constant else ()
    controller = qps.solver_controller(*size, *matrices)
    with yl.connect(controller, "host") as host, yl.connect(controller, "qemu") as qemu:
        for seed in range(200):
            problem = random_problem(seed, *size, bool(seed % 2), *matrices)
            if seed % 5 == 0:
                qps.make_infeasible(np.random.default_rng(seed), problem)
            ours, theirs = host.step(problem.signals()), qemu.step(problem.signals())
            assert (ours.causes, ours.iterations) == (theirs.causes, theirs.iterations)
            assert len({np.array(r.outputs["x"]).tobytes() for r in (ours, theirs)}) == 1


@pytest.mark.filterwarnings("ignore::yawline.DesignWarning")
@pytest.mark.parametrize("on", ["model", "host", "qemu"])
@pytest.mark.parametrize(("family", "tolerance"), [("LIPMWALK", 1e-3), ("WHLIPBAL", 3e-2)])
def test_the_robot_problems_of_the_mpc_benchmark(on, family, tolerance):
    files = [np.load(path) for path in sorted(outside_data("qp").glob(f"{family}*.npz"))]
    H, A = files[0]["P"], files[0]["G"]
    with yl.connect(qps.solver_controller(len(H), len(A), H, A), on) as ecu:
        for data in files:
            problem = qps.Problem(H, data["q"], A, np.full(len(A), -np.inf), data["h"])
            assert_solved(problem, ecu.step(problem.signals()), tolerance)


def test_a_build_warns_when_conditioning_costs_accuracy():
    def build(condition):
        H = qps.random_hessian(np.random.default_rng(0), 4, condition)
        yl.connect(qps.solver_controller(4, 1, H, np.ones((1, 4)))).close()

    with pytest.warns(yl.DesignWarning, match="ill-conditioned"):
        build(1e6)
    with pytest.raises(yl.DesignError, match="not positive definite in single precision"):
        build(1e10)


def solve(on, pose, **signals):
    """`pose` takes the controller and a symbol for each signal, and gives the output."""
    c = yl.Controller("posed", period=1)
    c.output("x", pose(c, *(c.input(name) for name in signals)), fallback=-7)
    with yl.connect(c, on) as ecu:
        return ecu.step(signals)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("on", TARGETS)
@pytest.mark.parametrize("unit", [1e-6, 1.0, 1e6])
def test_the_answer_does_not_depend_on_the_units(on, unit):
    def pose(c, wish):
        H = np.diag([1 / unit**2, 1])
        return c.solve_qp(H, [-wish / unit, -wish], [[1 / unit, 1], [1, 0]], upper=[3, unit]).x

    np.testing.assert_allclose(solve(on, pose, wish=4).outputs["x"], [unit, 2], rtol=1e-5)


@pytest.mark.parametrize("on", TARGETS)
@pytest.mark.parametrize("weight", [1e2, 1e8])
def test_a_heavily_weighted_slack_leaves_the_hard_bound_intact(on, weight):
    def pose(c, need):
        A = [[1, 1], [1, 0]]
        return c.solve_qp(np.diag([1, weight]), [0, 0], A, [need, -1], [np.inf, 1]).x

    np.testing.assert_allclose(solve(on, pose, need=3).outputs["x"], [1, 2], rtol=1e-5)


@pytest.mark.parametrize("on", TARGETS)
@pytest.mark.parametrize(
    ("pose", "cause"),
    [
        (lambda c, u: c.solve_qp(1, 0, 1, u, 1).x, "qp_infeasible"),
        (lambda c, u: c.solve_qp(1, 1e8 * u, 1, u, 1).x, "qp_infeasible"),
        (lambda c, u: c.solve_qp(1, 0, 0, u, 5).x, "qp_infeasible"),
        (lambda c, u: c.solve_qp(1, 0, 1, 1 / (u - 2), np.inf).x, "qp_infeasible"),
        (lambda c, u: c.solve_qp([[1, u], [u, 1]], [0, 0]).x[0], "qp_not_convex"),
        (lambda c, u: c.solve_qp(1, ca.sqrt(-u), 1, -1, 1).x, "qp_not_finite"),
        (lambda c, u: c.solve_qp(ca.sqrt(-u), 1).x, "qp_not_finite"),
        (lambda c, u: c.solve_qp(1, 1, ca.sqrt(-u), -1, 1).x, "qp_not_finite"),
        (lambda c, u: c.solve_qp(1, 1, [[1], [2]], [0, ca.sqrt(-u)], 1).x, "qp_not_finite"),
    ],
)
def test_a_failure_gives_the_fallback_and_says_which(on, pose, cause):
    reply = solve(on, pose, u=2)
    assert (reply.status, reply.causes, reply.outputs["x"]) == ("fallback", (cause,), -7)


@pytest.mark.parametrize("on", TARGETS)
def test_an_exact_penalty_does_not_loosen_the_hard_rows(on):
    def pose(c, need):
        # The slack's cost, 1e6 s, puts the unconstrained minimum at s = -1e10.
        A = [[1, 0, 0], [0, 1, 0], [1, 1, 0], [1, 0, 1], [0, 0, 1]]
        lower, upper = [-1, -1, need, 1.5, 0], [1, 1, np.inf, np.inf, np.inf]
        return c.solve_qp(np.diag([1, 1, 1e-4]), [0, 0, 1e6], A, lower, upper).x

    np.testing.assert_allclose(solve(on, pose, need=1.25).outputs["x"], [1, 0.25, 0.5], atol=1e-4)
    assert solve(on, pose, need=2.2).causes == ("qp_infeasible",)


def test_swapped_constant_bounds_get_a_warning():
    with pytest.warns(yl.DesignWarning, match="lower bound 2 above its upper bound 1"):
        reply = solve("host", lambda c, u: c.solve_qp(1, u, 1, 2, 1).x, u=0)
    assert reply.causes == ("qp_infeasible",)


def test_the_iteration_limit_is_told_apart():
    def pose(limit):
        H = np.eye(3) + 0.2
        return lambda c, u: c.solve_qp(H, [u, u, u], lower=-1, upper=1, max_iterations=limit).x

    assert solve("host", pose(2), u=5).causes == ("qp_iteration_limit",)
    reply = solve("host", pose(3), u=5)
    assert (reply.status, reply.iterations) == ("ok", 3)


@pytest.mark.parametrize("on", TARGETS)
@pytest.mark.parametrize(
    ("enabled", "floor", "expected"),
    [(0, 2, [0, 0, 0, 0]), (1, 0.5, [0.5, 1, 0, 0]), (1, 2, [0, 0, 1, 1])],
)
def test_a_failed_optional_solve_can_start_a_relaxed_one(on, enabled, floor, expected):
    def pose(c, enabled, floor):
        strict = c.solve_qp(1, 0, 1, floor, 1, when=enabled, required=False)
        relaxed = c.solve_qp(1, -floor, 1, -1, 1, when=strict.failed)
        return [strict.x, strict.ok, strict.failed, relaxed.x]

    reply = solve(on, pose, enabled=enabled, floor=floor)
    assert reply.status == "ok"
    np.testing.assert_allclose(reply.outputs["x"], expected, atol=1e-6)
    assert (reply.iterations == 0) == (not enabled)


@pytest.mark.parametrize(("size", "condition"), [((8, 8), 10), ((2, 3), 2), ((6, 4), 1e3)], ids=str)
def test_warm_starts_stay_exact_and_save_iterations(size, condition):
    random = np.random.default_rng(0)
    H = qps.random_hessian(random, size[0], condition)
    A = np.eye(*size[::-1]) + 0.15 * random.normal(size=size[::-1])
    A[size[0] :] += 1
    controller = qps.solver_controller(*size, H, A)
    g, warm, cold = np.zeros(size[0]), 0, 0
    with yl.connect(controller) as ecu, yl.connect(controller) as restarted:
        for _ in range(3000):
            g = 0.98 * g + random.normal(size=size[0])
            problem = qps.Problem(H, H @ g, A, -np.ones(size[1]), np.ones(size[1]))
            reply = ecu.step(problem.signals())
            assert_solved(problem, reply, tolerance=1e-4 * max(1, condition / 100))
            restarted.reset()
            warm += reply.iterations
            cold += restarted.step(problem.signals()).iterations
    assert warm < cold / 2


def test_a_bad_step_drops_the_warm_start():
    c = yl.Controller("warm", period=1)
    c.output("x", c.solve_qp(np.eye(2) + 0.1, c.input("g", size=2), lower=-1, upper=1).x)
    with yl.connect(c) as ecu:
        replies = [ecu.step({"g": [g, g]}) for g in (5, 5, np.nan, 5)]
    assert [reply.iterations for reply in replies] == [2, 0, 0, 2]


def test_a_relaxed_solve_reads_the_first_ones_data_back():
    c = yl.Controller("twice", period=1)
    edge = ca.if_else(c.input("u") > 0, ca.exp(c.input("v")), 0)
    strict = c.solve_qp(1, 0, [[edge], [-1]], lower=[edge * edge, -1], required=False)
    relaxed = c.solve_qp(np.eye(2), [0, 0], [[edge, 1]], lower=edge * edge, when=strict.failed)
    c.output("x", relaxed.x)
    assert generate(c).files["twice.c"].count("yl_exp(") == 1
    with yl.connect(c) as ecu:
        x = ecu.step({"u": 1, "v": np.log(2)}).outputs["x"]
    np.testing.assert_allclose(x, [1.6, 0.8], rtol=1e-5)


@pytest.mark.parametrize("size", [(1, 3), (2, 4), (5, 5)], ids=str)
def test_hildreths_method_is_right_or_says_that_it_is_not_done(size):
    controller = qps.solver_controller(*size, method="hildreth", max_iterations=3000)
    solved = 0
    with yl.connect(controller, latch_after=0) as host, yl.connect(controller, "qemu") as qemu:
        for seed in range(100):
            problem = random_problem(seed, *size, bool(seed % 2))
            reply = host.step(problem.signals())
            if reply.status == "ok":
                solved += 1
                assert_solved(problem, reply)
                x = qemu.step(problem.signals()).outputs["x"]
                assert np.array_equal(x, reply.outputs["x"])
            else:
                assert reply.causes == ("qp_iteration_limit",)
            qps.make_infeasible(np.random.default_rng(seed), problem)
            assert host.step(problem.signals()).causes == ("qp_iteration_limit",)
    assert solved >= 80


def test_an_unknown_method_is_refused():
    with pytest.raises(yl.InputError, match="hildreth"):
        qps.solver_controller(1, 1, method="simplex")


@pytest.mark.parametrize("size", [(3, 4), (4, 7)], ids=str)
def test_a_contradiction_of_several_rows_does_not_pass_for_a_narrow_wedge(size):
    # Rounding hides about one such contradiction in a thousand from a test with no room for it.
    random = np.random.default_rng(2)
    with yl.connect(qps.solver_controller(*size), latch_after=0) as ecu:
        for trial in range(2000):
            H = qps.random_hessian(random, size[0], 10 ** random.uniform(0, 2))
            A = qps.random_rows(random, *size[::-1], trial % 2)
            problem = qps.make_infeasible(random, qps.feasible_problem(random, H, A, trial % 2))
            assert ecu.step(problem.signals()).causes == ("qp_infeasible",)


@pytest.mark.parametrize("variables", [1, 2, 3, 4])
def test_the_small_method_needs_no_rescue(variables):
    """The general method would mend its mistakes unseen, but for the count of iterations."""
    random = np.random.default_rng(variables)
    with yl.connect(qps.solver_controller(variables, 2 * variables)) as ecu:
        for _ in range(50):
            rows = np.linalg.qr(random.normal(size=(variables, variables)))[0]
            wish = random.uniform(-2, 2, variables)
            # Each row stands twice, and holding the tighter one satisfies the other.
            A, limits = np.vstack([rows, rows]), np.repeat([1, 1.5], variables)
            problem = qps.Problem(np.eye(variables), -rows.T @ wish, A, -limits, limits)
            reply = ecu.step(problem.signals())
            np.testing.assert_allclose(reply.outputs["x"], rows.T @ wish.clip(-1, 1), atol=1e-5)
            assert reply.iterations == (np.abs(wish) > 1).sum()
