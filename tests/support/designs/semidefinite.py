"""Random LPs and semidefinite QPs whose optimum is known by construction."""

from typing import NamedTuple

import casadi as ca
import numpy as np

import yawline as yl
from support.designs.qps import UNBOUNDED, Problem

KINDS = ("LP", "slacks", "low rank", "epigraph")


class Known(NamedTuple):
    problem: Problem
    root: np.ndarray  # H = root' root
    x: np.ndarray  # a minimizer

    def signals(self):
        given = self.problem.signals()
        return given | {"root": self.root, "A": self.problem.A}

    def excess(self, x):
        """Of the cost over its least, beside the cost's terms."""
        H, g, size = self.problem.H, self.problem.g, np.abs(self.x) + 1
        rise = (x - self.x) @ (H @ (x + self.x) / 2 + g)
        return abs(rise) / (np.abs(g) @ size + size @ np.abs(H) @ size or 1.0)


def curved(kind, variables):
    """The shape of the part of H's root that is not zero."""
    half = variables // 2
    return {"slacks": (half, half), "low rank": (half, variables)}.get(kind, (0, 0))


def controller(kind, variables, rows):
    c = yl.Controller("solver", period=0.01)
    height, width = curved(kind, variables)
    root = ca.SX.zeros(variables, variables)
    root[:height, :width] = c.input("root", size=(variables, variables))[:height, :width]
    lower, upper = (c.input(name, size=rows) for name in ("lower", "upper"))
    lower = ca.if_else(lower < -UNBOUNDED / 2, -np.inf, lower)
    upper = ca.if_else(upper > UNBOUNDED / 2, np.inf, upper)
    g, A = c.input("g", size=variables), c.input("A", size=(rows, variables))
    c.output("x", c.solve_qp(root.T @ root, g, A, lower, upper).x)
    return c


def solvable(random, kind, variables, rows, decades=0.0):
    """Choose x and the multipliers, and then g and the bounds that make them optimal.

    Few active rows leave many minimizers, and many make a degenerate vertex. The units of the
    variables, the rows and the cost are spread over `decades` each way.
    """
    root = np.zeros((variables, variables))
    height, width = curved(kind, variables)
    root[:height, :width] = random.normal(size=(height, width))
    A = random.normal(size=(rows, variables)) * (random.random((rows, variables)) < 0.6)
    A[:variables] = np.eye(variables) if random.random() < 0.5 else A[:variables]
    x = random.normal(size=variables) * random.choice([0, 1, 1, 10])
    sides = random.choice([-1, 1], rows) * (random.random(rows) < random.choice([0.2, 0.4, 0.7]))
    forces = sides * random.exponential(size=rows) * random.choice([0, 1, 1, 1, 1, 30], rows)
    room = random.exponential(size=(2, rows))
    room[random.random(room.shape) < 0.3] = np.inf
    room[random.random(room.shape) < 0.05] = 0
    room[0, sides < 0] = room[1, sides > 0] = 0
    if kind == "epigraph" and forces.any():  # Only the last variable has a price.
        A[np.argmax(np.abs(forces)), :-1] -= (A.T @ forces)[:-1] / forces[np.argmax(np.abs(forces))]
        A[np.abs(A) < 1e-12] = 0
    g = -root.T @ root @ x - A.T @ forces
    g[np.abs(g) < 1e-12] = 0
    units, lengths, price = (
        10 ** random.uniform(-decades, decades, n) for n in (variables, rows, 1)
    )
    root, bounds = root / units * np.sqrt(price), lengths * (A @ x + [-room[0], room[1]])
    problem = Problem(root.T @ root, price * g / units, lengths[:, None] * A / units, *bounds)
    return Known(problem, root, x * units)


def unbounded(random, kind, variables, rows):
    """Open every bound that stops one direction of H's null space, and make the cost fall there."""
    known = solvable(random, kind, variables, rows)
    problem, (height, _) = known.problem, curved(kind, variables)
    ray = np.linalg.svd(known.root)[2][height:].T @ random.normal(size=variables - height)
    problem.upper[problem.A @ ray > 0], problem.lower[problem.A @ ray < 0] = np.inf, -np.inf
    problem.g -= ray * (problem.g @ ray + random.uniform(0.1, 3)) / (ray @ ray)
    return known
