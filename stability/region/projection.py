"""The nearest point of a region's edge, and the dynamic margin, in a fixed time; Huang (2021).

Distances mix m/s and rad/s, as in the publication.
"""

from collections.abc import Mapping
from typing import NamedTuple

import casadi as ca
import numpy as np

from ...codegen.design.signals import Array
from ...codegen.symbolic.expressions import Expr
from ...vehicle.lateral import shifting_vector
from ...vehicle.parameters import Vehicle
from .boundaries import Boundaries, region_boundaries
from .safe_sets import polynomial

_SAMPLES = 9  # along each side, corners included
_NEWTON_STEPS = 3
# Of two points that are equally near, the one nearer to the center wins.
_TIE_BREAK = 1e-5
# Far from a bent side, the distance has no minimum for Newton's method to find.
_LEAST_CURVATURE = 0.1
MARGIN_TIME = 0.01  # s

_Curve = tuple[float, ...]


class Projection(NamedTuple):
    point: Expr  # the nearest of the edge
    normal: Expr  # there, of length 1 and pointing inward
    distance: Expr  # to the edge; positive inside and negative outside
    side: Expr  # 0 to 3

    @property
    def inside(self) -> Expr:
        return self.distance >= 0


def project(boundaries: Boundaries, point: Expr, scale: Expr = 1.0) -> Projection:
    """The point of a region's edge that is nearest to `point`, with its normal and distance.

    `point` is the state less the shifting vector, and `scale` is from `boundaries.scale`.
    """
    shape, unit = boundaries.shape, point * (1 / scale)
    (y, r), (top, right) = (unit[0], unit[1]), shape.corners
    spans = (-right, top), (top, right), (-top, right), (-right, -top)
    candidates = []
    for side, (curve, span) in enumerate(zip(shape.coefficients, spans, strict=True)):
        place = _nearest_on_side(curve, *span, y, r)
        height, slope = polynomial(curve, place), polynomial(_derivative(curve), place)
        inward = -1 if side < 2 else 1
        candidates.append((_cost(place, height, y, r), place, height, slope, inward, side))

    place, height, slope, inward, side = _cheapest(candidates)
    # Beyond a corner, the nearest side alone cannot tell inside from outside.
    inside = shape.contains(unit)
    distance = (2 * inside - 1) * scale * ca.sqrt((place - y) ** 2 + (height - r) ** 2)
    normal = inward / ca.sqrt(1 + slope * slope) * ca.vertcat(-slope, 1)
    return Projection(scale * ca.vertcat(place, height), normal, distance, side)


def dynamic_margin(rates_at_edge: Expr, period: float, seconds: Expr = MARGIN_TIME) -> Expr:
    """How far the state moves from the edge in `seconds`, and at least in one period."""
    return ca.fmax(seconds, period) * ca.norm_2(rates_at_edge)


def distances_along(trace: Mapping[str, Array], car: Vehicle) -> Array:
    """From each row of a run to the edge of the car's region, as its total angles shift it."""
    boundaries, row = region_boundaries(car), ca.SX.sym("row", 6)
    speed, front, rear, friction = row[2:].elements()
    point = row[:2] - shifting_vector(car, speed, front, rear)
    distance = project(boundaries, point, boundaries.scale(speed, friction)).distance
    unsteered = np.zeros_like(trace["steer"])
    columns = [trace[name] for name in ("lateral_speed", "yaw_rate", "speed")]
    columns += [trace["steer"] + trace.get("front_steer_angle", unsteered)]
    columns += [trace.get("rear_steer_angle", unsteered), trace["friction"]]
    along = ca.Function("distance", [row], [distance]).map(unsteered.size)
    return np.asarray(along(np.array(columns))).ravel()


def _nearest_on_side(curve: _Curve, low: float, high: float, y: Expr, r: Expr) -> Expr:
    """The lateral speed of the nearest point: the best sample, refined between its neighbors."""
    places = np.linspace(low, high, _SAMPLES).tolist()
    (start,) = _cheapest([(_cost(at, polynomial(curve, at), y, r), at) for at in places])
    spacing = places[1] - places[0]
    low, high, place = ca.fmax(start - spacing, low), ca.fmin(start + spacing, high), start
    slopes = _derivative(curve)
    for _ in range(_NEWTON_STEPS):
        gap = polynomial(curve, place) - r
        slope, bend = polynomial(slopes, place), polynomial(_derivative(slopes), place)
        curvature = ca.fmax(1 + slope * slope + gap * bend, _LEAST_CURVATURE)
        place = ca.fmin(ca.fmax(place - (place - y + gap * slope) / curvature, low), high)
    return place


def _cost(place: Expr, height: Expr, y: Expr, r: Expr) -> Expr:
    return (place - y) ** 2 + (height - r) ** 2 + _TIE_BREAK * (place * place + height * height)


def _cheapest(candidates: list[tuple[Expr, ...]]) -> list[Expr]:
    """What follows the cost in the candidate whose cost, its first entry, is least."""
    best = list(candidates[0])
    for candidate in candidates[1:]:
        better = candidate[0] < best[0]
        best = [ca.if_else(better, new, old) for new, old in zip(candidate, best, strict=True)]
    return best[1:]


def _derivative(curve: _Curve) -> _Curve:
    return tuple(np.polyder(curve).tolist()) or (0.0,)
