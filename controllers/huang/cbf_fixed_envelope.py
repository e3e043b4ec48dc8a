"""Ordinary barriers around every shifted region: the baseline that shows why they should move."""

import casadi as ca

from ...codegen.controller import Controller
from ...stability.boundaries import DESIGN_SPEED
from ...synthesis.barriers import SafetyFilter
from ...vehicle.lateral import lateral_model, shifting_vector
from ...vehicle.maneuvers.base import ForwardSpeed
from ...vehicle.parameters import Vehicle
from ...vehicle.validation import NonNegative, checked_options
from ..built_in import BuiltIn
from .lines import decay_rates, kept_margin, region_lines
from .signals import SOURCE, AddedSteer, Period, sense, sense_friction

_ANGLE_WEIGHT = 50.0


@checked_options
def cbf_fixed_envelope(
    vehicle: Vehicle,
    /,
    *,
    front_range: NonNegative = 0.35,
    rear_range: NonNegative = 0.2,
    slopes: list[float] | None = None,
    design_speed: ForwardSpeed = DESIGN_SPEED,
    period: Period = 0.005,
) -> Controller:
    """Add the least angles that keep the car inside one envelope for all steer within the ranges."""
    car, lines = vehicle, region_lines(vehicle, slopes, design_speed)
    c = Controller("cbf_fixed_envelope", period, description="Barriers on a fixed envelope")
    sensed, friction = sense(c), sense_friction(c)
    axles = AddedSteer(c, car, "front"), AddedSteer(c, car, "rear")

    # The angles act through the tires, so the conditions are not affine in them.
    safety = SafetyFilter(2, linearize_at=[axle.last for axle in axles])
    totals = sensed.steer + safety.decision[0], safety.decision[1]
    model = lateral_model(
        car, sensed.state, sensed.speed, *totals, friction=friction, single_track=True
    )
    safety.derivative(sensed.state, model.rates)

    reach = lines.reach(design_speed, friction)
    for angles in ((front_range, 0.0), (0.0, rear_range)):
        reach += ca.fabs(lines.tilt(shifting_vector(car, design_speed, *angles)))
    h = reach + lines.tilt(sensed.state)
    for barrier, rate in zip((h - kept_margin(c, reach)).elements(), decay_rates(c), strict=True):
        safety.barrier(barrier, rate=rate)
    limits = ca.DM([axle.limit for axle in axles])
    safety.bound(-limits, limits)

    chosen = safety.solve(c, 0.0, _ANGLE_WEIGHT, when=sensed.moving, if_infeasible="relax").decision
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
