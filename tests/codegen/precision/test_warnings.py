"""What the build does not cure by itself, it names, with a cure that works."""

import math

import casadi as ca
import numpy as np
import pytest
from scipy import signal

import yawline as yl
from support.designs.precision import built, response
from support.paths import ROOT
from yawline.controllers.registry import BUILT_INS
from yawline.synthesis import kalman_filter

EXAMPLES = sorted(p for p in ROOT.glob("examples/*.py") if "-> yl.Controller" in p.read_text())


@pytest.mark.parametrize("name", [*BUILT_INS, *EXAMPLES], ids=lambda n: getattr(n, "name", n))
def test_a_sound_design_gets_no_warning(name):
    assert [text for text in built(yl.load_controller(name)).warnings if "rounding" in text] == []


def costly(wrap=lambda value: value):
    """Too much work to promote unasked at this rate."""
    c = yl.Controller("fast", 1e-4)
    x = c.input("x", range=(-1e-3, 1e-3))
    c.output("y", wrap(sum(1 - ca.cos(x / n) for n in range(1, 13))))
    return c


def test_a_costly_promotion_is_left_to_the_author_and_the_named_cure_works():
    line = costly.__code__.co_firstlineno + 4
    words = rf"output 'y' \(test_warnings.py, line {line}\) is off by .*yl.precise\(\).*cycles"
    with pytest.warns(yl.DesignWarning, match=words):
        yl.connect(costly()).close()
    right = sum(2 * math.sin(2**-13 / n / 2) ** 2 for n in range(1, 13))
    assert built(costly(yl.precise)).warnings == []
    assert response(costly(yl.precise), [2**-13])[0][0, 0] == pytest.approx(right, rel=1e-5)


def test_one_signals_warning_can_be_silenced_also_from_inside_a_block():
    block, outer = costly(), yl.Controller("outer", 1e-4)
    block.input("northing", range=(5e6, 5e6 + 1000))
    block.accept_rounding("y")
    outer.include(block, export_outputs=True)
    for c in (block, outer):
        (warning,) = built(c).warnings
        assert warning.startswith("input 'northing' (test_warnings.py, line ")
        assert "steps of 0.5 over a range of 1000: subtract 5000000" in warning
    with pytest.raises(yl.InputError, match="did you mean 'northing'"):
        block.accept_rounding("nothing")


@pytest.mark.parametrize(
    ("grid", "warned"),
    [([36000, 36000.5, 36001, 36002], True), ([0, 0.5, 1, 2], False), ([0, 9, 9.00001, 20], False)],
)
def test_a_table_that_is_finer_than_float32_is_named_but_a_step_is_not(grid, warned):
    c = yl.Controller("schedule", 0.001)
    c.output("y", ca.interpolant("plan", "linear", [grid], [0, 1, 0, 2])(c.input("u")))
    notes = built(c).warnings
    assert ["subtract 36000 from its grid" in note for note in notes] == [True] * warned


def test_poles_that_double_precision_cannot_hold_point_to_filter():
    A, B, C, D = signal.tf2ss(*signal.butter(8, 1, fs=1000))
    c = yl.Controller("smooth", 0.001)
    u, z = c.input("u"), c.state("z", size=8)
    c.update(z, A @ z + B @ u)
    c.output("y", C @ z + D @ u)
    assert "state 'z'" in built(c).warnings[0] and "c.filter()" in built(c).warnings[0]
    cured = yl.Controller("smooth", 0.001)
    system = signal.dlti(*signal.butter(8, 1, fs=1000, output="zpk"), dt=0.001)
    cured.output("y", cured.filter("z", system, cured.input("u")))
    assert built(cured).warnings == []
    assert response(cured, np.ones(20_000))[0][-1, 0] == pytest.approx(1, abs=1e-4)


def test_a_parameter_too_near_one_for_float32_is_named():
    c = yl.Controller("lag", 0.001)
    x = c.state("x")
    c.update(x, c.parameter("keep", 0.9999999) * x + 1e-7 * c.input("u"))
    c.output("y", x)
    (warning,) = built(c).warnings
    assert "state 'x'" in warning and "is off by 19 % once the parameters" in warning


def test_a_function_that_has_no_double_form_is_not_called_cured():
    c = yl.Controller("law", 0.01)
    x = c.input("x", range=(-1e-3, 1e-3))
    c.output("y", ca.cosh(x) - 1)
    (warning,) = built(c).warnings
    assert "no difference of nearly equal numbers" in warning


def test_a_mode_that_flips_at_its_threshold_is_no_finding():
    c = yl.Controller("modes", 0.01, precision="single")
    time = c.state("elapsed")
    c.update(time, time + 0.1)
    c.output("mode", ca.vertcat(time >= 0.3, time - 0.7 > 0, ca.floor(time / 0.1 / 13)))
    assert (built(c).warnings, built(c).precision["double_operations"]) == ([], 0)


def test_large_estimators_are_not_taken_for_filters_with_lost_poles():
    c, size = yl.Controller("identify", 0.001), 8
    weights, flat = c.state("weights", size=size), c.state("P", 100 * np.eye(size).ravel())
    x, P = c.input("x", size=size), ca.reshape(flat, size, size)
    gain = P @ x / (0.99 + x.T @ P @ x)
    following = (P - gain @ x.T @ P) / 0.99
    c.update(weights, weights + gain * (c.input("y") - x.T @ weights))
    c.update(flat, ca.vec(following + following.T) / 2)
    c.output("fit", weights)
    axis = [[1, 1e-3, 5e-7], [0, 1, 1e-3], [0, 0, 1]]
    A, C = np.kron(np.eye(3), axis), np.kron(np.eye(3), [[1, 0, 0]])
    assert not any("c.filter" in warning for warning in built(c).warnings)
    assert built(kalman_filter(A, None, C, 1e-6, 1, period=0.001)).warnings == []


def test_a_counter_of_32_bits_is_named():
    c = yl.Controller("encoder", 0.001)
    c.output("y", c.input("count", range=(0, 2**32 - 1)))
    assert "low 24 bits" in built(c).warnings[0]


def test_a_function_of_math_on_a_symbol_is_warned_of_at_its_line():
    c = yl.Controller("tilt", 0.001)
    with pytest.warns(yl.DesignWarning, match="casadi.fabs") as caught:
        c.flag("tilted", math.fabs(c.input("x")) > 5)
    assert caught[0].filename == __file__
