"""Move a cart with a pendulum to a target without passing it, by nonlinear MPC with acados.

The benchmark is Huang's (2021).

yawline run examples/cart_no_overshoot.py --option constraints=C4
"""

import math
from functools import partial
from typing import Literal

import cart_pendulum
import casadi as ca

import yawline as yl

rates = partial(cart_pendulum.rates, bob=1.0, length=0.5, damping=10.0)


def controller(constraints: Literal["C1", "C2", "C3", "C4", "none"] = "C4") -> yl.Controller:
    c = yl.Controller("cart_no_overshoot", period=0.05, description="MPC without overshoot")
    target = c.parameter("target", 4.0, range=(0, 10), unit="m")
    last = c.state("last_force", 0.0, unit="N")

    ocp = yl.Ocp(horizon=10, step=c.period)
    state = ocp.state("state", c.input("state", size=4, range=(-1000, 1000)))
    force = ocp.input("force", guess=last)
    ocp.derivative(state, rates(state, force))
    ocp.least_squares(state - ca.vertcat(target, 0, 0, 0), [10, 1, 1, 1])
    ocp.least_squares(force - ocp.previous(force, last))
    if constraints != "none":
        yl.forbid_overshoot(ocp, state[0], target, constraints)

    command = c.solve_ocp(ocp, shift=True).value(force)
    c.update(last, command)
    c.output("force", command, unit="N")
    return c


def plant() -> yl.Plant:
    p = yl.Plant("cart", step=0.005, duration=8)
    state = p.state("state", [0, 0, math.pi, 0])
    p.derivative(state, rates(state, p.input("force", unit="N")))
    p.output("state", state)
    return p
