"""The maneuvers of Bobier (2012). Their angles are at the road wheels, and suit its car P1."""

import math
from typing import Annotated, ClassVar

import casadi as ca
from pydantic import Field

from ...base.validation import NonNegative, Positive
from ...codegen.symbolic.expressions import Expr
from ..chassis.actuators import clamp
from ..cockpit import Cockpit, Controls
from .base import SIGNS, Direction, ForwardSpeed, Maneuver

_Angle = Annotated[float, Field(gt=0, le=45)]

_STEP_START, _STEP_RISE, _LIFT_OFF = 0.5, 0.2, 0.9  # s
_TURN_IN, _SPEED_UP = 1.0, 2.0  # s


class _Turned(Maneuver):
    speed: ForwardSpeed = 10.0
    direction: Direction = "left"
    steer_degrees: _Angle

    def _turn(self, cockpit: Cockpit, share: Expr, force: Expr) -> Controls:
        angle = SIGNS[self.direction] * math.radians(self.steer_degrees)
        cockpit.stop_at_spin()
        return cockpit.turn_wheel(angle * cockpit.car.steering_ratio * share, force)


class LiftOff(_Turned):
    summary: ClassVar[str] = "A step far past the grip, then the motor brakes; Bobier (2012)"
    changes_speed: ClassVar[bool] = True

    duration: Positive = 4.0
    steer_degrees: _Angle = 20.0
    braking_force: NonNegative = 1500.0  # N

    def drive(self, cockpit: Cockpit) -> Controls:
        share = clamp((cockpit.time - _STEP_START) / _STEP_RISE, 0, 1)
        force = ca.if_else(cockpit.time < _LIFT_OFF, cockpit.hold_speed(), -self.braking_force)
        return self._turn(cockpit, share, force)


class SineSlalom(_Turned):
    summary: ClassVar[str] = "A sine with peaks past the grip, at constant speed; Bobier (2012)"

    speed: ForwardSpeed = 12.0
    duration: Positive = 6.0
    steer_degrees: _Angle = 12.0
    frequency: Annotated[float, Field(gt=0, le=5)] = 0.5  # Hz

    def drive(self, cockpit: Cockpit) -> Controls:
        wave = ca.sin(2 * math.pi * self.frequency * cockpit.time)
        return self._turn(cockpit, wave, cockpit.hold_speed())


class ConstantSteer(_Turned):
    summary: ClassVar[str] = "The steering is held while the speed rises slowly; Bobier (2012)"
    changes_speed: ClassVar[bool] = True

    speed: ForwardSpeed = 7.0
    duration: Positive = 14.0
    steer_degrees: _Angle = 16.0
    acceleration: Annotated[float, Field(gt=0, le=3)] = 0.25  # m/s^2

    def drive(self, cockpit: Cockpit) -> Controls:
        target = cockpit.initial_speed + self.acceleration * ca.fmax(cockpit.time - _SPEED_UP, 0)
        return self._turn(cockpit, ca.fmin(cockpit.time / _TURN_IN, 1), cockpit.hold_speed(target))


MANEUVERS: tuple[Maneuver, ...] = (LiftOff(), SineSlalom(), ConstantSteer())
