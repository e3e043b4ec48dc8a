"""Maneuvers in which a driver steers between cones."""

import math
from functools import lru_cache
from typing import Annotated, ClassVar

import casadi as ca
import numpy as np
from pydantic import Field

from ...base.validation import NonNegative, Positive
from ...codegen.design.signals import Array
from ...codegen.symbolic.expressions import Expr
from ..chassis.actuators import clamp
from ..cockpit import Cockpit, Controls
from ..parameters import Vehicle
from .base import (
    KMH,
    SIGNS,
    Direction,
    ForwardSpeed,
    Maneuver,
    Metric,
    Metrics,
    Signals,
    Verdict,
    peak_degrees,
    stability_metrics,
)
from .driver import aim_ahead, follow
from .racing_line import Line, gentlest_line
from .track import Cone, Lane, Section, Track, cone_clearances

_FIRST_CONE = 30.0  # m from the start
_RUN_OUT = 15.0  # m after the last cone


class DoubleLaneChange(Maneuver):
    """As in Magalhães (2020): lanes are sized from the front track, and scored by the CG."""

    summary: ClassVar[str] = "A slow driver changes lane by 3.5 m and back; Magalhães (2020)"
    track: ClassVar[Track] = Track(
        (
            Section(start=50.0, end=65.0, center=0.0, car_widths=1.1),
            Section(start=95.0, end=120.0, center=3.5, car_widths=1.2),
            Section(start=145.0, end=175.0, center=0.0, car_widths=1.3),
        )
    )

    speed: ForwardSpeed = 120 / 3.6
    duration: Positive = 12.0
    preview_time: Positive = 1.4  # s; times the initial speed, the distance to the aim point
    preview_distance: Positive | None = None  # m, in place of that
    driver_gain: NonNegative = 0.2  # road-wheel angle per angle to the aim point
    driver_delay: Annotated[float, Field(ge=0, le=5)] = 0.2

    def drive(self, cockpit: Cockpit) -> Controls:
        preview = self.preview_distance or self.preview_time * ca.fmax(cockpit.initial_speed, 1)
        cockpit.stop_at_spin()
        return Controls(
            *aim_ahead(cockpit, self.track, preview, self.driver_gain, self.driver_delay)
        )

    def lanes(self, car: Vehicle) -> list[Lane]:
        return self.track.lanes(car.track_front)

    def path(self, car: Vehicle) -> tuple[Array, Array]:
        x, y = self.track.corners()
        return np.r_[0.0, x, max(x[-1], self.speed * self.duration)], np.r_[y[0], y, y[-1]]

    def metrics(self, trace: Signals, stopped: str | None, car: Vehicle) -> Metrics:
        x, y, lanes = trace["x"], trace["y"], self.lanes(car)
        return {
            "lane_excess": Metric("Lane excess", _lane_excess(x, y, lanes), "m"),
            "path_rms": _path_rms(trace, self.path(car)),
            "finished": Metric("Passed the last cone", bool(x.max() >= lanes[-1].end)),
            **stability_metrics(trace, stopped),
        }

    def verdict(self, metrics: Metrics) -> Verdict | None:
        if metrics["lost"].value:
            return Verdict(False, "the driver loses control: over 10 degrees of sideslip")
        return Verdict(True, "the driver keeps control") if metrics["finished"].value else None


def _lane_excess(x: Array, y: Array, lanes: list[Lane]) -> float:
    """The farthest that the center of gravity was beyond a lane's edge; negative is inside.

    A run that ends before the first cone is measured against the lane that it was heading for.
    """
    beyond = [np.abs(y - lane.center) - lane.width / 2 for lane in lanes]
    among_cones = np.concatenate(
        [b[(lane.start <= x) & (x <= lane.end)] for b, lane in zip(beyond, lanes, strict=True)]
    )
    return float(among_cones.max() if among_cones.size else beyond[0][-1])


def _path_rms(trace: Signals, path: tuple[Array, Array]) -> Metric:
    error = trace["y"] - np.interp(trace["x"], *path)
    return Metric("Path error (rms)", float(np.sqrt(np.mean(error**2))), "m")


class ConeCourse(Maneuver):
    """A test driver follows a line y(x). The run is clean if the body touches no cone."""

    speed: ForwardSpeed = 60 * KMH
    duration: Positive = 60.0
    direction: Direction = "left"

    def line(self, car: Vehicle, x: Expr, order: int) -> Expr:
        """y, or its first or second derivative."""
        return SIGNS[self.direction] * _line_for(self._leftward_lanes(car), car).at(x, order)

    def pedals(self, cockpit: Cockpit) -> Expr:
        return cockpit.hold_speed()

    def lanes(self, car: Vehicle) -> list[Lane]:
        sign = SIGNS[self.direction]
        return [lane._replace(center=sign * lane.center) for lane in self._leftward_lanes(car)]

    def drive(self, cockpit: Cockpit) -> Controls:
        car, body = cockpit.car, cockpit.body
        slope, rates = self.line(car, body.x, 1), body.pose_rate
        stretch = ca.sqrt(1 + slope**2)
        steer = follow(
            cockpit,
            (body.y - self.line(car, body.x, 0)) / stretch,
            (rates[1] - slope * rates[0]) / stretch,
            lambda ahead: self.line(car, body.x + ahead, 2) / stretch**3,
        )
        cockpit.complete_when(body.x > self._last_cone(car) + _RUN_OUT)
        cockpit.stop_at_spin()
        return Controls(*steer, self.pedals(cockpit))

    def path(self, car: Vehicle) -> tuple[Array, Array]:
        place, x = ca.SX.sym("x"), np.arange(0, self._last_cone(car) + _RUN_OUT, 0.5)
        return x, ca.Function("line", [place], [self.line(car, place, 0)])(x[None]).full().ravel()

    def metrics(self, trace: Signals, stopped: str | None, car: Vehicle) -> Metrics:
        clearances = cone_clearances(self.cones(car), trace, car.outline)
        hit = int((clearances < 0).sum())
        finished = bool(trace["x"].max() >= self._last_cone(car) + car.outline[1])
        entered = np.flatnonzero(trace["x"] >= min(cone.x for cone in self.cones(car)))
        entry = float(trace["speed"][entered[0]] / KMH) if entered.size else None
        return {
            "cones_hit": Metric("Cones hit or missed", hit, "", "none"),
            "clearance": Metric("Least clearance", float(clearances.min()), "m", "at least 0"),
            "entry_speed": Metric("Entry speed", entry, "km/h"),
            "peak_steering": Metric("Peak steering", peak_degrees(trace["steering_wheel"]), "deg"),
            "path_rms": _path_rms(trace, self.path(car)),
            "finished": Metric("Passed the last cone", finished),
            "clean": Metric("Clean run", finished and not hit and stopped != "spin"),
            **super().metrics(trace, stopped, car),
        }

    def verdict(self, metrics: Metrics) -> Verdict:
        if metrics["clean"].value:
            return Verdict(True, "a clean run: no cone is touched")
        if metrics["spin"].value:
            return Verdict(False, "the car spins")
        hit = metrics["cones_hit"].value
        return Verdict(False, f"cones hit or missed: {hit}" if hit else "the car does not finish")

    def _leftward_lanes(self, car: Vehicle) -> tuple[Lane, ...]:
        return ()

    def _last_cone(self, car: Vehicle) -> float:
        return max(cone.x for cone in self.cones(car))


@lru_cache(maxsize=16)
def _line_for(lanes: tuple[Lane, ...], car: Vehicle) -> Line:
    return gentlest_line(list(lanes), car.outline, car.cg_to_rear)


def _lane(start: float, length: float, right_edge: float, width: float) -> Lane:
    return Lane(_FIRST_CONE + start, _FIRST_CONE + start + length, right_edge + width / 2, width)


class Iso3888Part1(ConeCourse):
    name: ClassVar[str] = "iso3888_1"
    summary: ClassVar[str] = "The double lane change, at constant speed; ISO 3888-1"

    speed: ForwardSpeed = 80 * KMH
    offset: Annotated[float, Field(ge=0, le=8)] = 3.5  # m, from right edge to right edge

    def _leftward_lanes(self, car: Vehicle) -> tuple[Lane, ...]:
        entry, side, final = (share * car.width + 0.25 for share in (1.1, 1.2, 1.3))
        return (
            _lane(0, 15, -entry / 2, entry),
            _lane(45, 25, self.offset - entry / 2, side),
            _lane(95, 30, -entry / 2, final),
        )


class Iso3888Part2(ConeCourse):
    name: ClassVar[str] = "iso3888_2"
    summary: ClassVar[str] = "Obstacle avoidance, off the throttle; ISO 3888-2"

    def pedals(self, cockpit: Cockpit) -> Expr:
        return (cockpit.body.x < _FIRST_CONE + 2) * cockpit.hold_speed()

    def _leftward_lanes(self, car: Vehicle) -> tuple[Lane, ...]:
        entry = 1.1 * car.width + 0.25
        return (
            _lane(0, 12, -entry / 2, entry),
            _lane(25.5, 11, entry / 2 + 1, car.width + 1),
            _lane(49, 12, -entry / 2, max(1.3 * car.width + 0.25, 3.0)),
        )


class Slalom(ConeCourse):
    summary: ClassVar[str] = "A weave through a row of cones, at constant speed"

    speed: ForwardSpeed = 50 * KMH
    spacing: Annotated[float, Field(ge=8, le=100)] = 18.0  # m
    count: Annotated[int, Field(ge=2, le=50)] = 8
    margin: Annotated[float, Field(ge=0, le=3)] = 0.35  # m that the driver means to leave

    def cones(self, car: Vehicle) -> list[Cone]:
        first, sign = _FIRST_CONE + self.spacing, SIGNS[self.direction]
        return [Cone(first + n * self.spacing, 0.0, -sign * (-1) ** n) for n in range(self.count)]

    def line(self, car: Vehicle, x: Expr, order: int) -> Expr:
        place = ca.SX.sym("place")
        gates = (place - _FIRST_CONE) / self.spacing - 1
        # The weave grows over the gap before the first cone, and fades over that after the last.
        near = clamp(ca.fmin(gates + 1, self.count - gates), 0, 1)
        size = near**3 * (10 - 15 * near + 6 * near**2) * (car.width / 2 + self.margin)
        y = SIGNS[self.direction] * size * ca.cos(math.pi * gates)
        for _ in range(order):
            y = ca.jacobian(y, place)
        return ca.substitute(y, place, x)
