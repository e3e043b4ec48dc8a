"""Random QPs, and controllers that solve whichever QP they are sent."""

from dataclasses import dataclass

import casadi as ca
import daqp
import numpy as np

import yawline as yl

# Inputs must be finite, so a controller reads a bound of this size as infinite.
UNBOUNDED = 1e30


@dataclass
class Problem:
    H: np.ndarray
    g: np.ndarray
    A: np.ndarray
    lower: np.ndarray
    upper: np.ndarray

    def signals(self):
        bounds = np.clip([self.lower, self.upper], -UNBOUNDED, UNBOUNDED)
        values = (self.H.ravel(), self.g, self.A.ravel(), *bounds)
        return dict(zip(("H", "g", "A", "lower", "upper"), values, strict=True))

    def daqp(self):
        """DAQP's x, or None if it finds the rows infeasible."""
        used = self.A.any(axis=1)
        if (self.lower[~used] > 1e-9).any() or (self.upper[~used] < -1e-9).any():
            return None
        # The margin lets DAQP take dependent equalities as they are.
        lower, upper = (np.clip(b[used], -1e30, 1e30) for b in (self.lower, self.upper))
        margin = 1e-10 * np.abs(self.A[used]).max(axis=1)
        x, _, flag, _ = daqp.solve(
            self.H, self.g, self.A[used], upper + margin, lower - margin, primal_tol=1e-10
        )
        assert flag in (1, -1), f"DAQP gave the exit flag {flag}"
        return x if flag == 1 else None

    def error(self, x):
        """In the largest entry, relative to max(1, |x|)."""
        expected = self.daqp()
        return np.abs(x - expected).max() / max(1, np.abs(expected).max())

    def violation(self, x):
        """Of the worst row, relative to max(1, |row|, |bound|)."""
        lengths = np.maximum(1, np.linalg.norm(self.A, axis=1))
        worst = 0.0
        for sign, bound in ((1, self.upper), (-1, self.lower)):
            finite = np.isfinite(bound)
            excess = sign * (self.A @ np.atleast_1d(x) - bound)[finite]
            worst = (excess / np.maximum(lengths, np.abs(bound))[finite]).max(initial=worst)
        return worst


def solver_controller(variables, rows, H=None, A=None, **options):
    """H and A are inputs too, unless they are given."""
    c = yl.Controller("solver", period=0.01)
    if H is None:
        H = ca.reshape(c.input("H", size=variables**2), variables, variables)
    if A is None:
        A = ca.reshape(c.input("A", size=rows * variables), variables, rows).T
    lower, upper = (c.input(name, size=rows) for name in ("lower", "upper"))
    lower = ca.if_else(lower < -UNBOUNDED / 2, -np.inf, lower)
    upper = ca.if_else(upper > UNBOUNDED / 2, np.inf, upper)
    c.output("x", c.solve_qp(H, c.input("g", size=variables), A, lower, upper, **options).x)
    return c


def random_hessian(random, size, condition):
    rotation = np.linalg.qr(random.normal(size=(size, size)))[0]
    matrix = rotation * np.geomspace(1, condition, size) @ rotation.T
    return (matrix + matrix.T) / 2


def random_rows(random, rows, variables, degenerate):
    """With `degenerate`, some rows are zero, parallel to another, or the sum of two others."""
    A = random.normal(size=(rows, variables))
    A *= random.random(A.shape) < random.choice([0.4, 1.0])
    for row in range(1, rows if degenerate else 0):
        one, other = A[random.integers(row, size=2)]
        choices = [0 * one, one, random.uniform(-3, 3) * one, one - 0.7 * other, A[row], A[row]]
        A[row] = choices[random.integers(len(choices))]
    return A


def feasible_problem(random, H, A, degenerate):
    """With `degenerate`, many bounds pass through one point, and some are equalities."""
    rows, variables = A.shape
    point = random.normal(size=variables) * random.choice([0, 1, 1, 3])
    room = random.exponential(size=(2, rows))
    room[random.random(room.shape) < 0.25] = np.inf
    if degenerate:
        room[random.random(room.shape) < random.choice([0.1, 0.3, 0.6])] = 0
    g = -H @ (point + random.normal(size=variables) * random.choice([0.1, 3, 30]))
    return Problem(H, g, A, A @ point - room[0], A @ point + room[1])


def make_infeasible(random, problem):
    """Replace the last row with one that contradicts a positive combination of others."""
    count = min(len(problem.A) - 1, random.integers(1, 5))
    chosen = random.choice(len(problem.A) - 1, count, replace=False)
    problem.upper[chosen] = np.minimum(problem.upper[chosen], problem.lower[chosen].clip(0) + 1)
    weights = random.uniform(0.3, 2, count)
    problem.A[-1] = weights @ problem.A[chosen]
    problem.lower[-1] = weights @ problem.upper[chosen] + random.uniform(0.05, 2)
    problem.upper[-1] = np.inf
    return problem
