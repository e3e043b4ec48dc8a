"""The attractive envelope law of Bobier (2012) and its inner limiter, as expressions."""

from dataclasses import dataclass
from typing import NamedTuple

import casadi as ca

from ...codegen.symbolic.expressions import Expr
from ...stability.envelopes import Edge, Envelope, EnvelopeDesign, angle_sum, design_axles
from ...vehicle.parameters import Vehicle
from ...vehicle.tires.brush import lateral_grip

# An edge's rate is taken at least this many times as far behind the center of gravity as the
# point that a front force does not accelerate. The source's own car is just beyond that.
_PERCUSSION_MARGIN = 2.0


@dataclass(frozen=True)
class Situation:
    sideslip: Expr
    yaw_rate: Expr
    speed: Expr  # above zero
    friction: Expr  # as assumed
    rear_force: Expr = 0.0  # N, from the motor


class ActiveEdge(NamedTuple):
    excess: Expr  # rad/s; the largest of the six edges'
    by_sideslip: Expr
    by_yaw_rate: Expr
    number: Expr  # 1 yaw, 2 corner, 3 sideslip


class Attraction(NamedTuple):
    force: Expr  # N, wanted of the front axle; it may be more than the road gives
    steer: Expr  # rad
    needed: Expr  # whether the other steer angle would bring the car back more slowly


def active_edge(edges: tuple[Edge, ...], now: Situation) -> ActiveEdge:
    """Of two opposite edges, only that on the state's side can be the largest."""
    candidates = []
    for number, edge in enumerate(edges, 1):
        across = edge.across(now.sideslip, now.yaw_rate)
        side = ca.if_else(across < 0, -1, 1)
        excess = side * across - edge.offset
        candidates.append(
            ca.vertcat(excess, side * edge.by_sideslip, side * edge.by_yaw_rate, number)
        )
    best = candidates[0]
    for candidate in candidates[1:]:
        best = ca.if_else(candidate[0] > best[0], candidate, best)
    return ActiveEdge(*best.elements())


def excess_by_speed(design: EnvelopeDesign, now: Situation) -> Expr:
    """How the excess grows with the speed, as the envelope shrinks around a fixed state."""
    speed = ca.SX.sym("speed")
    excess = design.excess(speed, now.sideslip, now.yaw_rate)
    return ca.substitute(ca.jacobian(excess, speed), speed, ca.SX(now.speed))


def limited_steer(bounds: Envelope, now: Situation, steer: Expr) -> Expr:
    """Blend the driver's excess steer away as the state nears the yaw edge from below."""
    side = ca.if_else(now.yaw_rate < 0, -1, 1)
    above = side * now.yaw_rate - bounds.max_yaw_rate
    bearing = ca.atan2(above, side * now.sideslip - bounds.c[0])
    # At or below the steady yaw rate the bearing is not positive, and nothing is taken away.
    share = (above > 0) * ca.fmin(bearing / ca.atan(bounds.yaw_slope), 1)
    return steer - side * share * ca.fmax(side * steer - bounds.max_steer, 0)


def attraction(
    car: Vehicle,
    now: Situation,
    edge: ActiveEdge,
    wanted_rate: Expr,
    other_steer: Expr,
    *,
    guard: bool = True,
) -> Attraction:
    """The steer angle at which the car's motion changes the excess at `wanted_rate`."""
    front, rear = design_axles(car, now.friction)
    a, b = car.cg_to_front, car.cg_to_rear
    slope = b / now.speed
    rear_grip = lateral_grip(rear.grip, now.rear_force)
    rear_force = rear.tire.lateral_force(slope * now.yaw_rate - now.sideslip, rear_grip)

    by_force = edge.by_sideslip * slope * (1 / (b * car.mass))
    by_moment = edge.by_yaw_rate * (1 / car.yaw_inertia)
    if guard:
        # Where Iz = m a b, the front force's push and its moment cancel at the rear axle, and
        # beyond they reverse the command. More weight on the moment damps the yaw motion instead.
        least = _PERCUSSION_MARGIN / a * ca.fabs(by_force)
        by_moment = ca.sign(by_moment) * ca.fmax(ca.fabs(by_moment), least)
    authority = by_force + a * by_moment
    drift = (by_force - b * by_moment) * rear_force - edge.by_sideslip * now.yaw_rate
    force = (wanted_rate - drift) / authority

    course = now.sideslip + a / b * slope * now.yaw_rate
    steer = angle_sum(course, front.tire.slip_tangent(force, front.grip))
    # The force rises with the angle, so angles can be compared. No angle gives a force beyond the
    # grip: any other is then short of it.
    surplus = ca.if_else(ca.fabs(force) < front.grip, other_steer - steer, -force)
    return Attraction(force, steer, authority * surplus > 0)
