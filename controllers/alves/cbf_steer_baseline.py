"""The steering filter that Alves (2023) starts from, after Huang (2019). It has known defects."""

import casadi as ca

from ...base.validation import checked_options
from ...codegen.design.controller import Controller
from ...stability.region.safe_sets import Polynomials
from ...vehicle.parameters import Vehicle
from ..built_in import BuiltIn
from .safe_sets import DesignSpeed, Origin, SteerRange, conservative_region, is_published
from .signals import SOURCE, Method, Period, decay_rate
from .steering import Model, SteeringFilter

_SPEED, _RANGE_DEGREES = 60 / 3.6, 15.0
_CAR_A = Polynomials(upper_left=(0.2788, 0.9907, 1.4045, 0.7227), upper_right=(-0.5280, 0.8955))


@checked_options
def cbf_steer_baseline(
    vehicle: Vehicle,
    /,
    *,
    model: Model = "linear",
    safe_set: Origin = "auto",
    design_speed: DesignSpeed = _SPEED,
    steer_range_degrees: SteerRange = _RANGE_DEGREES,
    period: Period = 0.001,
    method: Method = "active_set",
) -> Controller:
    """Four first-order barriers, and nothing that takes the added angle back."""
    redesigned = (design_speed, steer_range_degrees) != (_SPEED, _RANGE_DEGREES)
    if is_published(safe_set, vehicle, "alves_a", redesigned=redesigned):
        edges = _CAR_A
    else:
        edges = conservative_region(vehicle, design_speed, steer_range_degrees).polynomials((3, 1))

    c = Controller("cbf_steer_baseline", period, description=f"Steering filter, after {SOURCE}")
    c.settings["safe_set"] = [list(edge) for edge in edges.coefficients]
    steering = SteeringFilter(c, vehicle, model, design_speed)
    front_share = c.parameter(
        "front_share", 1.0, range=(0.05, 1), description="of the front slip that the set allows"
    )
    h = ca.vertcat(*edges.barriers(steering.shifted))
    h[[1, 3]] -= (1 - front_share) * edges.coefficients[1][-1]
    steering.conditions.barrier(h, rate=decay_rate(c, "decay_rate", 100.0, "toward an edge"))
    steering.command(h, rate_weight=1.0, method=method)
    return c


BUILT_INS = {
    "cbf_steer_baseline": BuiltIn(
        design=cbf_steer_baseline,
        summary="Added front steer on polynomial barriers; the baseline, with its defects",
        source=SOURCE,
        vehicle="alves_a",
        plant="lateral",
        maneuver="ramp_and_hold",
    )
}
