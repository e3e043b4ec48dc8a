"""Yaw stability control by barriers on the yaw rate, after Alves (2023)."""

import math
from collections.abc import Sequence
from typing import Annotated, Literal

import casadi as ca
from pydantic import Field

from ...base.errors import InputError
from ...base.validation import Positive, checked_options
from ...codegen.design.controller import Controller
from ...synthesis.barriers import SafetyFilter
from ...vehicle.chassis.actuators import clamp
from ...vehicle.lateral import linear_model
from ...vehicle.loading import load_vehicle
from ...vehicle.parameters import Vehicle
from ..built_in import BuiltIn
from ..parts.actuators import BRAKES, MOMENT
from ..parts.reference import yaw_rate_gain
from .brake_allocator import allocate
from .signals import SOURCE, Method, Period, decay_rate, sense, sense_friction, show_barriers

# The slack's weight on alves_b, and the steer angle whose yaw rate is the band's half width.
_TUNINGS = {"relaxed": (1000.0, math.pi / 90), "tight": (20000.0, math.pi / 600)}
_BARRIER_SCALE = 10.0  # s/rad


@checked_options
def cbf_brake(
    vehicle: Vehicle,
    /,
    *,
    tuning: Literal["relaxed", "tight"] = "relaxed",
    moment_by: Literal["brakes", "body"] = "brakes",
    saturate_reference: bool = False,
    torque_per_pressure: Annotated[Sequence[Positive], Field(min_length=2, max_length=2)]
    | None = None,
    period: Period = 0.001,
    method: Method = "active_set",
) -> Controller:
    """The least yaw moment that keeps the yaw rate within the grip and near the driver's wish."""
    if moment_by == "body" and torque_per_pressure is not None:
        raise InputError("option 'torque_per_pressure' is for the brakes, not for a yaw moment")
    c = Controller("cbf_brake", period, description=f"Yaw-rate barriers, after {SOURCE}")
    sensed, friction = sense(c), sense_friction(c)
    published_weight, band_angle = _TUNINGS[tuning]
    band = c.parameter(
        "band", band_angle, range=(0, 0.5), unit="rad", description="as an angle of steer"
    )
    rate = decay_rate(c, "decay_rate", 200.0, "how fast a barrier may be approached")

    yaw_rate, gain = sensed.state[1], yaw_rate_gain(vehicle, sensed.speed)
    most = vehicle.gravity * friction / sensed.speed
    desired = gain * sensed.steer
    error = yaw_rate - (clamp(desired, -most, most) if saturate_reference else desired)
    soft = _BARRIER_SCALE * ca.vertcat(gain * band + error, gain * band - error)
    hard = _BARRIER_SCALE * ca.vertcat(most + yaw_rate, most - yaw_rate)

    conditions = SafetyFilter()
    model = linear_model(vehicle, sensed.speed)
    conditions.derivative(
        sensed.state, model.rates(sensed.state, sensed.steer, moment=conditions.decision)
    )
    conditions.derivative(sensed.steer, sensed.steer_rate)
    # The cost is in (N m)^2, so this gives any car the published response in yaw acceleration.
    heavier = (vehicle.yaw_inertia / load_vehicle("alves_b").yaw_inertia) ** 2
    slack_weight = c.parameter("slack_weight", published_weight, range=(1e-3, 1e7))
    slack = conditions.slack(heavier * slack_weight)
    conditions.barrier(soft, rate=rate, slack=slack)
    conditions.barrier(hard, rate=rate)
    # The QP always has an answer, but Hildreth's sweeps may not reach it. The hard rows hold then.
    moment = conditions.solve(
        c,
        when=sensed.moving,
        if_infeasible="midpoint" if method == "hildreth" else "fallback",
        method=method,
    ).decision

    # The law has no bound of its own, and this is several times what any tires can give.
    largest = 2 * vehicle.mass * vehicle.gravity * vehicle.wheelbase
    if moment_by == "body":
        MOMENT.command(c, moment, largest)
    else:
        torques, saturated = allocate(vehicle, sensed, friction, moment)
        BRAKES.command(c, torques, vehicle.max_brake_torque)
        c.flag("brakes_saturated", saturated)
        c.output("moment_demand", moment, limits=(-largest, largest), unit="N m")
        if torque_per_pressure is not None:
            front, rear = torque_per_pressure
            c.output(
                "brake_pressure",
                -torques / ca.DM([front, front, rear, rear]),
                limits=(0, vehicle.max_brake_torque / min(front, rear)),
                unit="Pa",
            )
    show_barriers(c, sensed, ca.vertcat(soft, hard))
    return c


BUILT_INS = {
    "cbf_brake": BuiltIn(
        design=cbf_brake,
        summary="Barriers on the yaw rate, by the brakes of one side",
        source=SOURCE,
        vehicle="alves_b",
        plant="planar",
        maneuver="sine_with_dwell_35",
    )
}
