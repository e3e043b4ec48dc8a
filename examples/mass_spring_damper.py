"""Move a mass to a target without passing it, by linear MPC. The benchmark is Huang's (2021).

yawline run examples/mass_spring_damper.py --option constraints=C4
"""

from collections.abc import Sequence
from typing import Literal

import casadi as ca
import numpy as np

import yawline as yl
from yawline.synthesis import LinearMpc, zero_order_hold

MASS, SPRING, DAMPER = 5.0, 0.1, 0.1  # kg, N/m, N s/m
A = np.array([[0, 1], [-SPRING / MASS, -DAMPER / MASS]])
B = np.array([[0], [1 / MASS]])
HORIZON = 10


def controller(
    constraints: Literal["C1", "C2", "C3", "C4", "none"] = "C4",
    weights: Sequence[Sequence[float]] = ((100, 0), (0, 1)),
    full_sums: bool = False,
) -> yl.Controller:
    """The first change of force and the last state cost nothing, unless `full_sums`."""
    c = yl.Controller("mass_spring_damper", period=0.05, description="MPC without overshoot")
    target = c.parameter("target", 4.0, range=(0, 10), unit="m")
    last = c.state("last_force", 0.0, unit="N")
    measured = c.input("state", size=2, range=(-1000, 1000))

    # The variables are the force's changes, and the force so far is a constant disturbance.
    a, b = zero_order_hold(A, B, c.period)
    mpc = LinearMpc(a, b, HORIZON, E=b, basis=np.tril(np.ones((HORIZON, HORIZON))))
    forced, free = mpc.predict(np.eye(2), measured, disturbance=last)
    costed = np.diag([*np.ones(HORIZON - 1), float(full_sums)])
    weighted = forced.T @ np.kron(costed, weights)
    H = weighted @ forced + costed[::-1, ::-1]
    g = weighted @ (free - ca.repmat(ca.vertcat(target, 0), HORIZON))

    rows = (
        ()
        if constraints == "none"
        else yl.no_overshoot_rows(forced[::2], free[::2], target, constraints)
    )
    force = last + c.solve_qp(H, g, *rows).x[0]
    c.update(last, force)
    c.output("force", force, unit="N")
    return c


def plant() -> yl.Plant:
    p = yl.Plant("mass", step=0.005, duration=8)
    state = p.state("state", [0, 0])
    p.derivative(state, A @ state + B @ p.input("force", unit="N"))
    p.output("state", state)
    return p
