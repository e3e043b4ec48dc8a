"""Trace the connected set of points that pass a test, and measure its outline."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise
from typing import cast

import numpy as np
from contourpy import contour_generator
from numpy.typing import NDArray
from scipy import ndimage

from ...codegen.design.signals import Array

Mask = NDArray[np.bool_]

_BISECTIONS = 7  # place the outline to under 1 % of a cell
_LEVEL = 0.49  # just under a half, so that points which touch at a corner share an outline


@dataclass(frozen=True)
class Lattice:
    x: Array
    y: Array
    inside: Mask  # by y and x

    @property
    def touches_edge(self) -> bool:
        return bool(self.inside[[0, -1]].any() or self.inside[:, [0, -1]].any())


def flood(passes: Callable[[Array], Mask], center: Array, reach: Array, points: int) -> Lattice:
    """The passing points that are connected to `center`, which is a point of the lattice."""
    middle = points // 2
    x, y = center[:, None] + reach[:, None] * (np.arange(points) - middle) / middle
    passing = passes(np.dstack(np.meshgrid(x, y)).reshape(-1, 2)).reshape(points, points)
    labels = ndimage.label(passing, np.ones((3, 3)))[0]
    return Lattice(x, y, passing & (labels == labels[middle, middle]))


def outlines(passes: Callable[[Array], Mask], lattice: Lattice) -> tuple[Array, ...]:
    """Closed loops of passing points: the outer one counterclockwise, then any holes clockwise."""
    padded = np.pad(lattice.inside, 1)
    contours = contour_generator(z=padded.astype(float), line_type="Separate")
    loops = cast(list[Array], contours.lines(_LEVEL))
    if not loops:
        return ()
    # Each vertex lies between two neighbors of the lattice, of which one is inside.
    vertices = np.vstack(loops)
    below, above = np.floor(vertices + 0.1).astype(int), np.ceil(vertices - 0.1).astype(int)
    is_below = padded[below[:, 1], below[:, 0]][:, None]
    x, y = (np.pad(axis, 1, mode="edge") for axis in (lattice.x, lattice.y))
    inner, outer = (
        np.column_stack([x[ends[:, 0]], y[ends[:, 1]]])
        for ends in (np.where(is_below, below, above), np.where(is_below, above, below))
    )
    for _ in range(_BISECTIONS):
        middle = (inner + outer) / 2
        good = passes(middle)[:, None]
        inner, outer = np.where(good, middle, inner), np.where(good, outer, middle)
    refined = np.split(inner, np.cumsum([len(loop) for loop in loops[:-1]], dtype=int))
    return tuple(sorted(refined, key=signed_area, reverse=True))


def signed_area(loop: Array) -> float:
    return float(_cross(loop[:-1], loop[1:]).sum() / 2)


def encloses(loops: tuple[Array, ...], points: Array) -> Mask:
    """By the even-odd rule, for points along the last axis."""
    x, y, inside = points[..., 0], points[..., 1], np.zeros(points.shape[:-1], dtype=bool)
    for loop in loops:
        for (x0, y0), (x1, y1) in pairwise(loop):
            if y0 != y1:
                inside ^= ((y0 > y) != (y1 > y)) & (x < x0 + (y - y0) * (x1 - x0) / (y1 - y0))
    return inside


def first_crossings(loops: tuple[Array, ...], directions: Array) -> Array:
    """How many times each direction fits between the origin and the nearest outline."""
    starts, edges = (
        np.vstack([p[:-1] for p in loops]),
        np.vstack([np.diff(p, axis=0) for p in loops]),
    )
    rays = directions[:, None]
    with np.errstate(divide="ignore", invalid="ignore"):
        slant = _cross(rays, edges)
        along_ray, along_edge = _cross(starts, edges) / slant, _cross(starts, rays) / slant
    # The tolerance keeps a ray through a vertex from slipping between its two edges.
    hits = (along_ray >= 0) & (np.abs(along_edge - 0.5) <= 0.5 + 1e-9)
    nearest: Array = np.where(hits, along_ray, np.inf).min(axis=1)
    return nearest


def _cross(a: Array, b: Array) -> Array:
    return a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0]
