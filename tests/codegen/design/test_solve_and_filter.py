"""yl.solve against NumPy, and c.filter against SciPy and python-control."""

import casadi as ca
import control
import numpy as np
import pytest
from scipy import signal

import yawline as yl
from support.designs.precision import built, response

pytestmark = pytest.mark.filterwarnings("error::yawline.DesignWarning")


def solver(size, **options):
    c = yl.Controller("solver", 0.01)
    A, B = c.input("A", size=size * size), c.input("B", size=2 * size)
    when = c.input("when") if options.pop("guarded", False) else None
    X = yl.solve(ca.reshape(A, size, size), ca.reshape(B, size, 2), when=when, **options)
    c.output("X", ca.vec(X))
    return c


@pytest.mark.parametrize("positive_definite", [False, True])
@pytest.mark.parametrize("size", [1, 3, 6])
def test_solve_is_accurate_whatever_the_scale_of_rows_and_columns(size, positive_definite):
    random, rows, answers = np.random.default_rng(size), [], []
    for _ in range(100):
        turn = np.linalg.qr(random.normal(size=(size, size)))[0]
        # A permutation has zeros on its diagonal, which elimination without pivoting divides by.
        other = turn if positive_definite else random.permutation(np.eye(size))
        core = (turn if random.random() < 0.5 or positive_definite else np.eye(size)) * np.logspace(
            0, 2, size
        )
        left = 10 ** random.uniform(-6, 6, size)
        right = (
            left
            if positive_definite
            else 10 ** random.uniform(-1, 1, size) * 10 ** random.uniform(-9, 9)
        )
        A, X = left[:, None] * (core @ other.T) * right, random.normal(size=(size, 2))
        rows.append([*A.T.ravel(), *(A @ (X / right[:, None])).T.ravel()])
        answers.append((X.T.ravel(), np.tile(right, 2)))
    values, statuses = response(solver(size, positive_definite=positive_definite), rows)
    assert not statuses.any()
    for found, (exact, scale) in zip(values, answers, strict=True):
        np.testing.assert_allclose(found * scale, exact, atol=2e-4)


@pytest.mark.parametrize("on", ["model", "host", "qemu"])
def test_a_singular_matrix_is_named_unless_the_solve_is_not_wanted(on):
    outer = yl.Controller("outer", 0.01)
    outer.include(solver(2, guarded=True), export_outputs=True)
    with yl.connect(outer, on) as ecu:
        for A in ([1, 2, 2, 4], [0.1, 0.7, 0.3, 2.1], [0, 0, 0, 0], [1, 0, 1, 0]):
            reply = ecu.step({"A": A, "B": [1, 2, 3, 4], "when": 1})
            assert (reply.status, "singular_matrix" in reply.causes) == ("fallback", True)
            reply = ecu.step({"A": A, "B": [1, 2, 3, 4], "when": 0})
            assert (reply.status, reply.outputs["X"].any()) == ("ok", False)
    with yl.connect(solver(2, positive_definite=True), on) as ecu:
        assert "singular_matrix" in ecu.step({"A": [1, 2, 2, 1], "B": [1, 2, 3, 4]}).causes


def test_a_singular_solve_that_only_feeds_a_comparison_still_falls_back():
    c = yl.Controller("hidden", 0.01)
    c.output("large", yl.solve(c.input("a"), 1) > 5)
    with yl.connect(c) as ecu:
        assert ecu.step({"a": 0}).causes == ("singular_matrix",)


def test_solve_has_a_derivative_and_refuses_what_is_wrong_at_once():
    c = yl.Controller("slope", 0.01)
    a = c.input("a", range=(3, 9))
    c.output("slope", ca.jacobian(yl.solve(ca.blockcat([[a, 1], [1, 1]]), [1, 0])[0], a))
    c.output("constant", yl.solve([[0, 2], [4, 0]], ca.vertcat(a, 1)))
    np.testing.assert_allclose(response(c, [3])[0][0], [-1 / 4, 1 / 4, 3 / 2], rtol=1e-6)
    for A, words in [(np.ones((2, 2)), "singular"), (np.ones((2, 3)), "square"), (1, "1 rows")]:
        with pytest.raises(yl.DesignError, match=words):
            yl.solve(A, [1, 2])


def filtered(system, inputs, **options):
    c = yl.Controller("smooth", 0.001)
    width = np.reshape(inputs, (len(inputs), -1)).shape[1]
    c.output("y", c.filter("z", system, c.input("u", size=width), **options))
    assert built(c).warnings == []
    return response(c, inputs)[0]


WAVE = 1 + np.sin(np.arange(30_000) / 700) + 0.3 * np.sin(np.arange(30_000) / 7)
DESIGNS = {
    "slow": (signal.butter, 8, 0.1),
    "fast": (signal.butter, 5, 300),
    "high-pass": (signal.butter, 3, 0.5, "high"),
    "band": (signal.butter, 4, (20, 25), "band"),
    "elliptic": (signal.ellip, 7, 1, 60, 2),
    "notch": (signal.bessel, 2, (45, 55), "stop"),
}


@pytest.mark.parametrize("name", DESIGNS)
def test_a_discrete_filter_follows_scipys_sections(name):
    design, *arguments = DESIGNS[name]
    exact = signal.sosfilt(design(*arguments, fs=1000, output="sos"), WAVE)
    system = signal.dlti(*design(*arguments, fs=1000, output="zpk"), dt=0.001)
    np.testing.assert_allclose(filtered(system, WAVE)[:, 0], exact, atol=2e-4)


@pytest.mark.parametrize("method", ["zoh", "tustin"])
@pytest.mark.parametrize("form", [signal.lti, control.tf, lambda *p: control.ss(control.tf(*p))])
@pytest.mark.parametrize(
    "polynomials", [([3, 2, 1], [0.01, 1, 0]), ([-40], [1, 3, 40]), ([1], [1, 0, 0])], ids=str
)
def test_a_continuous_system_is_sampled_as_scipy_samples_it(polynomials, form, method):
    matrices = signal.tf2ss(*polynomials)
    sampled = signal.cont2discrete(matrices, 0.001, {"tustin": "bilinear"}.get(method, method))
    exact = signal.dlsim(sampled, WAVE[:3000])[1]
    found = filtered(form(*polynomials), WAVE[:3000], method=method)
    np.testing.assert_allclose(found, exact, atol=2e-5 * np.abs(exact).max())


@pytest.mark.parametrize(
    "taps", [np.ones(8) / 8, signal.firwin(21, 0.1), signal.firwin(101, 0.1)], ids=len
)
def test_a_fir_filter_is_a_delay_line_in_float32(taps):
    system = control.tf(taps, np.eye(1, len(taps))[0], 0.001)
    exact = signal.lfilter(taps, 1, WAVE[:500])
    np.testing.assert_allclose(filtered(system, WAVE[:500])[:, 0], exact, atol=2e-6)


def test_a_high_pass_finds_a_ripple_on_a_large_offset():
    design = signal.butter(2, 1, "high", fs=1000, output="zpk")
    pressure = (101325 + np.sin(np.arange(9000) / 50)).astype(np.float32).astype(float)
    exact = signal.sosfilt(signal.zpk2sos(*design), pressure)
    found = filtered(signal.dlti(*design, dt=0.001), pressure)[:, 0]
    np.testing.assert_allclose(found[-2000:], exact[-2000:], atol=1e-4)


def test_vectors_gains_delays_and_several_inputs():
    pair = np.column_stack([WAVE[:50], -2 * WAVE[:50]])
    for b, a in [([0.5], [1, -0.5]), ([1, 2, 3], [4, 0, 0]), ([2], [4]), ([1, 1], [1, -2, 1])]:
        exact = signal.lfilter(np.pad(b, (len(a) - len(b), 0)), a, pair, axis=0)
        np.testing.assert_allclose(filtered(control.tf(b, a, 0.001), pair), exact, 1e-5, 1e-6)
    mixer = signal.dlti([[0.5]], [[1, 2]], [[1], [3], [0]], [[0, 0], [0, 0], [1, 1]], dt=0.001)
    np.testing.assert_allclose(filtered(mixer, pair), signal.dlsim(mixer, pair)[1], 1e-5, 1e-6)


@pytest.mark.parametrize(
    ("system", "words"),
    [
        (([1], [1, 1]), "takes a system of SciPy or python-control, not tuple"),
        (signal.dlti([1], [1, 0.5], dt=0.01), "sampled every 0.01 s"),
        (control.frd([1, 2], [1, 2]), "takes a system of SciPy or python-control"),
        (signal.lti([], [-1 + 1j, -2], 1), "without its conjugate"),
        (signal.lti([1], [1, -1e6]), "not finite, once it is sampled"),
        (signal.lti([1, 0], [1]), "more zeros than poles"),
        (control.tf(*signal.butter(8, 1, fs=1000), 0.001), 'lost its poles.*output="zpk"'),
        (control.tf([[[1], [1]]], [[[1, 1], [1, 2]]]), "give it in state space"),
    ],
)
def test_a_system_that_cannot_be_run_is_refused_with_a_cure(system, words):
    c = yl.Controller("smooth", 0.001)
    with pytest.raises(yl.DesignError, match=words):
        c.filter("z", system, c.input("u"))
