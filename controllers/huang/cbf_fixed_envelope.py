"""Ordinary barriers around every shifted region: the baseline that shows why they should move."""

import casadi as ca

from ...base.validation import NonNegative, checked_options
from ...codegen.design.controller import Controller
from ...stability.region.boundaries import DESIGN_SPEED
from ...synthesis.barriers import SafetyFilter
from ...vehicle.lateral import lateral_model, shifting_vector
from ...vehicle.maneuvers.base import ForwardSpeed
from ...vehicle.parameters import Vehicle
from ..built_in import BuiltIn
from .lines import keep_inside, region_lines
from .signals import SOURCE, AddedSteer, Period, sense, sense_friction


@checked_options
def cbf_fixed_envelope(
    vehicle: Vehicle,
    /,
    *,
    steer_range: NonNegative = 0.35,
    rear_steer_range: NonNegative = 0.2,
    slopes: list[float] | None = None,
    design_speed: ForwardSpeed = DESIGN_SPEED,
    period: Period = 0.005,
) -> Controller:
    """Add the least angles that keep the car in one envelope for all steer within the ranges."""
    car, lines = vehicle, region_lines(vehicle, slopes, design_speed)
    c = Controller("cbf_fixed_envelope", period, description="Barriers on a fixed envelope")
    sensed, friction = sense(c), sense_friction(c)
    axles = AddedSteer(c, car, "front"), AddedSteer(c, car, "rear")

    # The angles act through the tires, so the model is linearized about the last ones. Doing that
    # here, once for all four conditions, takes fewer cycles than the filter's `linearize_at`.
    safety, last = SafetyFilter(2), ca.vertcat(*(axle.last for axle in axles))
    totals = sensed.steer + last[0], last[1]
    rates = lateral_model(
        car, sensed.state, sensed.speed, *totals, friction=friction, single_track=True
    ).rates
    safety.derivative(sensed.state, rates + ca.jacobian(rates, last) @ (safety.decision - last))

    reach = lines.reach(design_speed, friction)
    for angles in ((steer_range, 0.0), (0.0, rear_steer_range)):
        reach += ca.fabs(lines.tilt(shifting_vector(car, design_speed, *angles)))
    h = reach + lines.tilt(sensed.state)
    limits = ca.DM([axle.limit for axle in axles])
    safety.bound(-limits, limits)

    chosen = keep_inside(c, safety, h, reach, 0.0, sensed.moving)
    for axle, angle in zip(axles, chosen.elements(), strict=True):
        axle.command(angle, sensed.moving)
    return c


BUILT_INS = {
    "cbf_fixed_envelope": BuiltIn(
        design=cbf_fixed_envelope,
        summary="Barriers on one fixed envelope; the baseline for cbf_four_wheel_steer",
        source=SOURCE,
        vehicle="huang_c",
        plant="single_track",
        maneuver="huang_j_turn",
    )
}
