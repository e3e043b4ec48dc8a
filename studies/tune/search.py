"""Minimize over a unit cube: a particle swarm, and then an interior-point polish."""

import math
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from importlib.util import find_spec
from typing import Any

import numpy as np

from ...base.errors import InputError, SetupError
from ...codegen.design.signals import Array

# The cost of each row, which is infinite where there is none. Rows are tried side by side.
Costs = Callable[[Array], Array]

_HOPELESS = 1e30  # stands in for an infinite cost, which neither method can subtract
# Wide, since a closed loop that switches and saturates has a rough cost.
_DIFFERENCE_STEP = 0.01
_FIRST_RADIUS = 0.1
_FIRST_BARRIER = 1e-4


@dataclass(frozen=True)
class Effort:
    particles: int
    iterations: int  # of the swarm
    polish: int  # iterations of the interior-point method

    def __post_init__(self) -> None:
        for name, least in (("particles", 3), ("iterations", 1), ("polish", 0)):
            if type(value := getattr(self, name)) is not int or not least <= value <= 10_000:
                raise InputError(f"{name} must be a count from {least} to 10000, not {value!r}")
        if find_spec("pymoo") is None:
            raise SetupError("tuning needs pymoo: run pip install 'yawline[tune]'")

    def evaluations(self, sides: int) -> int:
        """About as many as a search makes."""
        return self.particles * self.iterations + self.polish * (2 * sides + 1)


class _Best:
    """Remembers the best point that it was asked about."""

    def __init__(self, costs: Costs, start: Array) -> None:
        self._costs, self.point, self.cost = costs, start, math.inf

    def __call__(self, points: Array) -> Array:
        points = np.clip(points, 0, 1)
        costs = self._costs(points)
        if costs.min() < self.cost:
            self.point, self.cost = points[costs.argmin()].copy(), float(costs.min())
        return np.minimum(costs, _HOPELESS)


def minimize(costs: Costs, start: Array, effort: Effort, seed: int) -> Array:
    """The best point of all that were tried. `start` is one of the particles."""
    best = _Best(costs, start)
    _swarm(best, effort, seed)
    if effort.polish and math.isfinite(best.cost):
        _polish(best, effort.polish)
    return best.point


def _swarm(best: _Best, effort: Effort, seed: int) -> None:
    from pymoo.algorithms.soo.nonconvex.pso import PSO
    from pymoo.config import Config
    from pymoo.core.problem import Problem
    from scipy.stats import qmc

    class Cube(Problem):  # type: ignore[misc]
        def _evaluate(self, points: Array, out: dict[str, Any], *_: Any, **__: Any) -> None:
            out["F"] = best(points)

    Config.warnings["not_compiled"] = False
    sides = best.point.size
    others = qmc.LatinHypercube(sides, seed=seed).random(effort.particles - 1)
    swarm = PSO(effort.particles, sampling=np.vstack([best.point, others]))
    cube = Cube(n_var=sides, n_obj=1, xl=0.0, xu=1.0)
    swarm.setup(cube, termination=("n_gen", effort.iterations), seed=seed)
    with np.errstate(invalid="ignore", divide="ignore"):  # on a cost that is flat
        while swarm.has_next():
            swarm.next()


def _polish(best: _Best, iterations: int) -> None:
    from scipy import optimize

    scale = abs(best.cost) or 1.0
    steps = _DIFFERENCE_STEP * np.eye(best.point.size)

    def cost_and_slope(point: Array) -> tuple[float, Array]:
        above, below = np.clip(point + steps, 0, 1), np.clip(point - steps, 0, 1)
        here, *around = best(np.vstack([point, above, below])).tolist()
        higher, lower = np.reshape([here if c == _HOPELESS else c for c in around], (2, -1))
        return here / scale, (higher - lower) / scale / np.diag(above - below)

    settings = {"maxiter": iterations + 1, "initial_tr_radius": _FIRST_RADIUS}
    settings |= dict.fromkeys(
        ("initial_barrier_parameter", "initial_barrier_tolerance"), _FIRST_BARRIER
    )
    method: Any = optimize.minimize
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "delta_grad == 0")  # a flat cost
        method(
            cost_and_slope,
            np.clip(best.point, _DIFFERENCE_STEP, 1 - _DIFFERENCE_STEP),
            jac=True,
            method="trust-constr",
            bounds=optimize.Bounds(0, 1, keep_feasible=True),
            options=settings,
        )
