"""Driving on public roads: a highway, a banked curve and braking in a turn."""

import math
from typing import Annotated, ClassVar, NamedTuple, Self

import casadi as ca
import numpy as np
from pydantic import Field, model_validator

from ...base.validation import Positive
from ..chassis.actuators import clamp
from ..cockpit import Cockpit, Controls
from ..parameters import GRAVITY, Vehicle
from .base import KMH, SIGNS, Direction, ForwardSpeed, Maneuver, Metric, Metrics, Signals
from .driver import follow
from .profile import Station, add_odometer, held, interpolate, profile_parameters

_START = 1.0  # s of straight and level road
_TRANSITION, _SECTION = (2.0, 4.0), (1.0, 7.0)  # s
_STRAIGHT_SHARE = 0.3  # of a highway's sections
_CROWN = 0.025  # a straight's cross slope, either way
_SPEED_CHANGE = 1.0  # m/s^2
_SLOWEST_SHARE = 0.7  # of the initial speed
_LOOK_AHEAD = 0.5  # s, over which the driver sees the curvature change
_SETTLED, _PEDAL_RISE = 5.0, 0.3  # s
_STOPPED = 1.0  # m/s


class _Point(NamedTuple):
    distance: float
    curvature: float  # 1/m, to the left
    speed: float  # over the initial one
    bank: float = 0.0
    slope: float = 0.0


class _Route(Maneuver):
    """The driver keeps to a line whose curvature changes evenly between points."""

    speed: ForwardSpeed = 100 * KMH

    def _points(self) -> list[_Point]:
        raise NotImplementedError

    def profile(self) -> list[Station]:
        return [Station(distance=p.distance, bank=p.bank, slope=p.slope) for p in self._points()]

    def plant_parameters(self) -> dict[str, float | list[float]]:
        """With these, a plant that was built for a road of as many points drives this one."""
        return {"initial_speed": self.speed, **self._route(), **profile_parameters(self.profile())}

    def _route(self) -> dict[str, list[float]]:
        keys = ("distance", "curvature", "speed")
        return {f"route_{key}": [getattr(p, key) for p in self._points()] for key in keys}

    def drive(self, cockpit: Cockpit) -> Controls:
        plant, body = cockpit.plant, cockpit.body
        distances, curvatures, speeds = (plant.parameter(*item) for item in self._route().items())
        distance = add_odometer(plant, "route_position", body)
        here, later, speed = held(
            plant,
            "route_values",
            ca.vertcat(
                interpolate(distance, distances, curvatures),
                interpolate(distance + _LOOK_AHEAD * body.speed, distances, curvatures),
                interpolate(distance, distances, speeds),
            ),
            [0.0, 0.0, 1.0],
        ).elements()
        offset, angle = plant.state("route_offset", unit="m"), plant.state("route_angle")
        drift = body.speed * ca.sin(angle) + body.lateral_speed * ca.cos(angle)
        plant.derivative(offset, drift)
        plant.derivative(angle, body.yaw_rate - here * body.speed)
        plant.output("path_error", offset, unit="m")
        change = (later - here) / (_LOOK_AHEAD * ca.fmax(body.speed, _STOPPED))
        steer = follow(cockpit, offset, drift, lambda ahead: here + ahead * change, relaxed=True)
        cockpit.stop_at_spin()
        return Controls(*steer, cockpit.hold_speed(speed * cockpit.initial_speed))

    def metrics(self, trace: Signals, stopped: str | None, car: Vehicle) -> Metrics:
        return {
            "path_error": Metric("Largest path error", float(abs(trace["path_error"]).max()), "m"),
            "least_speed": Metric("Least speed", float(trace["speed"].min() / KMH), "km/h"),
            **super().metrics(trace, stopped, car),
        }


class BankedCurve(_Route):
    summary: ClassVar[str] = "A straight leads into a curve whose bank rises with its curvature"

    duration: Positive = 15.0
    direction: Direction = "left"
    radius: Annotated[float, Field(ge=10, le=1e5)] = 328.0
    superelevation: Annotated[float, Field(ge=-0.6, le=0.6)] = 0.12  # rise over run, outward
    entry_time: Positive = 3.0

    def _points(self) -> list[_Point]:
        sign, angle = SIGNS[self.direction], math.atan(self.superelevation)
        entered = self.speed * (_START + self.entry_time)
        # The radius is the one on a map. In the tilted plane of the road, the line bends less.
        curve = _Point(entered, sign * math.cos(angle) / self.radius, 1.0, -sign * angle)
        return [_Point(self.speed * _START, 0.0, 1.0), curve]


class Highway(_Route):
    summary: ClassVar[str] = "Random straights, banked curves, S-bends and hills"
    changes_speed: ClassVar[bool] = True

    duration: Annotated[float, Field(gt=0, le=600)] = 60.0
    route: Annotated[int, Field(ge=0)] = 0  # the seed of the road
    acceleration: Annotated[float, Field(ge=0, le=GRAVITY)] = 0.35 * GRAVITY  # the most, lateral
    least_superelevation: Annotated[float, Field(ge=-0.6, le=0.6)] = -0.06
    most_superelevation: Annotated[float, Field(ge=-0.6, le=0.6)] = 0.14
    grade: Annotated[float, Field(ge=0, le=0.3)] = 0.08  # the steepest, up or down

    @model_validator(mode="after")
    def _superelevations_rise(self) -> Self:
        if self.least_superelevation > self.most_superelevation:
            raise ValueError(
                f"least_superelevation ({self.least_superelevation:g}) is above "
                f"most_superelevation ({self.most_superelevation:g})"
            )
        return self

    def _points(self) -> list[_Point]:
        random = np.random.default_rng(self.route)
        points = [_Point(self.speed * _START, 0.0, 1.0)]
        for _ in range(math.ceil(self.duration / (_TRANSITION[0] + _SECTION[0]))):
            last, entry = points[-1], random.uniform(*_TRANSITION)
            change = random.uniform(-1, 1) * _SPEED_CHANGE * entry / self.speed
            share = float(np.clip(last.speed + change, _SLOWEST_SHARE, 1))
            sign, curvature, rise = random.choice([-1, 1]), 0.0, _CROWN * random.uniform()
            if random.uniform() > _STRAIGHT_SHARE:
                # The root makes the tighter curves the more frequent ones.
                lateral = self.acceleration * math.sqrt(random.uniform())
                curvature = sign * lateral / (self.speed * max(share, last.speed)) ** 2
                rise = random.uniform(self.least_superelevation, self.most_superelevation)
            entered = _Point(
                last.distance + entry * self.speed * (last.speed + share) / 2,
                float(curvature),
                share,
                -sign * math.atan(rise),
                math.atan(self.grade * random.uniform(-1, 1)),
            )
            length = random.uniform(*_SECTION) * self.speed * share
            points += [entered, entered._replace(distance=entered.distance + length)]
        return points


class BrakingInATurn(Maneuver):
    name: ClassVar[str] = "braking_in_a_turn"
    summary: ClassVar[str] = "The driver brakes in a steady turn, and holds the wheel still"
    changes_speed: ClassVar[bool] = True

    speed: ForwardSpeed = 81 * KMH
    duration: Positive = _SETTLED + 4.0
    direction: Direction = "left"
    radius: Annotated[float, Field(ge=10, le=2000)] = 100.0
    deceleration: Annotated[float, Field(gt=0, le=3 * GRAVITY)] = 4.0  # that the pedal asks for

    def drive(self, cockpit: Cockpit) -> Controls:
        plant, body, time = cockpit.plant, cockpit.body, cockpit.time
        curvature = SIGNS[self.direction] / self.radius * clamp(time - _START, 0, 1)
        # The driver finds the angle by the yaw rate that is still missing.
        steer = plant.state("driver_steer", unit="rad")
        speed = ca.fmax(body.speed, _STOPPED)
        per_curvature = cockpit.car.wheelbase + max(cockpit.car.understeer_gradient, 0.0) * speed**2
        rate = (time < _SETTLED) * 2 * per_curvature * (curvature - body.yaw_rate / speed)
        plant.derivative(steer, rate)
        pedal = self.deceleration * clamp((time - _SETTLED) / _PEDAL_RISE, 0, 1)
        force = ca.if_else(time < _SETTLED, cockpit.hold_speed(), -cockpit.car.mass * pedal)
        cockpit.complete_when((time > _SETTLED) * (body.speed < _STOPPED))
        cockpit.stop_at_spin()
        return Controls(steer, rate, force)

    def metrics(self, trace: Signals, stopped: str | None, car: Vehicle) -> Metrics:
        time, ratio = trace["time"], None
        if time[-1] >= _SETTLED + 1:
            curvature = trace["yaw_rate"] / np.maximum(trace["speed"], _STOPPED)
            before, after = np.interp([_SETTLED, _SETTLED + 1], time, curvature)
            ratio = float(100 * after / before)
        label = "Yaw rate per speed after 1 s of braking, over that before"
        return {"yaw_ratio": Metric(label, ratio, "%"), **super().metrics(trace, stopped, car)}
