"""Switched barriers: pass smoothly from one safe set to the next, after Huang (2021)."""

from collections.abc import Sequence
from typing import Any

import casadi as ca
import numpy as np

from ..base.errors import DesignError
from ..codegen.symbolic.expressions import Expr, as_vector, constant_value, is_constant


def relaxation(progress: Any, center: Any, width: Any) -> Expr:
    """Rises from 0 to 1 as `progress` passes `center`; from 12 % to 88 % within `width` of it."""
    spread = as_vector(width, "the width of a switch", 1)
    if is_constant(spread) and not constant_value(spread).item() > 0:
        raise DesignError(f"the width of a switch must be positive, not {spread}")
    distance = as_vector(progress, "the progress", 1) - as_vector(center, "a switch's center", 1)
    return 0.5 + 0.5 * ca.tanh(distance / spread)


def switched_barrier(barriers: Sequence[Any], progress: Any, centers: Any, width: Any) -> Expr:
    """Each barrier hands over to the next at its center. `progress` is a time or a distance.

    Give the filter the derivative of `progress`, so that it sees the set move.
    """
    places = as_vector(centers, "the centers of the switches")
    if is_constant(places) and (np.diff(constant_value(places).ravel()) < 0).any():
        raise DesignError(f"the centers of the switches must rise, and {places} do not")
    centers = places.elements()
    if len(barriers) != len(centers) + 1:
        raise DesignError(
            f"{len(centers)} switch(es) need {len(centers) + 1} barriers, not {len(barriers)}"
        )
    blended = as_vector(barriers[0], "the first barrier")
    for barrier, center in zip(barriers[1:], centers, strict=True):
        following = as_vector(barrier, "each switched barrier", blended.numel())
        blended = blended + relaxation(progress, center, width) * (following - blended)
    return blended
