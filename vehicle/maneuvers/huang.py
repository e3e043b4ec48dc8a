"""The maneuvers of Huang (2021). Their steer angles are at the road wheels, in rad."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import Annotated, ClassVar

import casadi as ca
import numpy as np
from pydantic import Field

from ...base.validation import Positive
from ...codegen.symbolic.expressions import Expr
from ..chassis.actuators import clamp
from ..cockpit import Cockpit, Controls
from ..parameters import Vehicle
from .base import ForwardSpeed, Maneuver, Metric, Metrics, Signals, Verdict
from .track import Lane

LANE_WIDTH = 3.7  # m
# The route of the four lane changes: y of each lane in turn, and x of the middle of each change.
LANE_CENTERS = (0.0, LANE_WIDTH, 0.0, -LANE_WIDTH, 0.0)
LANE_SWITCHES = (125.0, 275.0, 425.0, 575.0)
SWITCH_REACH = 50.0  # m before and after its middle, over which a change is free of cones

_SPEED = 25.0  # m/s
_LARGEST_STEER = 0.8  # rad
_Steer = Annotated[float, Field(ge=-_LARGEST_STEER, le=_LARGEST_STEER)]
_Corners = Sequence[tuple[float, float]]


def _polyline(time: Expr, corners: _Corners) -> Expr:
    """Straight from one (time, value) to the next, and level before and after."""
    value = corners[0][1]
    for (start, low), (end, high) in pairwise(corners):
        # Each instant belongs to one piece, so that the slope at a corner is the next piece's.
        elapsed = ca.if_else(time < start, 0, ca.if_else(time < end, time - start, end - start))
        value += (high - low) / (end - start) * elapsed
    return value


class _Scripted(Maneuver):
    """Steer and speed are functions of time. `steer` is the peak, and also a plant parameter."""

    # Of the steer over its peak, and of the speed over the initial one.
    steer_corners: ClassVar[_Corners]
    speed_corners: ClassVar[_Corners] = ((0, 1),)

    speed: ForwardSpeed = _SPEED
    steer: _Steer

    def shape(self, time: Expr) -> Expr:
        return _polyline(time, self.steer_corners)

    def drive(self, cockpit: Cockpit) -> Controls:
        time, most = cockpit.time, _LARGEST_STEER
        size = cockpit.plant.parameter("steer", self.steer, range=(-most, most), unit="rad")
        speed = cockpit.initial_speed * _polyline(time, self.speed_corners)
        speed_rate = ca.jacobian(speed, time)
        force = cockpit.hold_speed(speed) + cockpit.car.mass * speed_rate
        wheel = cockpit.car.steering_ratio * size * self.shape(time)
        return cockpit.turn_wheel(wheel, force)._replace(speed_rate=speed_rate)


class HuangDoubleJTurn(_Scripted):
    name: ClassVar[str] = "huang_double_j_turn"
    summary: ClassVar[str] = "A long turn to the left and one to the right; Huang (2021)"
    steer_corners: ClassVar[_Corners] = (
        (0, 0),
        (2.5, 1),
        (7.5, 1),
        (12.5, -1),
        (17.5, -1),
        (20, 0),
    )

    duration: Positive = 20.0
    steer: _Steer = 0.065


class HuangCornering(_Scripted):
    summary: ClassVar[str] = "A turn of 7 s with more steer than the tires can use; Huang (2021)"
    steer_corners: ClassVar[_Corners] = ((1, 0), (2, 1), (9, 1), (10, 0))

    steer: _Steer = 0.08


class HuangRampCornering(_Scripted):
    summary: ClassVar[str] = "The steer rises for 5 s, stays for 4 s and returns; Huang (2021)"
    steer_corners: ClassVar[_Corners] = ((0, 0), (5, 1), (9, 1), (14, 0))

    duration: Positive = 14.0
    steer: _Steer = 0.15


class HuangHeldCornering(_Scripted):
    summary: ClassVar[str] = "The steer rises for 1.5 s and stays; Huang (2021)"
    steer_corners: ClassVar[_Corners] = ((0, 0), (1.5, 1))

    duration: Positive = 6.0
    steer: _Steer = 0.18


class HuangJTurn(_Scripted):
    name: ClassVar[str] = "huang_j_turn"
    summary: ClassVar[str] = "A sharp turn, entered braking and left accelerating; Huang (2021)"
    steer_corners: ClassVar[_Corners] = ((0.5, 0), (1.5, 1), (8.5, 1), (9.5, 0))
    speed_corners: ClassVar[_Corners] = ((0.5, 1), (1.5, 0.6), (8.5, 0.6), (9.5, 1))

    steer: _Steer = 0.2


class HuangLaneChange(_Scripted):
    summary: ClassVar[str] = "One sine of steer, a pause, and the opposite sine; Huang (2021)"

    duration: Positive = 8.0
    steer: _Steer = 0.06

    def shape(self, time: Expr) -> Expr:
        there, back = (ca.sin(2 * math.pi * clamp((time - t) / 2.5, 0, 1)) for t in (1.0, 4.5))
        return there - back


class HuangFastLaneChange(HuangLaneChange):
    summary: ClassVar[str] = "The two sines, larger and while gaining speed; Huang (2021)"
    speed_corners: ClassVar[_Corners] = ((0, 1), (10, 28 / 26))

    speed: ForwardSpeed = 26.0
    duration: Positive = 10.0
    steer: _Steer = 0.08


class HuangLaneSwitches(Maneuver):
    summary: ClassVar[str] = "Four lane changes with no hand on the wheel; Huang (2021)"

    speed: ForwardSpeed = _SPEED
    duration: Positive = 120.0

    def drive(self, cockpit: Cockpit) -> Controls:
        cockpit.complete_when(cockpit.body.x > self.lanes(cockpit.car)[-1].end)
        cockpit.stop_at_spin()
        return cockpit.turn_wheel(0.0, cockpit.hold_speed())

    def lanes(self, car: Vehicle) -> list[Lane]:
        starts = [0.0, *(x + SWITCH_REACH for x in LANE_SWITCHES)]
        ends = [*(x - SWITCH_REACH for x in LANE_SWITCHES), starts[-1] + SWITCH_REACH]
        return [Lane(*lane, LANE_WIDTH) for lane in zip(starts, ends, LANE_CENTERS, strict=True)]

    def metrics(self, trace: Signals, stopped: str | None, car: Vehicle) -> Metrics:
        x, y, lanes = trace["x"], trace["y"], self.lanes(car)
        offset = max(
            float(np.abs(y - lane.center)[(lane.start <= x) & (x <= lane.end)].max(initial=0))
            for lane in lanes
        )
        limit = f"under {LANE_WIDTH / 2} m"
        return {
            "lane_offset": Metric("Farthest from a lane's center", offset, "m", limit),
            "finished": Metric("Reached the last lane", bool(x.max() >= lanes[-1].start)),
            **super().metrics(trace, stopped, car),
        }

    def verdict(self, metrics: Metrics) -> Verdict | None:
        if metrics["lost"].value or (metrics["lane_offset"].value or 0) >= LANE_WIDTH / 2:
            return Verdict(False, "the car does not keep to its lanes")
        return Verdict(True, "the car keeps to its lanes") if metrics["finished"].value else None


MANEUVERS: tuple[Maneuver, ...] = (
    HuangDoubleJTurn(),
    HuangCornering(),
    HuangLaneChange(),
    HuangRampCornering(),
    HuangHeldCornering(),
    HuangJTurn(),
    HuangFastLaneChange(),
    HuangLaneSwitches(),
)
