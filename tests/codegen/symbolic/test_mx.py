"""MX expressions and functions, against the same function on numbers."""

import casadi as ca
import numpy as np
import pytest

import yawline as yl
from support.designs.formulas import evaluate, values

pytestmark = pytest.mark.filterwarnings("ignore:.*beyond its grid")

q = ca.MX.sym("q", 3)
INERTIA = ca.blockcat([[2 + ca.cos(q[1]), 0.3, q[0]], [0.3, 1, 0], [0.1 * q[2], 0.2, 4]])
ACCELERATION = ca.solve(INERTIA, -ca.sin(q))
ARM = ca.Function("arm", [q], [ACCELERATION], ["q"], ["a"])
SPLINE = ca.interpolant("drag", "bspline", [[-3, -1, 0, 1, 3]], [9, 1, 0, 1, 8])
POINTS = np.random.default_rng(0).uniform(-1, 1, (20, 3)).astype(np.float32).astype(float)
EXPRESSIONS = {
    "solve": ACCELERATION,
    "inverse": ca.inv(INERTIA),
    "pseudo-inverse": ca.pinv(INERTIA[:2, :]),
    "LDL": ca.solve(INERTIA @ INERTIA.T, q, "ldl"),
    "sparse": ca.solve(ca.sparsify(ca.DM([[2, 0, 1], [0, 3, 0], [1, 0, 4]])) * (1 + q[0] ** 2), q),
    "triangular": ca.solve(ca.triu(INERTIA), ACCELERATION),
    "Jacobian": ca.jacobian(ACCELERATION, q),
    "gradient": ca.gradient(ca.sumsqr(ACCELERATION), q),
    "nested": ARM(ARM(q)),
    "map": ARM.map(2)(ca.horzcat(q, 0.5 * q)),
    "fold": ARM.mapaccum(3)(q),
    "switch": ca.Function.if_else("either", ARM, ca.Function("same", [q], [q]))(q[0] > 0, q),
    "table": SPLINE(ACCELERATION[0]) + ca.gradient(SPLINE(q[0] * q[1]), q),
    "log-sum-exp": ca.logsumexp(q),
    "split": ca.vertcat(*ca.vertsplit(ACCELERATION)[::-2]),
}


@pytest.mark.parametrize("name", EXPRESSIONS)
def test_a_function_can_be_called_on_signals(name):
    function = ca.Function("model", [q], [ca.vec(ca.densify(EXPRESSIONS[name]))])
    expected = function(POINTS.T).full().T
    np.testing.assert_allclose(values(function, POINTS, "model"), expected, atol=1e-12)
    np.testing.assert_allclose(values(function, POINTS), expected, atol=5e-6)


def test_arguments_go_by_name_and_may_be_joined_symbols():
    a, b = ca.MX.sym("a", 2), ca.MX.sym("b")
    outputs = [ca.vertcat(ca.solve(ca.diag(a) + 1, a), b), 2 * b]
    function = ca.Function("joined", [ca.vertcat(a, b)], outputs, ["x"], ["first", "second"])
    found = values(lambda u: ca.vertcat(*function(x=u).values()), [1, 2, 3])
    np.testing.assert_allclose(found, [[0.2, 0.6, 3, 6]], rtol=1e-6)


def test_a_singular_matrix_in_a_function_is_named():
    function = ca.Function("model", [q], [ca.solve(ca.blockcat([[q[0], 1], [1, q[1]]]), q[:2])])
    assert "singular_matrix" in evaluate(function, [2, 0.5, 0])[0].causes


def test_symbols_stand_for_the_signals_of_their_names_in_a_loop():
    speed, force = ca.MX.sym("speed", 3), ca.MX.sym("force", 3)
    p = yl.Plant("arm", duration=20)
    p.state("q", [0.5, -0.3, 0.2]), p.state("speed", size=3), p.input("force", size=3)
    p.derivative(q, speed)
    p.derivative(speed, ca.solve(INERTIA, force))
    p.output("q", q), p.output("speed", speed)
    c = yl.Controller("computed_torque", period=0.001)
    c.input("q", size=3), c.input("speed", size=3)
    c.output("force", ca.solve(ca.inv(INERTIA), -q - 2 * speed))
    trace = yl.run(c, p, on="host", duration=3).trace
    critically_damped = 0.5 * (1 + trace["time"]) * np.exp(-trace["time"])
    np.testing.assert_allclose(trace["q[0]"], critically_damped, atol=2e-4)


@pytest.mark.parametrize(
    ("expression", "words"),
    [
        (ca.MX.sym("other", 2), r"'other'.*input\('other', size=2\)"),
        (ca.MX.sym("q", 2), r"shape \(2, 1\), but that signal \(3, 1\)"),
        (q + ca.MX.sym("q", 3), "two symbols named 'q'"),
        (q[ca.floor(q[0])], "if_else instead of a variable index"),
    ],
)
def test_what_cannot_be_expanded_names_its_cure(expression, words):
    c = yl.Controller("arm", period=1)
    c.input("q", size=3)
    with pytest.raises(yl.DesignError, match=words):
        c.output("y", expression)


def test_an_iteration_names_its_cure():
    x, p = ca.MX.sym("x"), ca.MX.sym("p")
    root = ca.rootfinder("root", "newton", {"x": x, "p": p, "g": x**2 - p})
    flow = ca.integrator("flow", "rk", {"x": x, "ode": -x}, 0, 1)
    for make, cure in ((lambda u: root(1, u), "Newton"), (lambda u: flow(x0=u)["xf"], "Runge")):
        with pytest.raises(yl.DesignError, match=f"write out a few .*{cure}"):
            evaluate(make, [2])


def test_casadi_s_other_errors_stay_as_they_are():
    yl.Controller("any", period=1)
    with pytest.raises(RuntimeError, match="mismatching shape"):
        ARM(ca.SX.sym("x", 2))
