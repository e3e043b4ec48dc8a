"""Evaluate a CasADi function at many points."""

import casadi as ca
import numpy as np

from ..codegen.design.signals import Array
from ..codegen.symbolic.expressions import Expr


class Vectorized:
    """Some expressions as a function of a point's coordinates and of shared parameters."""

    def __init__(self, point: Expr, parameters: Expr, values: Expr) -> None:
        symbols = ca.vertcat(point, parameters)
        self._function = ca.Function("at_point", [symbols], [ca.densify(values)], {"cse": True})

    def __call__(self, points: Array, *parameters: float) -> Array:
        """A row of values for each row of `points`."""
        results = np.empty((len(points), self._function.numel_out(0)))
        if len(points):
            arguments = np.empty((len(points), self._function.numel_in(0)))
            arguments[:, : points.shape[1]], arguments[:, points.shape[1] :] = points, parameters
            # Through buffers, because CasADi converts an array one number at a time.
            mapped = self._function.map(len(points))
            buffer, run = mapped.buffer()
            buffer.set_arg(0, memoryview(arguments.ravel()))  # type: ignore[arg-type]
            buffer.set_res(0, memoryview(results.ravel()))  # type: ignore[arg-type]
            run()
        return results
