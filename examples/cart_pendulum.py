"""Swing a pendulum up on a cart and balance it, by nonlinear MPC with acados.

yawline run examples/cart_pendulum.py --on qemu
"""

import math

import casadi as ca

import yawline as yl

CART, BOB = 1.0, 0.2  # kg
LENGTH = 0.6  # m
GRAVITY = 9.81  # m/s^2
MAX_FORCE = 25.0  # N
RAIL = 1.2  # m, to each side


def rates(
    state: ca.SX, force: ca.SX, bob: float = BOB, length: float = LENGTH, damping: float = 0.0
) -> ca.SX:
    """Of position, speed, angle from upright, and its rate."""
    _, speed, angle, turning = state.elements()
    sin, cos = ca.sin(angle), ca.cos(angle)
    force = force - damping * speed
    push = (force + bob * sin * (length * turning**2 - GRAVITY * cos)) / (CART + bob * sin**2)
    return ca.vertcat(speed, push, turning, (GRAVITY * sin - push * cos) / length)


def controller() -> yl.Controller:
    c = yl.Controller("cart_pendulum", period=0.05, description="Swing-up by nonlinear MPC")
    target = c.parameter("target", 0.0, range=(-0.5, 0.5), unit="m")

    ocp = yl.Ocp(horizon=25, step=c.period)
    state = ocp.state("state", c.input("state", size=4, range=(-50, 50)))
    force = ocp.input("force", limits=(-MAX_FORCE, MAX_FORCE))
    ocp.derivative(state, rates(state, force))
    ocp.least_squares(state - ca.vertcat(target, 0, 0, 0), [10, 0.1, 10, 0.1])
    ocp.least_squares(force, 0.01)
    ocp.constrain(state[0], -0.8 * RAIL, 0.8 * RAIL, penalty=1e3)

    plan = c.solve_ocp(ocp, method="rti", shift=True)
    c.output("force", plan.value(force), limits=(-MAX_FORCE, MAX_FORCE), unit="N")
    return c


def plant() -> yl.Plant:
    p = yl.Plant("cart", step=0.005, duration=6)
    state = p.state("state", [0, 0, math.pi, 0])
    bob = p.parameter("bob", 1.1 * BOB, range=(0.05, 1), unit="kg", description="not as modeled")
    p.derivative(state, rates(state, p.input("force", unit="N"), bob))
    p.output("state", state)
    p.stop("end_of_rail", ca.fabs(state[0]) > RAIL)
    return p
