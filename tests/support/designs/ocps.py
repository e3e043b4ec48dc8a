"""Small controllers with an optimal control problem."""

import casadi as ca
import numpy as np

import yawline as yl

STEP = 0.1
# The double integrator, sampled exactly.
A, B = np.array([[1, STEP], [0, 1]]), np.array([[STEP**2 / 2], [STEP]])


def mass(c, horizon=10, *, limits=None, **options):
    """An Ocp without a cost for a unit mass, and its state and force."""
    ocp = yl.Ocp(horizon, STEP, **options)
    x = ocp.state("x", c.input("x", size=2))
    force = ocp.input("force", limits=limits)
    ocp.derivative(x, [x[1], force])
    return ocp, x, force


def publish(c, solution):
    c.output("u", ca.vec(solution.u))
    c.output("states", ca.vec(solution.x))
    return c


def parking(name="parking", **options):
    """Stop short of a wall at 1. Too fast is infeasible, and a negative `gain` makes a NaN."""
    c = yl.Controller(name, STEP)
    ocp = yl.Ocp(10, STEP)
    x = ocp.state("x", c.input("x", size=2))
    force = ocp.input("force", limits=(-1, 1))
    ocp.derivative(x, [x[1], ca.sqrt(c.input("gain") + 0.01 * x[1] ** 2) * force])
    ocp.least_squares([x[0] - 1, x[1], force], [10, 1, 0.1])
    ocp.constrain(x[0], upper=1)
    solution = c.solve_ocp(ocp, **options)
    c.output("force", solution.value(force), fallback=-0.125)
    c.output("residual", solution.residual)
    return c


def riccati_gain(Q, R, terminal, horizon):
    """The first gain of the finite-horizon LQR."""
    cost = terminal
    for _ in range(horizon):
        gain = np.linalg.solve(R + B.T @ cost @ B, B.T @ cost @ A)
        cost = Q + A.T @ cost @ (A - B @ gain)
    return gain
