"""A course of coned lanes, and the path through it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import casadi as ca
import numpy as np

from ...codegen.design.signals import Array
from ...codegen.symbolic.expressions import Expr

_LANE_MARGIN = 0.25  # m
_CONE_SPACING = 3.0  # m, at most
_POSE_SPACING = 0.02  # m


class Lane(NamedTuple):
    """A straight lane along x, in m."""

    start: float
    end: float
    center: float
    width: float


class Cone(NamedTuple):
    """The point of a cone's base that is nearest to the car's way, in m."""

    x: float
    y: float
    side: int  # 1 if it is to pass on the car's left, -1 on its right


def lane_cones(lanes: list[Lane]) -> list[Cone]:
    """At both ends of each edge, and evenly between them."""
    return [
        Cone(float(x), lane.center + side * lane.width / 2, side)
        for lane in lanes
        for x in np.linspace(
            lane.start, lane.end, 1 + math.ceil((lane.end - lane.start) / _CONE_SPACING)
        )
        for side in (1, -1)
    ]


def cone_clearances(
    cones: list[Cone], trace: Mapping[str, Array], outline: tuple[float, float, float]
) -> Array:
    """The least distance from the body to each cone, in m.

    It is negative for a cone that was hit, or that was passed on the wrong side.
    """
    ahead, behind, half_width = outline
    x, y, heading = _finely(trace, min(c.x for c in cones) - 30, max(c.x for c in cones) + 30)
    cos, sin = np.cos(heading), np.sin(heading)
    clearances = []
    for cone in cones:
        along = (cone.x - x) * cos + (cone.y - y) * sin
        beside = cone.side * ((cone.y - y) * cos - (cone.x - x) * sin)
        lengthwise = np.maximum(along - ahead, -behind - along)
        sideways = np.abs(beside) - half_width
        outside = np.hypot(lengthwise.clip(0), sideways.clip(0))
        distance = outside + np.maximum(lengthwise, sideways).clip(None, 0)
        nearest = np.argmin(np.hypot(along, beside))
        wrong_side = lengthwise[nearest] < 0 and beside[nearest] < 0
        clearances.append(beside[nearest] - half_width if wrong_side else distance.min())
    return np.array(clearances)


def _finely(trace: Mapping[str, Array], start: float, end: float) -> list[Array]:
    """x, y and heading every few centimeters, so that no cone slips between two rows."""
    on_course = np.flatnonzero((start <= trace["x"]) & (trace["x"] <= end))
    rows = slice(on_course[0], on_course[-1] + 1) if on_course.size else slice(-1, None)
    x, y, heading = (trace[name][rows] for name in ("x", "y", "heading"))
    traveled = np.r_[0.0, np.cumsum(np.hypot(np.diff(x), np.diff(y)))]
    places = np.linspace(0, traveled[-1], min(2 + int(traveled[-1] / _POSE_SPACING), 100_000))
    return [np.interp(places, traveled, values) for values in (x, y, heading)]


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
