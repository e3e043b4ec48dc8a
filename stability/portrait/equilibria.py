"""Find and classify the equilibria of a phase plane.

Newton's method fails on a car whose axles saturate together, for its equilibria fill half-lines.
So the nullcline of the sideslip is traced, and searched for zeros of the yaw acceleration.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import groupby
from typing import Any, Literal

import numpy as np
from contourpy import contour_generator
from numpy.typing import NDArray

from ...codegen.design.signals import Array
from ..trajectories import Trajectories
from .phase_plane import LARGEST_SIDESLIP, LARGEST_YAW_RATE, PhasePlane, grid

Kind = Literal["stable", "saddle", "unstable", "half_line", "segment", "settled"]

_LEAST_REACH = 1.0  # rad of sideslip
_YAW_RATE_REACH = 1.6  # times the largest steady yaw rate
_COLUMNS, _ROWS = 600, 60  # even, so that the origin is no vertex
_SLIP_PER_ROW, _MOST_ROWS = 0.005, 1200  # rad; at a low speed a little yaw rate is much slip
_HALVINGS, _SPLITS, _NARROWINGS, _MOST_DIPS = 48, 32, 6, 8
_SHORTEST_SEGMENT = 1e-3  # rad and rad/s
_ROUNDING = 1e-13  # of the yaw acceleration's scale
# Differences and residuals, in double precision and with a controller in float32.
_OPEN_STEP, _CLOSED_STEP, _RESIDUAL = 1e-6, 1e-4, 1e-4
_KINK = 0.1  # how much one-sided derivatives differ where there is no Jacobian
_PROBE_RADIUS, _PROBE_SECONDS = 0.01, 5.0
_REST_SECONDS, _REST_MOTION, _REST_SPACING = 0.5, 1e-3, 0.02


@dataclass(frozen=True)
class Equilibrium:
    """A point, or the end nearer to zero sideslip of a `half_line` or a `segment`."""

    kind: Kind
    sideslip: float
    yaw_rate: float
    eigenvalues: tuple[complex, ...] = ()  # none where the flow has no derivative
    far_end: tuple[float, float] | None = None  # of a segment, or where the search ended

    @property
    def point(self) -> tuple[float, float]:
        return self.sideslip, self.yaw_rate

    def summary(self) -> dict[str, Any]:
        return {
            **{"kind": self.kind, "sideslip": self.sideslip, "yaw_rate": self.yaw_rate},
            "eigenvalues": [[value.real, value.imag] for value in self.eigenvalues],
            "far_end": self.far_end and list(self.far_end),
        }


def level_lines(points: Array, values: Array, level: float = 0.0) -> list[Array]:
    """The curves on which values on a grid equal `level`."""
    lines = contour_generator(points[..., 0], points[..., 1], values).lines(level)
    return [np.asarray(line, dtype=float) for line in lines]


def bisect(holds: Callable[[Array], NDArray[np.bool_]], inside: Array, outside: Array) -> Array:
    """For each pair of numbers, the last on the way out for which `holds` is true."""
    for _ in range(_HALVINGS):
        middle = (inside + outside) / 2
        stays = holds(middle)
        inside, outside = np.where(stays, middle, inside), np.where(stays, outside, middle)
    return inside


def find_equilibria(plane: PhasePlane, window: tuple[float, float]) -> list[Equilibrium]:
    """In order of sideslip. The search covers the window, and at least a radian either way."""
    reach = _reach(plane, window)
    slip = 2 * reach[1] * max(plane.car.cg_to_front, plane.car.cg_to_rear) / plane.conditions.speed
    rows = min(max(2 * math.ceil(slip / _SLIP_PER_ROW / 2), _ROWS), _MOST_ROWS)
    points = grid(reach, _COLUMNS, rows)
    cell = points[1, 1] - points[0, 0]
    lines = level_lines(points, plane.rates(points)[..., 0])
    found = [each for line in lines for each in _along(_Nullcline(plane, line, cell))]
    return sorted(found, key=lambda each: each.point)


def _reach(plane: PhasePlane, window: tuple[float, float]) -> tuple[float, float]:
    now, sideslip = plane.conditions, min(max(window[0], _LEAST_REACH), LARGEST_SIDESLIP)
    # A tire without a peak, such as a linear one, gives more than the road's friction.
    sliding = np.abs(plane.open_loop.rates([[-sideslip, 0.0], [sideslip, 0.0]])[:, 0]).max()
    steady = _YAW_RATE_REACH * max(plane.yaw_rate_scale, float(sliding))
    # At a greater yaw rate the front axle pushes out of the turn, unless a controller steers it.
    rolling = now.speed * (math.tan(abs(now.steer)) + sideslip) / plane.car.cg_to_front
    yaw_rate = min(steady, rolling, LARGEST_YAW_RATE)
    return sideslip, max(yaw_rate, window[1]) if plane.feedback else yaw_rate


def resting_points(paths: Trajectories) -> list[Equilibrium]:
    """Where trajectories have come to rest. It is all that shows of a loop with more states."""
    last = paths.states[~paths.escaped][:, paths.time >= paths.time[-1] - _REST_SECONDS]
    found: list[Array] = []
    for end in last[np.ptp(last, axis=1).max(axis=1) < _REST_MOTION, -1]:
        if all(np.abs(end - other).max() > _REST_SPACING for other in found):
            found.append(end)
    return [Equilibrium("settled", *point) for point in sorted(end.tolist() for end in found)]


class _Nullcline:
    """A curve of steady sideslip. A place on it is a vertex's index, which need not be whole."""

    def __init__(self, plane: PhasePlane, vertices: Array, cell: Array) -> None:
        self.plane, self._vertices = plane, vertices
        self._places = np.arange(len(vertices), dtype=float)
        tangents = np.gradient(vertices / cell, axis=0)
        lengths = np.maximum(np.linalg.norm(tangents, axis=1, keepdims=True), 1e-12)
        self._normals = tangents[:, ::-1] * [-1, 1] / lengths * cell

    def points(self, places: Array) -> Array:
        """The grid's polyline is only near the curve, so each point is moved across to it."""
        start, normal = (
            np.column_stack([np.interp(places, self._places, column) for column in table.T])
            for table in (self._vertices, self._normals)
        )

        def rising(offsets: Array) -> NDArray[np.bool_]:
            return self.plane.rates(start + offsets[:, None] * normal)[:, 0] > 0

        ones = np.ones(len(places))
        first = rising(-ones)
        offsets = bisect(lambda middle: rising(middle) == first, -ones, ones)
        points: Array = start + ((first != rising(ones)) * offsets)[:, None] * normal
        return points

    def turning(self, places: Array) -> Array:
        """The yaw acceleration; 0 where that is no more than rounding."""
        plane, turning = self.plane, self.plane.rates(self.points(places))[:, 1]
        least = _ROUNDING * plane.yaw_rate_scale * plane.conditions.speed
        return np.where(np.abs(turning) > least, turning, 0.0)

    def samples(self) -> tuple[Array, Array]:
        """Places and the signs there. They are closer where a pair of zeros could hide."""
        turning = self.turning(self._places)
        before, size, after = (np.abs(turning)[i:][: len(turning) - 2] for i in range(3))
        dips = 1 + np.flatnonzero((size <= before) & (size <= after) & (2 * size < before + after))
        dips = dips[np.argsort(np.abs(turning[dips]))[:_MOST_DIPS]]
        closer = (dips[:, None] + np.linspace(-1, 1, 2 * _SPLITS + 1)).ravel()
        places, firsts = np.unique(np.append(self._places, closer), return_index=True)
        return places, np.sign(np.append(turning, self.turning(closer))[firsts])

    def last_with_sign(self, inside: float, outside: float, sign: float) -> Array:
        """Narrowed many ways at once, as a batch of places costs little more than one."""
        places = np.array([inside, outside])
        for _ in range(_NARROWINGS):
            places = np.linspace(places[0], places[1], _SPLITS + 1)
            changed = np.append(np.sign(self.turning(places[1:-1])) != sign, True)
            places = places[changed.argmax() :][:2]
        point: Array = self.points(places[:1])[0]
        return point


def _along(curve: _Nullcline) -> Iterator[Equilibrium]:
    places, signs = curve.samples()
    last = len(places) - 1
    for sign, members in groupby(range(last + 1), key=lambda index: signs[index]):
        first, final = (run := list(members))[0], run[-1]
        before, after = places[max(first - 1, 0)], places[min(final + 1, last)]
        if sign:
            if final < last and signs[final + 1]:
                yield from _classify(curve.plane, curve.last_with_sign(places[final], after, sign))
            continue
        ends = (
            curve.last_with_sign(places[first], before, 0.0),
            curve.last_with_sign(places[final], after, 0.0),
        )
        near, far = sorted(ends, key=lambda end: abs(end[0]))
        if np.abs(far - near).max() < _SHORTEST_SEGMENT:
            yield from _classify(curve.plane, (near + far) / 2)
        else:
            kind: Kind = "half_line" if first == 0 or final == last else "segment"
            yield Equilibrium(kind, near[0].item(), near[1].item(), (), tuple(far.tolist()))


def _classify(plane: PhasePlane, point: Array) -> Iterator[Equilibrium]:
    """Nothing, if the rates only jump across zero here and the point does not attract."""
    sideslip, yaw_rate = point.tolist()
    step, center = _CLOSED_STEP if plane.feedback else _OPEN_STEP, plane.rates(point)
    forward, backward = ((plane.rates(point + h * np.eye(2)) - center).T / h for h in (step, -step))
    at_rest = np.abs(center).max() < _RESIDUAL
    if at_rest and np.linalg.norm(forward - backward) <= _KINK * np.linalg.norm(forward):
        poles = np.sort_complex(np.linalg.eigvals((forward + backward) / 2))[::-1]
        kinds: tuple[Kind, ...] = ("stable", "saddle", "unstable")
        kind = kinds[int((poles.real >= 0).sum())]
        yield Equilibrium(kind, sideslip, yaw_rate, tuple(map(complex, poles)))
    elif _attracts(plane, point):
        yield Equilibrium("stable", sideslip, yaw_rate)
    elif at_rest:
        yield Equilibrium("unstable", sideslip, yaw_rate)


def _attracts(plane: PhasePlane, point: Array) -> bool:
    angles = np.linspace(0, 2 * np.pi, 8, endpoint=False)
    ring = _PROBE_RADIUS * np.column_stack([np.cos(angles), np.sin(angles)])
    ends = plane.follow(point + ring, _PROBE_SECONDS).ends
    return bool(np.linalg.norm(ends - point, axis=1).max() < 0.8 * _PROBE_RADIUS)
