"""Mistakes in a description are refused in words, before anything runs."""

import math

import casadi as ca
import numpy as np
import pytest

import yawline as yl

X = ca.SX.sym("x")


@pytest.fixture
def c():
    return yl.Controller("example", period=0.01)


def refused(match):
    return pytest.raises(yl.DesignError, match=match)


@pytest.mark.parametrize("on", ["model", "host", "none"])
def test_a_free_symbol_is_named(c, on):
    c.output("y", c.input("u") * ca.SX.sym("gain"))
    with refused("output 'y' depends on the free symbol gain"):
        yl.connect(c, on)


def test_a_symbol_of_another_controller_is_free(c):
    c.input("u")
    c.output("y", yl.Controller("other", 0.1).input("u"))
    with refused("free symbol u"):
        c.interface()


def test_a_state_needs_exactly_one_update(c):
    memory = c.state("memory")
    c.output("y", memory)
    with refused("state 'memory' is never updated"):
        c.interface()
    c.update(memory, 1)
    with refused("given twice"):
        c.update(memory, 2)


def test_only_a_whole_state_can_be_updated(c):
    for symbol in (c.input("u"), c.state("pair", [0, 0])[0], 3.0):
        with refused("takes no update"):
            c.update(symbol, 0)


def test_a_controller_needs_an_output(c):
    with refused("has no output"):
        c.interface()


@pytest.mark.parametrize(
    ("mistake", "words"),
    [
        (lambda c: c.update(c.state("s", size=3), [1, 2]), r"must be of size 3.*\(2, 1\)"),
        (lambda c: c.flag("y", ca.SX.ones(2, 2)), "must be a scalar"),
        (lambda c: c.output("y", "text"), "must be a number"),
        (lambda c: c.output("y", ca.MX.sym("m")), "MX expression"),
        (lambda c: c.output("y", 1, limits=(1, 0)), "lower end above"),
        (lambda c: c.output("y", 1, limits=(1, 2)), "fallback of output 'y'.* is outside"),
        (lambda c: c.output("y", 1, limits=(0, c.input("u"))), "must be constant"),
        (lambda c: c.output("y", 1, fallback_rate=0), "must be a positive number"),
        (lambda c: c.output("time", 1), "column of every trace"),
        (lambda c: c.input("u", size=0), "whole number of at least 1"),
        (lambda c: c.input("u", size=2, range=[(-1, 1), (0, 50)]), "list of pairs"),
        (lambda c: c.solve_qp(1, 0, max_iterations=10**10), "at most a million"),
        (lambda c: c.input("u", range=5), "must be a pair"),
        (lambda c: c.parameter("p", 3, range=(0, 1)), "outside its range"),
        (lambda c: c.parameter("p", float("nan")), "is NaN"),
        (lambda c: c.parameter("p", None), "must be a number"),
        (lambda c: c.state("s", 1e300), "finite in single precision"),
        (lambda c: (c.input("u"), c.state("u")), "already has that name"),
        (lambda c: c.flag("f", [1, 2]), "must be a scalar"),
        (lambda c: yl.Controller("late", period=-1), "must be a positive number"),
        (lambda c: c.solve_qp(np.ones((2, 3)), [0, 0]), "must be square"),
        (lambda c: c.solve_qp(np.eye(2), [0, 0, 0]), "g of QP 'qp'.*size 2"),
        (lambda c: c.solve_qp(np.eye(2), [0, 0], np.ones((2, 3)), 0, 1), "must have 2 columns"),
        (lambda c: c.solve_qp(np.eye(2), [0, 0], np.eye(2), [0, 0, 0], 1), "A has 2 rows"),
        (lambda c: c.solve_qp(np.eye(2), [0, 0], np.eye(2), np.nan, 1), "NaN"),
        (lambda c: c.solve_qp([[1, 2], [2, 1]], [0, 0]), "not positive definite.*-1"),
        (
            lambda c: c.solve_qp([[1, 1], [1, 1]], [0, 0], method="hildreth"),
            "not positive definite",
        ),
        (lambda c: c.solve_qp([[c.input("u"), 0], [0, -1]], [0, 0]), "not positive definite"),
        (lambda c: c.solve_qp([[1, 1e-9], [1e-9, 0]], [0, 0]), "not positive definite"),
        (lambda c: c.solve_qp([[2, 1], [0, 2]], [0, 0]), "not symmetric"),
        (lambda c: c.solve_qp([[2 + c.input("u"), 1], [0, 2]], [0, 0]), "not symmetric"),
        (lambda c: c.solve_qp([[2, c.input("u")], [0, 2]], [0, 0]), "not symmetric"),
    ],
)
def test_a_mistake_is_refused_where_it_is_made(c, mistake, words):
    with refused(words):
        mistake(c)


@pytest.mark.parametrize("on", ["model", "host"])
@pytest.mark.parametrize(
    ("make", "words"),
    [
        (ca.erfinv, "operation erfinv"),
        (lambda u: ca.rootfinder("root", "newton", {"x": X, "g": X**2 - 2})(u, []), "'root'"),
    ],
)
def test_an_operation_that_cannot_be_lowered_is_named(c, on, make, words):
    c.output("y", make(c.input("u")))
    with refused(f"output 'y' .*{words}.*cannot be lowered"):
        yl.connect(c, on)


@pytest.mark.parametrize("use", [lambda u: math.sin(u), lambda u: u > math.sqrt(u)])
def test_a_math_function_on_a_symbol_is_refused(c, use):
    c.output("y", use(c.input("u")))
    with refused("output 'y' holds a constant NaN.*casadi.sin"):
        c.interface()
    p = yl.Plant("slip")
    p.output("y", use(p.time))
    with refused("output 'y' holds a constant NaN"):
        p.check()


def test_a_nan_in_a_branch_gives_the_fallback_on_purpose(c):
    c.output("y", ca.if_else(c.input("u") > 0, 1, math.nan))
    with yl.connect(c) as ecu:
        assert [ecu.step({"u": u}).status for u in (1, -1)] == ["ok", "fallback"]


def test_a_constant_beyond_single_precision_is_refused(c):
    c.output("y", c.input("u") / 1e40)
    with refused("too large for single precision"):
        yl.connect(c)


def test_a_hessian_that_the_default_parameters_make_indefinite_is_refused(c):
    c.output("y", c.solve_qp(c.parameter("weight", -1.0), 1).x)
    with refused("not positive definite"):
        yl.connect(c)


@pytest.mark.parametrize(
    "name", ["int", "lambda", "x-1", "", "1x", "_x", "größe", "a b", "NULL", "yl_real", "x\n", 3]
)
def test_a_name_that_c_or_python_cannot_take_is_refused(c, name):
    for declare in (c.input, c.state, lambda n: c.output(n, 0), lambda n: c.flag(n, 0)):
        with refused("name"):
            declare(name)
    with refused("name"):
        yl.Controller(name, 0.01)


@pytest.mark.parametrize("name", ["size", "uint32", "math", "stdint", "float32x4"])
def test_a_controller_name_that_shadows_a_standard_one_is_refused(name):
    with refused("clash"):
        yl.Controller(name, 0.01)


def test_two_causes_cannot_share_a_name(c):
    c.output("y", c.input("u"))
    c.flag("u_not_finite", 0)
    with refused("two causes"):
        c.interface()


@pytest.mark.parametrize("name", ["state", "solve", "qp", "controller", "firmware", "main"])
def test_names_that_the_generated_code_also_uses_are_safe(name):
    c = yl.Controller(name, period=0.01, description="a */ b /* c ??/\nd \\")
    names = ["self", "out", "causes", "t1", "next", "x_0", "sin", "time"]
    total = sum(c.input(n, unit="m */ int x; /*", description="\u202e*/") for n in names)
    for state_name in ("outputs", "states", "result", "OK"):
        state = c.state(state_name, 1.0)
        c.update(state, state)
        total += state
    c.output("outputs", c.solve_qp(1, -total - c.input("x", size=2)[0], name="state").x)
    with yl.connect(c) as ecu:
        reply = ecu.step(dict.fromkeys(names, 1.0) | {"x": [100, 0]})
    assert reply.outputs == {"outputs": 112.0}


def test_changing_a_returned_symbol_does_not_change_the_controller(c):
    pair = c.input("pair", size=2)
    pair[0] = 5
    c.output("y", pair)
    with yl.connect(c) as ecu:
        assert ecu.step({"pair": [1, 2]}).outputs["y"].tolist() == [5, 2]
