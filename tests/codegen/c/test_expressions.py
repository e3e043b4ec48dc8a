"""Generated C against CasADi's own evaluation."""

import casadi as ca
import numpy as np
import pytest

from support.designs.formulas import evaluate, values

# Each keeps its arguments in a domain where it is well-conditioned.
UNARY = [
    *(ca.sin, ca.cos, ca.atan, ca.tanh, ca.asinh, ca.erf, ca.fabs, ca.sign, ca.floor, ca.ceil),
    *(ca.logic_not, lambda a: -a, lambda a: a**2, lambda a: 2 * a, lambda a: a**3),
    *(lambda a, f=f: f(0.9 * ca.tanh(a)) for f in (ca.tan, ca.asin, ca.acos, ca.atanh, ca.log1p)),
    *(lambda a, f=f: f(3 * ca.sin(a)) for f in (ca.exp, ca.expm1, ca.sinh, ca.cosh)),
    *(lambda a, f=f: f(1.5 + a**2) for f in (ca.log, ca.log10, ca.sqrt, ca.acosh)),
    *(lambda a: 1 / (1 + a**2), lambda a: (0.5 + a**2) ** 0.3),
]
BINARY = [
    *(ca.plus, ca.minus, ca.times, ca.fmin, ca.fmax, ca.atan2, ca.hypot, ca.copysign) * 2,
    *(ca.lt, ca.le, ca.gt, ca.eq, ca.ne, ca.logic_and, ca.logic_or),
    lambda a, b: ca.if_else(a, b, 0),
    lambda a, b: a / (1 + b**2),
    *(lambda a, b, f=f: f(5 * ca.sin(a), 1 + b**2) for f in (ca.fmod, ca.remainder)),
    lambda a, b: (1 + a**2) ** ca.sin(b),
    lambda a, b: ca.if_else(a < b, a - b, 0.25),
    lambda a, b: ca.if_else(ca.logic_not(a > 0), b, -a),
    lambda a, b: a - (b - a * (b + 1.5)),
]


def random_expressions(random, symbols, count, inputs):
    """Later ones reuse earlier ones, as shared subexpressions do.

    A large value is not reused: the sine of it would show its rounding, and no fault.
    """
    pool = [(symbol, 0) for symbol in symbols.elements()]
    while len(pool) < count:
        shallow = [entry for entry in pool if entry[1] < 4]
        (a, depth_a), (b, depth_b) = (shallow[i] for i in random.integers(len(shallow), size=2))
        if random.random() < 0.2:
            b = ca.SX(round(random.normal(), 2))
        if random.random() < 0.4:
            made = UNARY[random.integers(len(UNARY))](a)
        else:
            made = BINARY[random.integers(len(BINARY))](*([a, b][:: random.choice([1, -1])]))
        large = np.abs(ca.Function("made", [symbols], [made])(inputs.T).full()).max() > 20
        pool.append((made, np.inf if large else 1 + max(depth_a, depth_b)))
    return ca.vertcat(*(expression for expression, _ in pool))


@pytest.mark.parametrize("seed", range(4))
def test_random_expressions_match_casadi_and_the_target(seed):
    def make(u):
        return random_expressions(np.random.default_rng(seed), u, 250, inputs)

    inputs = np.random.default_rng(seed).normal(size=(60, 5)).astype(np.float32).astype(float)
    u = ca.SX.sym("u", 5)
    reference = ca.Function("reference", [u], [make(u)])
    expected = np.array(reference(inputs.T)).T
    host = values(make, inputs)

    np.testing.assert_allclose(values(make, inputs, "model"), expected, rtol=1e-12, atol=1e-12)
    assert values(make, inputs, "qemu").tobytes() == host.tobytes()
    # Rounding can put a value on the other side of a jump, such as that of floor(tanh(20)).
    wrong = np.abs(host - expected) > 2e-5 * (1 + np.abs(expected))
    assert wrong.mean() < 1e-3
    assert wrong.mean(axis=0).max() < 0.1, "one expression is often wrong"


@pytest.mark.parametrize("on", ["model", "host", "qemu"])
@pytest.mark.parametrize("axes", [1, 2, 3])
def test_a_linear_interpolant_matches_casadi_inside_and_beyond_its_grid(on, axes):
    random = np.random.default_rng(axes)
    grid = [np.cumsum(random.uniform(0.2, 1, size)) - 2 for size in (11, 2, 4)[:axes]]
    data = random.normal(size=2 * np.prod([axis.size for axis in grid]))
    table = ca.interpolant("table", "linear", grid, data)
    inputs = np.vstack([random.uniform(-3, 6, (200, axes)), [axis[1] for axis in grid]])
    expected = np.array([table(row).full().ravel() for row in inputs])
    error = np.abs(values(table, inputs, on) - expected)
    assert (error <= 2e-5 * (1 + np.abs(expected).max(axis=1, keepdims=True))).all()


def test_a_casadi_function_is_inlined_with_the_table_inside_it():
    m = ca.MX.sym("m", 2)
    table = ca.interpolant("table", "linear", [[0, 1, 3]], [0, 10, 20])
    outputs = [table(m[0]), ca.mtimes(ca.DM([[1, 2], [3, 4]]), m)]
    s = ca.SX.sym("s", 2)
    function = ca.Function(
        "outer", [s], ca.Function("inner", [m], outputs)(s), {"never_inline": True}
    )
    np.testing.assert_array_equal(values(lambda u: ca.vertcat(*function(u)), [2, 1]), [[15, 4, 10]])
    np.testing.assert_array_equal(values(lambda u: function(u)[1][1], [2, 1]), [[10]])
    sealed = ca.Function("sealed", [m], [2 * m], {"never_inline": True})
    np.testing.assert_array_equal(values(sealed, [2, 1]), [[4, 2]])


def test_a_very_long_sum_is_lowered():
    def make(u):
        total = u
        for index in range(1500):
            total = 0.5 * total + index % 2
        return total

    assert values(make, [1.0])[0, 0] == pytest.approx(4 / 3)


@pytest.mark.parametrize("on", ["model", "host", "qemu"])
def test_a_nan_passes_a_clamp_but_not_an_unselected_branch(on):
    def make(u):
        root = ca.sqrt(u[0])
        clamped = ca.fmin(ca.fmax(root, 0), 1)
        return ca.if_else(u[1] > 0, clamped, ca.if_else(u[1] < 0, ca.fmax(0, root), 7))

    unselected, clamped, swapped = evaluate(make, [[-1, 0], [-1, 1], [-1, -1]], on)
    assert (unselected.status, unselected.outputs["y"]) == ("ok", 7)
    assert clamped.causes == swapped.causes == ("output_y_not_finite",)


def test_subnormals_are_zero_on_host_and_target_alike():
    def make(u):
        return ca.vertcat(u[0] > 0, u[0] * u[1], ca.sign(u[0] / u[1]), ca.fabs(u[0]))

    inputs = [[1e-40, 1e10], [-1e-40, 1], [1e-30, 1e-10], [1e-30, 1e10]]
    host = values(make, inputs)
    assert values(make, inputs, "qemu").tobytes() == host.tobytes()
    assert not host[:2].any()
    assert host[2, 1] == host[3, 2] == 0
    assert np.float32(1e-30) * np.float32(1e-10) > 0, "the host's own mode must be put back"
