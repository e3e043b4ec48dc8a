"""Holds each brake's torque down to what its tire can bear."""

import casadi as ca

from ...codegen.design.controller import Controller
from ...codegen.symbolic.expressions import Expr
from ...vehicle.chassis.actuators import clamp
from ...vehicle.parameters import Vehicle
from .allocation import Allocation
from .signals import Braking
from .situation import Situation

_SLIP_GAIN = 12.0  # 1/s
_DAMPING = 0.8  # the share of the excess torque that is taken off
_HELD_BACK_FOR = 0.1  # s
_HEADROOM = 0.8  # of a wheel's grip at its static load, which may be added at once at no slip


def add_braking(c: Controller) -> Braking:
    """Declare the states, which `limit_slip` updates."""
    torques = c.state("applied_torques", [0.0] * 4, unit="N m")
    return Braking(torques, c.state("held_back_steps", [0.0] * 4))


def limit_slip(c: Controller, car: Vehicle, now: Situation, asked: Allocation) -> Expr:
    """The torques to command.

    A wheel's slip speed grows with the excess of the brake's torque over the tire's, so its rate
    tells that excess without any knowledge of the road or the load.
    """
    last = c.state("slip_speeds", [0.0] * 4, unit="m/s")
    slip_speeds = now.travel.hub_speeds - now.read.rim_speeds
    c.update(last, slip_speeds)
    inertia = car.wheel_inertia / car.wheel_radius
    excess = inertia / c.period * (slip_speeds - last)

    spare = asked.slip_limits * now.travel.divisor - slip_speeds
    # Feedback alone would build up the torque too slowly while the tire is far from its peak.
    unused = clamp(spare * now.travel.per_speed / asked.slip_limits, 0, 1)
    front, rear = car.static_wheel_loads
    grip = car.wheel_radius * now.friction * ca.DM([front, front, rear, rear])
    feedback = _SLIP_GAIN * inertia * spare - _DAMPING * excess
    most = now.braking.torques + feedback + _HEADROOM * grip * unused**2
    torques = clamp(ca.fmin(asked.torques, most), 0, car.max_brake_torque)

    applied, held_back = now.braking.torques, now.braking.held_back
    c.update(applied, applied + c.period / (c.period + car.brake_lag) * (torques - applied))
    hold = round(_HELD_BACK_FOR / c.period) * (most < asked.torques)
    c.update(held_back, ca.fmax(hold, held_back - 1))
    return torques
