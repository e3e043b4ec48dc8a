"""Sets that a controller can evaluate, and how they are fitted to a region.

All are symmetric about the origin of the shifted plane, z = state - shifting vector. Their
functions take numbers or CasADi expressions, and are positive inside. The four sides count
clockwise: upper left, upper right, lower right, lower left.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product
from typing import Any

import numpy as np

from ...base.errors import DesignError
from ...codegen.design.signals import Array
from ...codegen.symbolic.expressions import Expr
from ...vehicle.parameters import Vehicle
from ..slips import shifted_state, slip_speeds
from .lattice import first_crossings, signed_area

# For angles in the plane of the axles' slips, from the front's alone (0) to the rear's alone
# (pi / 2): the front and the rear slip speed at which a ray leaves the region.
Rays = Callable[[Array], tuple[Array, Array]]

_HALF_TURN = np.linspace(0, np.pi, 720, endpoint=False)
# How much of the angle to each corner a side is fitted over. The corners themselves are cusps.
_SIDE_SHARES = (8 / 9, 1.0, 17 / 18, 7 / 9, 6 / 9, 5 / 9)
_SIDE_RAYS = 81
_MOST_OVERREACH = 1.05  # least squares leave some of a curve outside
_ROUNDING = 1e-9
_OUTLINE_POINTS = 100  # to a side


def polynomial(coefficients: tuple[float, ...], x: Expr) -> Expr:
    """Highest power first, of a number, an array or an expression."""
    value = coefficients[0]
    for coefficient in coefficients[1:]:
        value = value * x + coefficient
    return value


@dataclass(frozen=True)
class _SlipBounds:
    car: Vehicle
    speed: float  # m/s
    rear: float  # m/s: speed times the largest slip angle
    front: float

    @property
    def rear_slip(self) -> float:
        return self.rear / self.speed

    @property
    def front_slip(self) -> float:
        return self.front / self.speed

    def summary(self) -> dict[str, Any]:
        return {key: getattr(self, key) for key in ("front", "rear", "front_slip", "rear_slip")}

    def _points(self, front: Array, rear: Array) -> Array:
        return np.column_stack(shifted_state(self.car, self.front * front, self.rear * rear))


class Parallelogram(_SlipBounds):
    """A bound on each axle's slip angle."""

    def barriers(self, z: Expr) -> list[Expr]:
        """The yaw rate that is left before each side, in rad/s."""
        front, rear = slip_speeds(self.car, z)
        per_a, per_b = 1 / self.car.cg_to_front, 1 / self.car.cg_to_rear
        sides = (
            ((self.rear + s * rear) * per_b, (self.front - s * front) * per_a) for s in (1, -1)
        )
        return [barrier for pair in sides for barrier in pair]

    def outline(self) -> Array:
        return self._points(np.array([1, 1, -1, -1, 1]), np.array([-1, 1, 1, -1, -1]))


class Ellipse(_SlipBounds):
    """The largest one inside the parallelogram of the same bounds."""

    def barrier(self, z: Expr) -> Expr:
        """1 at the origin."""
        front, rear = slip_speeds(self.car, z)
        return 1 - (front * (1 / self.front)) ** 2 - (rear * (1 / self.rear)) ** 2

    def outline(self) -> Array:
        angles = np.linspace(0, 2 * np.pi, 4 * _OUTLINE_POINTS + 1)
        return self._points(np.cos(angles), np.sin(angles))


@dataclass(frozen=True)
class Polynomials:
    """The yaw rate over the lateral speed along the two upper sides, highest power first."""

    upper_left: tuple[float, ...]  # where the rear slips too much
    upper_right: tuple[float, ...]  # where the front does
    error: float = 0.0  # rad/s: the farthest that a fit lies from the region's sides

    @property
    def coefficients(self) -> tuple[tuple[float, ...], ...]:
        """Of all four sides."""
        upper = self.upper_left, self.upper_right
        return (*upper, *map(_turned, upper))

    @cached_property
    def corners(self) -> tuple[float, float]:
        """The lateral speeds of the top corner and of the right one."""
        left, right, lower_right, _ = self.coefficients
        gap = np.polysub(right, left)
        # From the origin, the top lies to the side on which the lower curve still climbs.
        top = _next_root(gap, 0.0, 1 if gap[-1] >= 0 else -1)
        return top, _next_root(np.polysub(right, lower_right), abs(top), 1)

    def barriers(self, z: Expr) -> list[Expr]:
        """The yaw rate that is left before each side, in rad/s."""
        upper = self.upper_left, self.upper_right
        return [polynomial(side, sign * z[0]) - sign * z[1] for sign in (1, -1) for side in upper]

    def contains(self, z: Expr) -> Expr:
        """Each curve counts only between its corners, because beyond them it may turn back."""
        (top, right), clear = self.corners, [barrier >= 0 for barrier in self.barriers(z)]
        upper = (z[0] < top) * clear[0] + (z[0] >= top) * clear[1]
        lower = (-z[0] < top) * clear[2] + (-z[0] >= top) * clear[3]
        return upper * lower * (z[0] <= right) * (z[0] >= -right)

    def slip_limits(self, car: Vehicle, speed: float) -> tuple[float, float]:
        """The largest slip angle of the front and of the rear axle while the other has none."""
        # Per yaw rate, the front's slip moves the lateral speed by b, and the rear's by -a.
        sides = (self.upper_right, car.cg_to_rear), (self.upper_left, -car.cg_to_front)
        front, rear = (
            _next_root(np.polysub(side * arm ** np.arange(len(side))[::-1], [1, 0]), 0.0, 1)
            for side, arm in sides
        )
        return front * car.wheelbase / speed, rear * car.wheelbase / speed

    def outline(self) -> Array:
        top, right = self.corners
        spans = np.linspace([-right, top], [top, right], _OUTLINE_POINTS).T
        sides = zip((self.upper_left, self.upper_right), spans, strict=True)
        upper = np.vstack([np.column_stack([x, np.polyval(side, x)]) for side, x in sides])
        return np.vstack([upper, -upper])

    def summary(self) -> dict[str, Any]:
        return {
            key: getattr(self, key) for key in ("upper_left", "upper_right", "corners", "error")
        }


def largest_box(rays: Rays) -> tuple[float, float]:
    """The front and the rear slip speed of the largest box inside the region."""
    front, rear = np.abs(rays(_HALF_TURN))
    order = np.argsort(front)
    # A box as wide as one point of the outline must stay under that one and all narrower ones.
    front, rear = front[order], np.minimum.accumulate(rear[order])
    best = np.argmax(front * rear)
    return float(front[best]), float(rear[best])


def fit_polynomials(car: Vehicle, rays: Rays, degrees: tuple[int, int]) -> Polynomials:
    """Least squares through most of each side.

    Where that leaves the region, the result is the largest of the fits to more or less of the
    sides, each shrunk as far as needed, and of the parallelogram.
    """
    front, rear = rays(_HALF_TURN)
    half = np.column_stack(shifted_state(car, front, rear))
    edge = np.vstack([half, -half, half[:1]])
    # The corners are where the region reaches farthest along the two diagonals.
    far = np.abs(front * rear)
    right, left = (_HALF_TURN[np.argmax(far * (sign * front > 0))] for sign in (1, -1))
    arcs = (-np.pi / 2, right - np.pi, left - np.pi), (0.0, left - np.pi, right)

    def sides(share: float) -> list[tuple[Array, Array]]:
        ends = (middle + share * (np.array(corners) - middle) for middle, *corners in arcs)
        return [shifted_state(car, *rays(np.linspace(a, b, _SIDE_RAYS))) for a, b in ends]

    (q, p), a, b = largest_box(rays), car.cg_to_front, car.cg_to_rear
    lines = zip(([1 / b, p / b], [-1 / a, q / a]), degrees, strict=True)
    candidates = [_polynomials([np.pad(line, (n - 1, 0)) for line, n in lines])]
    # A side that the front's peak sets is straight, and a curve through it may never close.
    for right_degree, share in product(dict.fromkeys((degrees[1], 1)), _SIDE_SHARES):
        points = sides(share)
        # With `full`, a poor fit does not warn. It is judged below like any other.
        by_rear, by_front = (
            np.polyfit(x, y, degree, full=True)[0]
            for (x, y), degree in zip(points, (degrees[0], right_degree), strict=True)
        )
        curves = [by_rear, np.pad(by_front, (degrees[1] - right_degree, 0))]
        excess = _overreach(_polynomials(curves), edge) / _MOST_OVERREACH
        if excess <= 1 and share == _SIDE_SHARES[0]:
            return _with_error(_polynomials(curves), points)
        if excess < np.inf:
            shrunk = [c * max(excess, 1) ** (np.arange(len(c))[::-1] - 1.0) for c in curves]
            candidates.append(_polynomials(shrunk))
    largest = max(candidates, key=lambda candidate: abs(signed_area(candidate.outline())))
    return _with_error(largest, sides(_SIDE_SHARES[0]))


def _polynomials(curves: list[Array]) -> Polynomials:
    return Polynomials(tuple(curves[0].tolist()), tuple(curves[1].tolist()))


def _with_error(fitted: Polynomials, sides: list[tuple[Array, Array]]) -> Polynomials:
    """Each curve counts between its corners."""
    (top, right), error = fitted.corners, 0.0
    spans = (fitted.upper_left, -right, top), (fitted.upper_right, top, right)
    for (curve, first, last), (x, y) in zip(spans, sides, strict=True):
        misses = np.abs(np.polyval(curve, x) - y)
        error = misses[(first <= x) & (x <= last)].max(initial=error)
    return replace(fitted, error=float(error))


def _overreach(curves: Polynomials, edge: Array) -> float:
    """The set's reach over the region's, along the worst ray. Infinite if it does not close."""
    try:
        outline = curves.outline()
    except DesignError:
        return np.inf
    # A barrier filter holds all four at once, so no curve may cut through the set.
    if np.min(curves.barriers(outline.T)) < -_ROUNDING * np.abs(outline).max():
        return np.inf
    return float(1 / first_crossings((edge,), outline[: len(outline) // 2]).min())


def _turned(side: tuple[float, ...]) -> tuple[float, ...]:
    """-f(-x)."""
    return tuple(c if (len(side) - i) % 2 == 0 else -c for i, c in enumerate(side))


def _next_root(coefficients: Any, start: float, direction: int) -> float:
    roots = np.roots(coefficients)
    ahead = direction * (roots[np.isreal(roots)].real - start)
    if not (ahead >= 0).any():
        raise DesignError("the curves of a safe set must meet in four corners, and these do not")
    return float(start + direction * ahead[ahead >= 0].min())
