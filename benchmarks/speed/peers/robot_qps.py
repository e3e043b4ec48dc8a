"""The walking and balancing robots' QPs of qpsolvers/mpc_qpbenchmark, as controllers."""

from pathlib import Path

import numpy as np

import yawline as yl

from .trials import Workload

FAMILIES = ("LIPMWALK", "WHLIPBAL")


def workload(folder: Path, family: str) -> Workload:
    """The problems are not consecutive steps, so each starts cold."""
    problems = []
    for path in sorted(folder.glob(f"{family}*.npz")):
        with np.load(path) as file:
            problems.append([file[key] for key in ("P", "q", "G", "h")])
    if not problems:
        raise SystemExit(f"{folder} holds no file {family}*.npz")
    P, _, G, _ = problems[0]
    if not all(np.array_equal(P, other[0]) and np.array_equal(G, other[2]) for other in problems):
        raise ValueError(f"the problems of {family} differ in P or G")
    c = yl.Controller(family.lower(), period=0.01)
    gradient, upper = c.input("g", size=len(P)), c.input("upper", size=len(G))
    c.output("x", c.solve_qp(P, gradient, G, None, upper).x)
    return Workload.of(c, np.array([np.concatenate([q, h]) for _, q, _, h in problems]), cold=True)
