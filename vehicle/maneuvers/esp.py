"""The two scenarios of the ESP chapter."""

import math
from typing import Annotated, ClassVar

import casadi as ca
from pydantic import Field

from ...base.validation import NonNegative, Positive
from ...codegen.symbolic.expressions import Expr
from ..cockpit import Cockpit, Controls
from ..parameters import Vehicle
from .base import KMH, SIGNS, Direction, ForwardSpeed, Maneuver, Metric, Metrics, Signals

# Later than other maneuvers stop, so that a run shows the car passing 45 degrees.
_LAST_SIDESLIP = math.radians(60)


class _Scenario(Maneuver):
    start: NonNegative = 5.0  # s
    steer_degrees: Annotated[float, Field(gt=0, le=45)] = 5.0  # at the road wheels
    direction: Direction = "left"

    def _steer(self, cockpit: Cockpit, shape: Expr) -> Controls:
        cockpit.plant.stop("spin", ca.fabs(cockpit.body.sideslip) > _LAST_SIDESLIP)
        angle = SIGNS[self.direction] * math.radians(self.steer_degrees) * shape
        return cockpit.turn_wheel(cockpit.car.steering_ratio * angle, cockpit.hold_speed())

    def metrics(self, trace: Signals, stopped: str | None, car: Vehicle) -> Metrics:
        final = Metric("Final yaw rate", math.degrees(trace["yaw_rate"][-1]), "deg/s")
        return {"final_yaw_rate": final, **super().metrics(trace, stopped, car)}


class EspSine(_Scenario):
    summary: ClassVar[str] = "One 2 s sine of 5 degrees at the wheels, at 130 km/h; ESP chapter"

    speed: ForwardSpeed = 130 * KMH
    duration: Positive = 15.0
    sine_period: Positive = 2.0  # s

    def drive(self, cockpit: Cockpit) -> Controls:
        cycles = (cockpit.time - self.start) / self.sine_period
        return self._steer(cockpit, ca.sin(2 * math.pi * cycles) * (cycles > 0) * (cycles < 1))


class EspStep(_Scenario):
    summary: ClassVar[str] = "A step of 5 degrees at the wheels, at 50 km/h; ESP chapter"

    speed: ForwardSpeed = 50 * KMH
    duration: Positive = 30.0

    def drive(self, cockpit: Cockpit) -> Controls:
        return self._steer(cockpit, cockpit.time >= self.start)


MANEUVERS: tuple[Maneuver, ...] = (EspSine(), EspStep())
