"""Barrier and Lyapunov rows, against derivatives taken by hand."""

import math

import casadi as ca
import numpy as np
import pytest

import yawline as yl
from support.paths import ROOT

x, v, a, d, d_rate = (ca.SX.sym(name) for name in ("x", "v", "a", "d", "d_rate"))
POINT = {"x": 0.3, "v": -0.7, "a": 1.1, "d": 0.2, "d_rate": 0.5}


def numbers(*expressions):
    function = ca.Function("f", [x, v, a, d, d_rate], [ca.vertcat(*map(ca.vec, expressions))])
    return function(*POINT.values()).full().ravel()


def row(condition):
    return numbers(condition.coefficients, condition.offset)


def chain_of_three():
    f = yl.SafetyFilter()
    f.derivative([x, v, a], [v, a, f.decision])
    return f


def test_it_finds_the_relative_degree_and_places_the_poles():
    f = chain_of_three()
    assert [f.relative_degree(h) for h in (f.decision, a, v**2, 1 - x)] == [0, 1, 2, 3]
    (condition,) = f.barrier(1 - x, rate=2)
    np.testing.assert_allclose(row(condition), [-1, -6 * 1.1 + 12 * 0.7 + 8 * 0.7])


def test_a_control_dependent_barrier_takes_the_disturbances_rate():
    f = yl.SafetyFilter()
    f.derivative([x, a, d], [ca.sin(x) + a + d, f.decision, d_rate])
    (condition,) = f.barrier(1 - (x - 2 * (a + d)) ** 2, 40)
    z = 0.3 - 2 * 1.3
    offset = -2 * z * (math.sin(0.3) + 1.3 - 2 * 0.5) + 40 * (1 - z**2)
    np.testing.assert_allclose(row(condition), [4 * z, offset])


def test_a_decision_that_cancels_up_to_rounding_does_not_count():
    f = yl.SafetyFilter()
    f.derivative([x, v, a], [a, -x, f.decision])
    shifted = (x - d * 1.895 / 2.91 * a) - 1.895 * (v - d / 2.91 * a)
    assert ca.depends_on(f.total_derivative(shifted), f.decision)
    assert f.relative_degree(shifted) == 2
    assert f.relative_degree(x + 1e-8 * a) == f.relative_degree(x + ca.fmax(a - 20, 0)) == 1


def test_rows_hold_slacks_and_bounds():
    f = chain_of_three()
    f.lyapunov(a**2, 3, slack=f.slack(10, linear=2))
    f.barrier(2 - a, 5)
    f.bound(-1, 4)
    A, lower, upper = f.rows()
    np.testing.assert_allclose(numbers(A.T), [-2.2, 1, -1, 0, 1, 0, 0, 1])
    np.testing.assert_allclose(numbers(lower), [3 * 1.21, -4.5, -1, 0])
    np.testing.assert_allclose(numbers(upper), [math.inf, math.inf, 4, math.inf])


def test_a_condition_that_is_not_affine_is_refused_or_linearized():
    for shape in (ca.tanh, ca.fabs):
        f = yl.SafetyFilter()
        f.derivative(x, shape(f.decision))
        with pytest.raises(yl.DesignError, match="not affine"):
            f.barrier(x, 1)
    f = yl.SafetyFilter(linearize_at=a)
    f.derivative(x, f.decision**2)
    np.testing.assert_allclose(row(f.barrier(x, 1)[0]), [2.2, 0.3 - 1.21])


def test_the_dynamics_may_hold_a_table():
    c, f = yl.Controller("tabled", 0.01), yl.SafetyFilter()
    state = c.input("state")
    f.derivative(state, ca.interpolant("drift", "linear", [[0, 2]], [1, 5])(state) + f.decision)
    f.barrier(2 - state, 1)
    c.output("w", f.solve(c).decision)
    with yl.connect(c) as ecu:
        assert ecu.step({"state": 1.0}).outputs["w"] == pytest.approx(-2)


def test_a_switched_barrier_sees_its_set_move():
    f = yl.SafetyFilter()
    f.derivative([x, d], [f.decision, 1])
    (condition,) = f.barrier(yl.switched_barrier([x + 2.5, x - 2.5], d, [0.5], 2), 100)
    share, rate = 0.5 + 0.5 * math.tanh(-0.15), 0.25 / math.cosh(-0.15) ** 2
    np.testing.assert_allclose(row(condition), [1, -5 * rate + 100 * (2.8 - 5 * share)])


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda f: f.barrier(x, 4), "relative degree 3, so it takes 3"),
        (lambda f: f.barrier(x, [1, 1, 5]), "not stable"),
        (lambda f: f.barrier(a, rate=-1), "not stable"),
        (lambda f: f.barrier(a), "either gains or a rate"),
        (lambda f: f.barrier(d, 1), "enters no derivative"),
        (lambda f: f.derivative(2 * d, 1), "takes symbols"),
        (lambda f: f.derivative(x, 1), "given twice"),
        (lambda f: f.derivative(f.decision, 1), "takes no derivative"),
        (lambda f: (f.barrier(a, 1), f.derivative(d, 1)), "before the first"),
        (lambda f: f.barrier(a, 1, slack=yl.SafetyFilter().slack(1)), "this filter's"),
        (lambda f: f.rows(), "is empty"),
        (lambda f: f.barrier(f.decision - ca.sign(f.decision)), "not affine"),
        (lambda f: f.barrier(f.decision + ca.if_else(f.decision > 0, x, 0)), "not affine"),
        (lambda f: f.bound(math.inf, -math.inf), "lower limit first"),
        (lambda f: f.barrier(x <= 1, rate=1), "is a comparison"),
        (lambda f: f.solve([1, 2]), "Controller first"),
        (lambda f: yl.switched_barrier([x, v, a], d, [5, 1], 1), "must rise"),
        (lambda f: yl.switched_barrier([x, v], d, [], 1), "need 1 barriers"),
        (lambda f: yl.switched_barrier([x, v], d, [1], 0), "must be positive"),
    ],
)
def test_mistakes_are_named(mistake, message):
    with pytest.raises(yl.DesignError, match=message):
        mistake(chain_of_three())


def between(if_infeasible):
    """low <= w <= high as two barriers, and w within 10."""
    c = yl.Controller("between", 0.01)
    f = yl.SafetyFilter()
    f.barrier([f.decision - c.input("low"), 2 * (c.input("high") - f.decision)])
    f.bound(-10, 10)
    c.output("w", f.solve(c, 1.0, if_infeasible=if_infeasible, relax_weight=100).decision)
    return c


@pytest.mark.parametrize("on", ["model", "host"])
@pytest.mark.parametrize(
    ("policy", "status", "cause", "in_conflict", "beyond_bound"),
    [
        ("fallback", "fallback", "barriers_infeasible", 0, 0),
        ("midpoint", "degraded", "barriers_conflict", 3.5, 10),
        ("relax", "degraded", "barriers_conflict", 3.5, 10),  # w + s = 5 and w - s = 2
    ],
)
def test_conflicts_are_handled_as_asked(on, policy, status, cause, in_conflict, beyond_bound):
    with yl.connect(between(policy), on) as ecu:
        reply = ecu.step({"low": 2.0, "high": 5.0})
        assert (reply.status, reply.outputs["w"]) == ("ok", pytest.approx(2))
        for low, high, expected in ((5.0, 2.0, in_conflict), (20.0, 30.0, beyond_bound)):
            reply = ecu.step({"low": low, "high": high})
            assert (reply.status, reply.causes) == (status, (cause,))
            assert reply.outputs["w"] == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize("on", ["model", "host"])
@pytest.mark.parametrize(("mass", "soft"), [(1500, 0), (1e-3, 0), (1, 1e9)])
def test_a_relaxed_filter_brakes_fully_whatever_the_units_and_the_soft_goals(on, mass, soft):
    c = yl.Controller("wall", 0.01)
    position, speed = c.input("position"), c.input("speed")
    f = yl.SafetyFilter()
    f.derivative([position, speed], [speed, f.decision / mass])
    f.barrier(50 - position, rate=1)  # from 17.5 m/s it asks for more than the bound
    f.bound(-5 * mass, 2 * mass)
    if soft:
        f.lyapunov((speed - 30) ** 2, rate=1, slack=f.slack(soft, linear=soft))
    c.output("force", f.solve(c, reference=mass, if_infeasible="relax").decision)
    with yl.connect(c, on) as ecu:
        for now in (17.6, 25.0):
            reply = ecu.step({"position": 20.0, "speed": now})
            assert reply.causes == ("barriers_conflict",)
            assert reply.outputs["force"] == pytest.approx(-5 * mass, rel=1e-4)


def test_the_following_distance_holds_where_plain_cruising_collides():
    example = ROOT / "examples/following_distance.py"
    trace = yl.run(example, on="host", baseline=False).trace
    # A lead that brakes at 4 m/s^2 within a sample moves h by 4 period / (2 rate) at most.
    assert (trace["gap"] - 4 - 1.8 * trace["speed"]).min() > -4 * 0.01 / (2 * 0.5)
    assert trace["speed"].max() > 25
    assert trace["gap"][-1] == pytest.approx(4, abs=0.01)
    assert yl.run(example, on="none").trace["gap"][-1] < 0.3
