"""The ESP chapter's LQR with integral action, on four wheel slips or on the brakes alone."""

import math
from collections.abc import Sequence
from functools import partial
from typing import Annotated, Literal

import casadi as ca
import numpy as np
from pydantic import Field

from ...base.errors import InputError
from ...base.validation import NonNegative, Positive, checked_options
from ...codegen.design.controller import Controller
from ...codegen.design.signals import Array
from ...codegen.symbolic.expressions import Expr
from ...vehicle.chassis.actuators import clamp
from ...vehicle.chassis.wheels import WHEELS
from ...vehicle.parameters import Vehicle
from ..built_in import BuiltIn
from ..parts.sensing import read_sensor, sense_speed
from .design import Point, Tuning, design_point, peak_braking_slip, schedule_speeds
from .reference import reference_car, reference_state

SOURCE = "ESP chapter"

_YAW_WEIGHT = math.radians(20) ** -2 / 3
_WEIGHTS = (0.1 * _YAW_WEIGHT, 2.0**-2 / 3, _YAW_WEIGHT)
_FORGETTING_TIME = 1.0  # s
_LARGEST_YAW_RATE = 10.0  # rad/s

# What goes with the chapter's car.
_SLOPE = math.radians(-15)
_BRAKE_FORCE = 2500.0  # N; times the half track, it is the moment's scale
_REFERENCE_STIFFNESSES = (40000.0, 50000.0)  # N/rad
# What suits a road car. The first two are in weights times half tracks, the last in friction g.
_MOMENT_SCALE, _DEAD_BAND, _REFERENCE_GRIP = 2.0, 0.1, 0.85


@checked_options
def esp_lqi(
    name: str,
    brakes_only: bool,
    vehicle: Vehicle,
    /,
    *,
    tuning: Literal["published", "road"] | None = None,
    weights: Sequence[NonNegative] = _WEIGHTS,
    moment_scale: Positive | None = None,
    reference_stiffnesses: Sequence[Positive] | None = None,
    reference_grip: Positive | None = None,
    design_speed: Annotated[float, Field(ge=1, le=100)] | None = None,
    slope: Annotated[float, Field(ge=-0.6, le=0.6)] | None = None,
    slip_limit: Annotated[float, Field(gt=0, le=1)] | None = None,
    moment_by: Literal["slips", "body"] = "slips",
    period: Annotated[float, Field(ge=1e-4, le=0.1)] = 0.01,
) -> Controller:
    """Feed back the error from a reference car's steady turn, and the integral of its yaw part."""
    if len(weights) != len(_WEIGHTS) or not weights[0]:
        raise InputError(
            f"option 'weights' of {name} must be [integral, lateral speed, yaw rate], "
            "with the first above 0"
        )
    own_car = vehicle.source == SOURCE
    half_track = (vehicle.track_front + vehicle.track_rear) / 4
    if (tuning or ("published" if own_car else "road")) == "published":
        moment_scale, usual_band = moment_scale or _BRAKE_FORCE * half_track, 0.0
    else:
        unit = vehicle.mass * vehicle.gravity * half_track
        moment_scale, usual_band = moment_scale or _MOMENT_SCALE * unit, _DEAD_BAND * unit
        reference_grip = reference_grip or _REFERENCE_GRIP
    if own_car and tuning != "road":
        slope = _SLOPE if slope is None else slope
        if reference_stiffnesses is None:
            reference_stiffnesses = _REFERENCE_STIFFNESSES
    slip_limit = slip_limit or peak_braking_slip(vehicle)
    chosen = Tuning(weights, moment_scale**-2, slope or 0.0, period, slip_limit)
    speeds = schedule_speeds(vehicle) if design_speed is None else np.array([design_speed])
    points = [design_point(vehicle, speed, chosen) for speed in speeds]
    reference = reference_car(vehicle, reference_stiffnesses)

    c = Controller(name, period, description="Yaw control by LQR with integral action")
    c.settings |= {"speeds": speeds.tolist(), "gains": [point.gain.tolist() for point in points]}
    moving, speed = sense_speed(c)
    lateral_speed, yaw_rate = read_sensor(c, "lateral_speed"), read_sensor(c, "yaw_rate")
    grip = reference_grip and reference_grip * vehicle.friction * vehicle.gravity
    wanted = reference_state(reference, speed, read_sensor(c, "steer"), grip)
    dead_band = c.parameter(
        "dead_band", usual_band, range=(0, 1e7), unit="N m", description="taken off the moment"
    )
    # It stays of the order of 1 rad, where float32 loses less than a gyro's bias adds.
    integral = c.state(
        "integral", unit="rad", description="of the yaw rate's error", precision="single"
    )

    here = _scheduled(speeds, points, speed)
    error = ca.vertcat(integral, lateral_speed - wanted[0], yaw_rate - wanted[1])
    feedback = -ca.dot(here.gain, error)
    moment = moving * (feedback - clamp(feedback, -dead_band, dead_band))
    acting = moving * (ca.fabs(feedback) >= dead_band)

    sides = 0.5 if brakes_only else 1.0
    most = sides * here.most_moment
    # The integral rests where it would ask more than the tires have, and fades in the dead band.
    winding_up = (ca.fabs(moment) >= most) * (moment * error[2] < 0)
    rate = ca.if_else(acting, (1 - winding_up) * error[2], -integral / _FORGETTING_TIME)
    c.update(integral, moving * (integral + period * rate))

    largest = sides * max(point.most_moment for point in points)
    if moment_by == "body":
        c.output("yaw_moment", clamp(moment, -most, most), limits=(-largest, largest), unit="N m")
    else:
        for index, wheel in enumerate(WHEELS):
            # The limits cut off a brake's request to drive, so the other side gives twice as much.
            slip = (1 if index % 2 else -1) / sides * here.slips_per_moment[index // 2] * moment
            slip += 0 if brakes_only else acting * here.trim_slips[index // 2]
            c.output(f"slip_{wheel}", slip, limits=(-slip_limit, 0 if brakes_only else slip_limit))
    c.output("moment_demand", moment, limits=(-largest, largest), unit="N m")
    limits = (-_LARGEST_YAW_RATE, _LARGEST_YAW_RATE)
    c.output("desired_yaw_rate", moving * wanted[1], limits=limits, unit="rad/s")
    return c


def _scheduled(speeds: Array, points: Sequence[Point], speed: Expr) -> Point:
    """The design at this speed, between those at the nearest two."""
    table = np.array([np.hstack(point) for point in points])
    row = ca.DM(table[0])
    if len(points) > 1:
        lookup = ca.interpolant("schedule", "linear", [speeds], table.ravel())
        row = lookup(clamp(speed, speeds[0], speeds[-1]))
    return Point(row[:3], row[3:5], row[5:7], row[7])


BUILT_INS = {
    name: BuiltIn(
        design=partial(esp_lqi, name, brakes_only),
        summary=f"LQR with integral action, on {commands}",
        source=SOURCE,
        vehicle="esp",
        plant="direct_slip",
        maneuver="esp_sine",
    )
    for name, brakes_only, commands in (
        ("esp_lqi", False, "four wheel slips that brake and drive"),
        ("esp_lqi_brake", True, "the braking slips of one side"),
    )
}
