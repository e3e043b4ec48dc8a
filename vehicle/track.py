"""A course of coned lanes, and the path through it."""

from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import casadi as ca
import numpy as np

from ..codegen.expressions import Expr
from ..codegen.signals import Array

_LANE_MARGIN = 0.25  # m


class Lane(NamedTuple):
    """A straight lane along x, in m."""

    start: float
    end: float
    center: float
    width: float


class Section(NamedTuple):
    """A lane whose width follows the car's."""

    start: float
    end: float
    center: float
    car_widths: float


@dataclass(frozen=True)
class Track:
    """The desired path runs along each section's center, and straight from one to the next."""

    sections: tuple[Section, ...]

    def lanes(self, car_width: float) -> list[Lane]:
        return [
            Lane(s.start, s.end, s.center, s.car_widths * car_width + _LANE_MARGIN)
            for s in self.sections
        ]

    def corners(self) -> tuple[Array, Array]:
        """x and y of the path's corners. Before the first and after the last, y stays as it is."""
        x = np.array([(s.start, s.end) for s in self.sections], dtype=float).ravel()
        return x, np.repeat([float(s.center) for s in self.sections], 2)

    def desired_y(self, x: Expr) -> Expr:
        y = self.sections[0].center
        for before, after in pairwise(self.sections):
            gap = after.start - before.end
            y += (after.center - before.center) / gap * ca.fmin(ca.fmax(x - before.end, 0), gap)
        return y
