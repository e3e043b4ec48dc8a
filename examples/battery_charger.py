"""Charge a cell to 80 % from an unknown start, with no sensor for its charge.

An extended Kalman filter estimates the charge from the open-circuit voltage, a B-spline.

yawline run examples/battery_charger.py --on qemu
"""

import casadi as ca

import yawline as yl
from yawline.synthesis import extended_kalman_filter

CAPACITY = 2.5 * 3600  # A s
SERIES, POLARIZATION = 0.03, 0.015  # ohm
RELAXATION = 30.0  # s
MAX_CURRENT, MAX_VOLTAGE = 5.0, 4.1  # A, V
CURVE = ca.interpolant(
    "open_circuit",
    "bspline",
    [[0, 0.1, 0.3, 0.5, 0.7, 0.9, 1]],
    [3.0, 3.42, 3.62, 3.74, 3.9, 4.08, 4.2],
)


def clamp(value: ca.SX, lower: float, upper: float) -> ca.SX:
    return ca.fmin(ca.fmax(value, lower), upper)


def rates(x: ca.SX, current: ca.SX) -> ca.SX:
    """Of the charge, as a share of the capacity, and of the polarization voltage."""
    return ca.vertcat(current / CAPACITY, (POLARIZATION * current - x[1]) / RELAXATION)


def voltage(x: ca.SX, current: ca.SX) -> ca.SX:
    # The line beyond the curve's ends lets an estimate that has left it come back.
    on_curve = clamp(x[0], 0, 1)
    return CURVE(on_curve) + (x[0] - on_curve) + x[1] + SERIES * current


def controller() -> yl.Controller:
    c = yl.Controller("charger", period=0.1, description="Charging on an estimated charge")
    goal = c.parameter("goal", 0.8, range=(0, 0.95))
    last = c.state("last_current", unit="A")
    estimator = extended_kalman_filter(
        lambda x, u: x + c.period * rates(x, u),
        voltage,
        Q=[1e-10, 1e-8],
        R=1e-4,
        period=c.period,
        initial=[0.5, 0],
        covariance=[0.1, 1e-6],
        inputs=1,
    )
    reading = c.input("voltage", unit="V", range=(2.5, 4.5))
    x = c.include(estimator, {"u": last, "y": reading})["estimate"]

    within_voltage = last + 0.5 * (MAX_VOLTAGE - reading) / SERIES
    current = clamp(ca.fmin(200 * (goal - x[0]), within_voltage), 0, MAX_CURRENT)
    c.update(last, current)
    c.output("current", current, limits=(0, MAX_CURRENT), unit="A")
    c.output("charge_estimate", x[0])
    return c


def plant() -> yl.Plant:
    p = yl.Plant("cell", step=0.1, duration=1500)
    current = p.input("current", unit="A")
    x = p.state("x", [p.parameter("initial_charge", 0.2, range=(0, 1)), 0])
    p.derivative(x, rates(x, current))
    p.output("voltage", voltage(x, current), unit="V")
    p.output("charge", x[0])
    return p
