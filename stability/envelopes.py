"""The envelopes of Bobier (2012): bounds on sideslip and yaw rate that follow speed and friction.

Arguments may be numbers or CasADi expressions. Points are (sideslip, yaw rate), and the speed is
above zero. Like every design, they rest on the car's stiffnesses, whatever its tires are.
"""

from dataclasses import dataclass
from typing import NamedTuple

import casadi as ca
import numpy as np
from numpy.typing import ArrayLike

from ..codegen.design.signals import Array
from ..codegen.symbolic.expressions import Expr
from ..vehicle.chassis.actuators import clamp
from ..vehicle.parameters import Vehicle
from ..vehicle.tires import BrushTire

Point = tuple[Expr, Expr]

YAW_SHARE, SIDESLIP_SHARE, SIDESLIP_WEIGHT = 0.55, 0.5, 0.3

_LEAST_RISE = 1e-4  # rad/s, from C to D
_LEAST_COSINE = 1e-3
_LEAST_SHARE_GAP = 0.05


class Axle(NamedTuple):
    """Both wheels as one brush tire."""

    tire: BrushTire
    grip: Expr  # N

    @property
    def peak_tangent(self) -> Expr:
        return self.tire.peak_tangent(self.grip)


def design_axles(car: Vehicle, friction: Expr) -> tuple[Axle, Axle]:
    """The front and the rear axle as a brush tire each, at their static loads."""
    stiffnesses = car.cornering_stiffness_front, car.cornering_stiffness_rear
    front, rear = (
        Axle(BrushTire(lateral_stiffness=lateral, forward_stiffness=lateral), 2 * load * friction)
        for lateral, load in zip(stiffnesses, car.static_wheel_loads, strict=True)
    )
    return front, rear


class Edge(NamedTuple):
    """A linear function of the state, which is zero on an edge and positive outside."""

    by_sideslip: Expr
    by_yaw_rate: Expr
    offset: Expr

    def across(self, sideslip: Expr, yaw_rate: Expr) -> Expr:
        """The part that changes sign on the opposite edge."""
        return self.by_sideslip * sideslip + self.by_yaw_rate * yaw_rate


@dataclass(frozen=True)
class Envelope:
    """The source's corners. Each has an image through the origin."""

    max_yaw_rate: Expr  # rad/s, the largest that is steady
    max_steer: Expr  # rad; here a car with equal friction on both axles loses its stable point
    rear_slope: Expr  # s; the rear slides where |sideslip - rear_slope yaw_rate| > rear_reach
    rear_reach: Expr
    yaw_slope: Expr  # 1/s, of the edge from C to D
    c: Point  # the steady state with both axles at their peak
    d: Point  # where the nullcline of the yaw rate meets the other side's rear saturation line
    g: Point
    h: Point

    @property
    def parallelogram(self) -> list[Point]:
        """Beal's envelope: the steady yaw rate and the rear tires' peak."""
        return _with_images(self.c, (self.c[0] + 2 * self.rear_reach, self.c[1]))

    @property
    def nullcline(self) -> list[Point]:
        """Leaves room for the yaw rate's overshoot after a step of the steering."""
        return _with_images(self.c, self.d)

    @property
    def hexagon(self) -> list[Point]:
        """The same without the corners that steering cannot hold."""
        return _with_images(self.c, self.g, self.h)

    def edges(self, weight: Expr) -> tuple[Edge, Edge, Edge]:
        """The hexagon's yaw, corner and sideslip edges, scaled to the source's S in rad/s."""
        yaw_scale = (1 + weight * self.yaw_slope) / (1 + self.yaw_slope**2)
        slip_scale = (self.rear_slope + weight) / (1 + self.rear_slope**2)
        corner_slope = (self.h[1] - self.g[1]) / (self.h[0] - self.g[0])
        # With one scale for both, these two take over from each other straight above G.
        yaw, corner = (
            Edge(-yaw_scale * slope, yaw_scale, yaw_scale * (self.g[1] - slope * self.g[0]))
            for slope in (self.yaw_slope, corner_slope)
        )
        sideslip = Edge(slip_scale, -slip_scale * self.rear_slope, slip_scale * self.rear_reach)
        return yaw, corner, sideslip


@dataclass(frozen=True)
class EnvelopeDesign:
    """The envelopes of one car on an assumed road, at every speed. The defaults are published."""

    car: Vehicle
    friction: Expr
    # How far G and H are from C to D in yaw rate; 0 <= sideslip_share <= yaw_share < 1.
    yaw_share: float = YAW_SHARE
    sideslip_share: float = SIDESLIP_SHARE
    sideslip_weight: Expr = SIDESLIP_WEIGHT  # 1/s, against the yaw rate

    def at(self, speed: Expr) -> Envelope:
        car, yaw_share, sideslip_share = self.car, self.yaw_share, self.sideslip_share
        front, rear = (axle.peak_tangent for axle in design_axles(car, self.friction))
        slope = car.cg_to_rear / speed
        # CasADi would make a division of each use of 1 / speed.
        per_speed = slope * (1 / car.cg_to_rear)
        max_yaw_rate = car.gravity * self.friction * per_speed
        # The tangent of the front axle's course at C. At D it is two peak angles further on.
        course = car.wheelbase * per_speed * max_yaw_rate - rear
        cosine, sine = 1 - front * front, 2 * front
        far_course = (course * cosine + sine) / ca.fmax(cosine - course * sine, _LEAST_COSINE)
        rise = speed * (1 / car.wheelbase) * (far_course - rear) - max_yaw_rate
        # The hexagon must stay convex. D falls below C if the rear tires are the softer, and at a
        # walking pace it rises without a bound, which would carry G past H.
        room = (1 - yaw_share) / max(yaw_share - sideslip_share, _LEAST_SHARE_GAP) / car.cg_to_rear
        rise = clamp(rise, _LEAST_RISE, room * rear * speed)
        run = slope * rise + 2 * rear

        c = slope * max_yaw_rate - rear, max_yaw_rate
        d, g = ((c[0] + share * run, c[1] + share * rise) for share in (1.0, yaw_share))
        h_yaw_rate = max_yaw_rate + sideslip_share * rise
        h = slope * h_yaw_rate + rear, h_yaw_rate
        max_steer = angle_sum(course, front)
        return Envelope(max_yaw_rate, max_steer, slope, rear, rise / run, c, d, g, h)

    def excess(self, speed: Expr, sideslip: Expr, yaw_rate: Expr) -> Expr:
        """How far a state is outside the hexagon, in rad/s. It is negative inside."""
        yaw, corner, slip = (
            ca.fabs(edge.across(sideslip, yaw_rate)) - edge.offset
            for edge in self.at(speed).edges(self.sideslip_weight)
        )
        return ca.fmax(ca.fmax(yaw, corner), slip)

    def excesses(self, speed: ArrayLike, sideslip: ArrayLike, yaw_rate: ArrayLike) -> Array:
        """The same for columns of numbers, such as a trace's."""
        columns = (ca.DM(np.asarray(part, dtype=float)) for part in (speed, sideslip, yaw_rate))
        return np.asarray(self.excess(*columns).full().ravel(), dtype=float)


def angle_sum(tangent: Expr, other: Expr) -> Expr:
    """The sum of the arctangents of two numbers, for the price of one."""
    return ca.atan2(tangent + other, 1 - tangent * other)


def _with_images(*corners: Point) -> list[Point]:
    return [*corners, *((-sideslip, -yaw_rate) for sideslip, yaw_rate in corners)]
