"""Cuts the drive when a wheel spins, since a spinning tire has no side force left."""

import casadi as ca

from ...codegen.design.controller import Controller
from ...codegen.symbolic.expressions import Expr
from ...vehicle.chassis.actuators import clamp
from .signals import smoothed
from .situation import Situation

_SLIP, _SLIP_PER_FRICTION = 0.02, 0.06
_SLIP_SPEED = 0.4  # m/s, on top of those
_GAIN, _INTEGRAL_GAIN = 0.1, 0.5  # per m/s, per m
_LEAD, _SMOOTHING = 0.1, 0.03  # s; the lead makes up for the engine's lag
_LEAST_EXCESS = -0.5  # m/s; bounds how fast the drive returns


def limit_spin(c: Controller, now: Situation, awake: Expr) -> Expr:
    """The share of the drive to remove: a PID law on the wheel that spins the most."""
    area = c.state("spin_area", description="the integral part of the cut")
    allowed = _SLIP_SPEED + (_SLIP + _SLIP_PER_FRICTION * now.friction) * now.travel.divisor
    spin = ca.mmax(now.read.rim_speeds - now.travel.hub_speeds)
    excess = spin - allowed
    growth = c.period * _INTEGRAL_GAIN * ca.fmax(excess, _LEAST_EXCESS)
    c.update(area, awake * clamp(area + growth, 0, 1))
    rate = (spin - smoothed(c, "calm_spin", spin, _SMOOTHING, "m/s")) * (1 / _SMOOTHING)
    acting = ca.fmax(area, excess) > 0
    return acting * clamp(area + _GAIN * (ca.fmax(excess, _LEAST_EXCESS) + _LEAD * rate), 0, 1)
