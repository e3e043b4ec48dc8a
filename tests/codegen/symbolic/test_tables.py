"""B-splines, derivatives and tunable tables, against CasADi's own numbers."""

import casadi as ca
import numpy as np
import pytest

import yawline as yl
from support.designs.formulas import evaluate, values
from yawline.codegen.backends import generate

pytestmark = pytest.mark.filterwarnings("ignore:.*beyond its grid")

GRID, VOLTS = [0, 0.2, 0.5, 0.8, 1], [3.0, 3.5, 3.6, 3.9, 4.2]


def single(numbers):
    return np.asarray(numbers, np.float32).astype(float)


def draw(axes, width):
    random = np.random.default_rng([axes, width])
    grid = [single(np.cumsum(random.uniform(0.3, 1, size)) - 2) for size in (9, 5, 6)[:axes]]
    data = single(random.normal(size=width * np.prod([axis.size for axis in grid])))
    points = np.column_stack([random.uniform(axis[0] - 0.3, axis[-1] + 0.3, 80) for axis in grid])
    on_grid = [[axis[index] for axis in grid] for index in (0, 2, -1)]
    return grid, data, single(np.vstack([points, on_grid]))


def with_derivatives(table, orders):
    def make(u):
        parts = [table(u)]
        for order in range(orders):
            parts.append(ca.vec(ca.jacobian(parts[-1], u, {"allow_forward": order == 0})))
        return ca.densify(ca.vertcat(*parts))

    return make


def assert_matches_casadi(make, points, tolerance=3e-5):
    u = ca.SX.sym("u", points.shape[1])
    expected = ca.Function("reference", [u], [make(u)])(points.T).full().T
    host = values(make, points)
    sizes = 1 + np.abs(expected).max(axis=0)
    assert (np.abs(values(make, points, "model") - expected) <= 1e-11 * sizes).all()
    assert (np.abs(host - expected) <= tolerance * sizes).all()
    assert values(make, points, "qemu").tobytes() == host.tobytes()


@pytest.mark.parametrize(("axes", "width"), [(1, 1), (1, 3), (2, 2), (3, 1)])
@pytest.mark.parametrize("kind", ["linear", "bspline"])
def test_a_table_and_its_derivatives(kind, axes, width):
    grid, data, points = draw(axes, width)
    table = ca.interpolant("table", kind, grid, data)
    assert_matches_casadi(with_derivatives(table, 2 if axes < 3 else 1), points)


@pytest.mark.parametrize(
    "options", [{"degree": [1]}, {"degree": [5]}, {"algorithm": "smooth_linear"}], ids=str
)
def test_other_kinds_of_b_spline(options):
    grid, data, points = draw(1, 1)
    table = ca.interpolant("table", "bspline", grid, data, options)
    assert_matches_casadi(with_derivatives(table, 1), points[:-3])


def test_a_b_spline_by_its_knots_of_which_some_repeat():
    knots = [0, 0, 0, 0.25, 0.5, 0.5, 1, 1, 1]
    spline = ca.Function.bspline("curve", [knots], [1, 2, -1, 3, 5, 4], [2], 1)
    points = single(np.linspace(-0.2, 1.2, 30))[:, None]
    np.testing.assert_allclose(values(spline, points), spline(points.T).full().T, atol=3e-6)


@pytest.mark.parametrize(("axes", "width"), [(1, 1), (2, 2)])
@pytest.mark.parametrize("kind", ["linear", "bspline"])
def test_values_that_are_parameters_can_be_tuned(kind, axes, width):
    grid, data, points = draw(axes, width)
    tunable = ca.interpolant("table", kind, grid, width)
    c = yl.Controller("map", period=1)
    entries = c.parameter("entries", np.zeros_like(data))
    c.output("y", with_derivatives(lambda u: tunable(u, entries), 1)(c.input("u", size=axes)))
    u = ca.SX.sym("u", axes)
    fixed = with_derivatives(ca.interpolant("table", kind, grid, data), 1)(u)
    expected = ca.Function("reference", [u], [fixed])(points.T).full().T
    found = {}
    for on in ("model", "host", "qemu"):
        with yl.connect(c, on) as ecu:
            ecu.set(entries=data)
            found[on] = np.array([ecu.step({"u": point}).outputs["y"] for point in points])
        assert np.abs(found[on] - expected).max() < 3e-5 * np.abs(expected).max()
    assert found["host"].tobytes() == found["qemu"].tobytes()


def test_a_grid_that_is_tuned_out_of_order_gives_the_fallback():
    c = yl.Controller("cell", period=1)
    table = ca.interpolant("ocv", "linear", [len(GRID)], VOLTS)
    c.output("y", table(c.input("charge"), c.parameter("grid", GRID)))
    with yl.connect(c) as ecu:
        assert ecu.step({"charge": 0.6}).outputs["y"] == pytest.approx(3.7)
        ecu.set(grid=[0, 0.2, 0.3, 0.9, 1])
        assert ecu.step({"charge": 0.6}).outputs["y"] == pytest.approx(3.75)
        ecu.set(grid=[0, 0.5, 0.2, 0.8, 1])
        assert ecu.step({"charge": 0.6}).causes == ("output_y_not_finite",)


def test_a_slope_on_a_large_offset_keeps_its_digits():
    table = ca.interpolant("pressure", "linear", [[0, 1, 2]], [101325.01, 101325.02, 101325.05])
    slopes = values(lambda u: ca.jacobian(table(u), u), [[0.5], [1.5]])
    np.testing.assert_allclose(slopes.ravel(), [0.01, 0.03], rtol=1e-6)


@pytest.mark.parametrize("on", ["model", "host"])
def test_a_b_spline_holds_at_an_end_that_float32_rounds_outward(on):
    table = ca.interpolant("ocv", "bspline", [[0.1, 0.2, 0.5, 0.7, 0.8]], VOLTS)
    ends = values(lambda u: yl.precise(table(u)), single([[0.1], [0.8]]), on)
    np.testing.assert_allclose(ends.ravel(), [3.0, 4.2], rtol=1e-6)


@pytest.mark.parametrize("on", ["model", "host", "qemu"])
@pytest.mark.parametrize("kind", ["linear", "bspline"])
def test_a_slope_hides_no_nan(kind, on):
    table, x = ca.interpolant("ocv", kind, [GRID], VOLTS), ca.SX.sym("x")
    slope = ca.Function("slope", [x], [ca.jacobian(table(x), x)])
    assert evaluate(lambda u: slope(ca.sqrt(u)), [-1], on)[0].causes == ("output_y_not_finite",)


@pytest.mark.parametrize(
    ("interval", "use", "warned"),
    [
        ((0, 1.05), lambda table, x: table(x), True),
        (None, lambda table, x: ca.fmax(table(x), -1), True),
        ((0, 1), lambda table, x: table(x), False),
        (None, lambda table, x: table(ca.fmin(ca.fmax(x, 0), 1)), False),
        ((0, 2), lambda table, x: ca.if_else(x < 1, table(x), 4.2), False),
    ],
)
def test_the_zero_beyond_a_b_spline_s_grid_is_warned_of(interval, use, warned):
    c = yl.Controller("cell", period=1)
    table = ca.interpolant("ocv", "bspline", [GRID], VOLTS)
    c.output("volts", use(table, c.input("charge", range=interval)))
    notes = generate(c).warnings
    assert ["'volts'" in note and "beyond its grid" in note for note in notes] == [True] * warned


@pytest.mark.parametrize("clamped", [False, True])
@pytest.mark.parametrize("cause", ["a sum", "a parameter"])
def test_so_is_an_argument_that_drifts_or_is_tuned_beyond_it(cause, clamped):
    c = yl.Controller("cell", period=1)
    charge, current = c.state("charge", 0.5), c.input("current", range=(0, 5))
    more = charge + current / 36000
    c.update(charge, ca.fmin(more, 1) if clamped else more)
    capacity = c.parameter("capacity", 6, range=(5 if clamped else 4, 7))
    table = ca.interpolant("ocv", "bspline", [GRID], VOLTS)
    c.output("volts", table(charge if cause == "a sum" else current / capacity))
    assert len(generate(c).warnings) == (not clamped)
