"""Which wheel to brake for a yaw moment, and how deep into slip it is worth taking it."""

from dataclasses import dataclass

import casadi as ca

from ...codegen.symbolic.expressions import Expr
from ...vehicle.parameters import Vehicle
from ..parts.actuators import BRAKES
from .reference import tipping_acceleration
from .signals import ramp
from .situation import Situation

_HANDOVER = 0.05  # rad/s of yaw rate, over which the braking moves from front to rear
_FRONT_SLIP, _FRONT_SLIP_PER_FRICTION = 0.04, 0.08
_REAR_SLIP, _REAR_SLIP_PER_FRICTION = 0.02, 0.05
_LIFTING = (0.55, 0.75)  # of the lateral acceleration that would tip a rigid car
_SLIP_PER_ANGLE = 1.5
_DEEPEST_SLIP = 0.25


@dataclass(frozen=True)
class Allocation:
    torques: Expr  # N m of braking, so at least zero
    slip_limits: Expr  # likewise positive


def allocate(car: Vehicle, now: Situation, moment: Expr, deceleration: Expr) -> Allocation:
    """Against the turn the outer front wheel brakes, and into it the inner rear one.

    The side force that the braked tire loses then turns the car the same way as its braking does.
    """
    sides = ca.DM([1, -1])  # the sign of the moment that a left and a right brake give
    wanted = ca.fmax(sides * moment, 0)
    to_rear = ramp(sides * now.read.yaw_rate, 0, _HANDOVER)
    per_moment = ca.DM(1 / abs(BRAKES.leverage(car)[0]))
    torques = per_moment * ca.vertcat((1 - to_rear) * wanted, to_rear * wanted)
    # All four slow the car, because a little braking costs a tire almost no side force.
    torques += car.mass * car.wheel_radius / 4 * deceleration
    # An inner wheel that is about to lift can only be stopped, and tells no speed then.
    loaded = 1 - ramp(sides * now.read.level_accel_y * (1 / tipping_acceleration(car)), *_LIFTING)
    torques *= ca.vertcat(loaded, loaded)

    # Deep slip takes away a tire's side force, which helps only if that opposes the moment.
    opposing = ca.fmax(-sides * now.front_slip_angle, 0)
    front = _FRONT_SLIP + _FRONT_SLIP_PER_FRICTION * now.friction + _SLIP_PER_ANGLE * opposing
    rear = _REAR_SLIP + _REAR_SLIP_PER_FRICTION * now.friction
    return Allocation(torques, ca.vertcat(ca.fmin(front, _DEEPEST_SLIP), rear, rear))
