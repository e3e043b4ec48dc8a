"""The C's double precision against NumPy, to the digits that float32 outputs can carry out."""

import casadi as ca
import numpy as np
import pytest

import yawline as yl
from support.designs.precision import response

RANDOM = np.random.default_rng(1)
WIDE = RANDOM.choice([-1, 1], 300) * 10.0 ** RANDOM.uniform(-8, 9, 300)
NEAR = RANDOM.uniform(-70, 70, 300) * 10.0 ** RANDOM.integers(-6, 1, 300)
OTHER = RANDOM.choice([-1, 1], 300) * RANDOM.uniform(0.1, 9, 300)
CASES = {
    "arithmetic": (lambda m, x, y: (x * y - 2 * x) / (1 + x**2) + 1 / y - -x, WIDE),
    "sqrt": (lambda m, x, y: m.sqrt(m.fabs(x)), WIDE),
    "limits": (lambda m, x, y: m.fmax(m.fmin(x, y / 3), -x / 7), NEAR),
    "floor": (lambda m, x, y: m.floor(x * y) + 3 * m.ceil(x), WIDE),
    "fmod": (lambda m, x, y: m.fmod(x, y), WIDE),
    **{name: (lambda m, x, y, f=name: getattr(m, f)(x), WIDE) for name in ("sin", "cos", "tan")},
    **{name: (lambda m, x, y, f=name: getattr(m, f)(x), NEAR / 2) for name in ("exp", "expm1")},
    "log": (lambda m, x, y: m.log(m.fabs(x)), WIDE),
    "log1p": (lambda m, x, y: m.log1p(m.fabs(x)), WIDE),
    "pow": (lambda m, x, y: m.fabs(x) ** (y / 5), NEAR),
}


def test_each_function_is_right_to_fourteen_digits_with_the_same_bits_on_qemu():
    c, columns = yl.Controller("functions", 1.0), [OTHER.astype(np.float32)]
    y = c.input("y")
    for name, (function, arguments) in CASES.items():
        x = arguments.astype(np.float32)
        exact = function(np, x.astype(float), columns[0].astype(float))
        head = exact.astype(np.float32)
        tail = (exact - head).astype(np.float32)
        columns += [x, head, tail]
        symbols = c.input(f"of_{name}", size=3)
        error = function(ca, symbols[0], y) - symbols[1] - symbols[2]
        c.output(f"error_{name}", yl.precise(error / (ca.fabs(symbols[1]) + 1e-300)))
    host, qemu = (response(c, np.column_stack(columns), on) for on in ("host", "qemu"))
    assert not host[1].any()
    assert dict(zip(CASES, np.abs(host[0]).max(axis=0) < 1e-14, strict=True)) == dict.fromkeys(
        CASES, True
    )
    np.testing.assert_array_equal(host[0], qemu[0])


@pytest.mark.parametrize("on", ["host", "qemu"])
def test_special_values_are_those_of_the_model(on):
    laws = [ca.log, ca.sqrt, lambda x: ca.exp(-1 / x**2), lambda x: x ** (x + 1)]
    laws += [lambda x: ca.fmin(ca.log(x), 1), lambda x: ca.fmod(7, x), lambda x: ca.remainder(7, x)]
    c = yl.Controller("special", 1.0)
    x, choice = c.input("x"), c.input("choice")
    c.output("y", sum(ca.if_else(choice == i, yl.precise(f(x)), 0) for i, f in enumerate(laws)))
    rows = [[x, i] for i in range(len(laws)) for x in (-4, -3, -1, -0.5, 0, 1, 2, 2.5)]
    (values, statuses), (exact, expected) = response(c, rows, on), response(c, rows, "model")
    np.testing.assert_array_equal(statuses, expected)
    np.testing.assert_allclose(values, exact, rtol=1e-7)


def test_precise_survives_a_derivative_a_block_and_a_plant():
    block, c = yl.Controller("block", 0.1), yl.Controller("outer", 0.1)
    x = block.input("x")
    block.output("slope", ca.jacobian(yl.precise(x**3) ** 2, x))
    c.include(block, export_outputs=True)
    p = yl.Plant("ramp", duration=0.3)
    z = p.state("z", 2.0)
    p.derivative(z, yl.precise(z - z + 0 * z))
    p.output("x", yl.precise(z * 1.0))
    assert yl.run(c, p).trace["slope"][-1] == 6 * 2**5
