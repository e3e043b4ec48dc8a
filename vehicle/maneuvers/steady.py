"""Maneuvers that pass slowly through steady states."""

import math
from typing import Annotated, ClassVar

import casadi as ca
import numpy as np
from pydantic import Field

from ...base.errors import InputError
from ...base.validation import Positive
from ...codegen.design.signals import Array
from ..chassis.actuators import clamp
from ..cockpit import Cockpit, Controls
from ..parameters import GRAVITY, Vehicle
from . import fmvss126
from .base import (
    KMH,
    SIGNS,
    Direction,
    ForwardSpeed,
    Maneuver,
    Metric,
    Metrics,
    Rehearsal,
    Signals,
    level_lateral_acceleration,
)
from .driver import follow

_START = 1.0  # s
_LARGEST_RAMP = math.radians(270)
_GRADIENT_WINDOW = (1.0, 4.0)  # m/s^2
_SETTLING_TIME = 4.0  # s
_OFF_CIRCLE = 2.0  # m


class SlowlyIncreasingSteer(Maneuver):
    summary: ClassVar[str] = "The wheel turns at 13.5 deg/s up to 0.5 g; FMVSS 126"

    speed: ForwardSpeed = fmvss126.TEST_SPEED
    duration: Positive = _START + _LARGEST_RAMP / fmvss126.RAMP_RATE
    direction: Direction = "left"
    final_acceleration: Positive = 0.5 * GRAVITY

    def drive(self, cockpit: Cockpit) -> Controls:
        rate = cockpit.plant.parameter(
            "ramp_rate", SIGNS[self.direction] * fmvss126.RAMP_RATE, range=(-20, 20), unit="rad/s"
        )
        cockpit.complete_when(ca.fabs(cockpit.lateral_acceleration) >= self.final_acceleration)
        cockpit.stop_at_spin()
        angle = clamp(rate * ca.fmax(cockpit.time - _START, 0), -_LARGEST_RAMP, _LARGEST_RAMP)
        return cockpit.turn_wheel(angle, cockpit.hold_speed())

    def metrics(self, trace: Signals, stopped: str | None, car: Vehicle) -> Metrics:
        try:
            angle = fmvss126.angle_for_0_3_g(trace)
        except InputError:  # the run broke off
            angle = None
        found = Metric("Steering-wheel angle for 0.3 g", angle, "deg")
        return {"a_degrees": found, **super().metrics(trace, stopped, car)}


def rehearsed_a(rehearse: Rehearsal, speed: float = fmvss126.TEST_SPEED) -> float:
    """The uncontrolled car's steering-wheel angle for 0.3 g on dry pavement, in degrees."""
    trace = rehearse(SlowlyIncreasingSteer(speed=speed), {"friction": fmvss126.TEST_FRICTION})
    if (angle := fmvss126.angle_for_0_3_g(trace)) is None:
        raise InputError("the car does not reach 0.3 g: give the maneuver's amplitude_degrees")
    return angle


class SteadyCircle(Maneuver):
    summary: ClassVar[str] = "The speed rises on a circle until the car leaves it; ISO 4138"
    changes_speed: ClassVar[bool] = True

    speed: ForwardSpeed = 25 * KMH
    duration: Positive = 120.0
    direction: Direction = "left"
    radius: Annotated[float, Field(ge=10, le=2000)] = 100.0
    jerk: Annotated[float, Field(gt=0, le=2)] = 0.15  # m/s^3, of the lateral acceleration

    def drive(self, cockpit: Cockpit) -> Controls:
        body, sign = cockpit.body, SIGNS[self.direction]
        offset = sign * (self.radius - ca.hypot(body.x, body.y - sign * self.radius))
        drift = ca.jtimes(offset, body.pose, body.pose_rate)
        steer = follow(cockpit, offset, drift, lambda ahead: sign / self.radius)
        rising = self.radius * self.jerk * ca.fmax(cockpit.time - _SETTLING_TIME, 0)
        cockpit.complete_when(ca.fabs(offset) > _OFF_CIRCLE)
        cockpit.stop_at_spin()
        return Controls(*steer, cockpit.hold_speed(ca.sqrt(cockpit.initial_speed**2 + rising)))

    def path(self, car: Vehicle) -> tuple[Array, Array]:
        angle = np.linspace(0, 2 * np.pi, 361)
        return self.radius * np.sin(angle), SIGNS[self.direction] * self.radius * (
            1 - np.cos(angle)
        )

    def metrics(self, trace: Signals, stopped: str | None, car: Vehicle) -> Metrics:
        sign = SIGNS[self.direction]
        lateral = sign * level_lateral_acceleration(trace)
        linear = (trace["time"] > _SETTLING_TIME) & (lateral >= _GRADIENT_WINDOW[0])
        linear &= np.maximum.accumulate(lateral * linear) <= _GRADIENT_WINDOW[1]

        def gradient(label: str, angle: Array) -> Metric:
            if not linear.any() or np.ptp(lateral[linear]) < 0.5:
                return Metric(label, None, "deg/g")
            slope = np.polyfit(lateral[linear], sign * angle[linear], 1)[0]
            return Metric(label, math.degrees(slope) * GRAVITY, "deg/g")

        curvature = trace["yaw_rate"] / np.maximum(trace["speed"], 0.1)
        beyond_geometry = trace["steer"] - car.wheelbase * curvature
        return {
            "understeer_gradient": gradient("Understeer gradient", beyond_geometry),
            "sideslip_gradient": gradient("Sideslip gradient", trace["sideslip"]),
            "roll_gradient": gradient("Roll gradient", trace["roll"]),
            **super().metrics(trace, stopped, car),
        }
