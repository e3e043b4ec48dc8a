"""Active front steering that keeps the car in an ellipse of slip angles, after Alves (2023)."""

from ...base.validation import checked_options
from ...codegen.design.controller import Controller
from ...stability.region.safe_sets import Ellipse
from ...vehicle.parameters import Vehicle
from ..built_in import BuiltIn
from .safe_sets import DesignSpeed, Origin, SteerRange, conservative_region, is_published
from .signals import SOURCE, Method, Period, decay_rate
from .steering import Model, SlackWeight, SteeringFilter

_SPEED, _RANGE_DEGREES = 60 / 3.6, 15.0


@checked_options
def cbf_steer_ellipse(
    vehicle: Vehicle,
    /,
    *,
    model: Model = "tires",
    safe_set: Origin = "auto",
    design_speed: DesignSpeed = _SPEED,
    steer_range_degrees: SteerRange = _RANGE_DEGREES,
    slack_weight: SlackWeight = 200.0,
    period: Period = 0.001,
    method: Method = "active_set",
) -> Controller:
    """One barrier on both axles' slip, and a soft condition that takes the added angle back."""
    redesigned = (design_speed, steer_range_degrees) != (_SPEED, _RANGE_DEGREES)
    if is_published(safe_set, vehicle, "alves_a", redesigned=redesigned):
        ellipse = Ellipse(vehicle, _SPEED, rear=0.833, front=1.40)
    else:
        ellipse = conservative_region(vehicle, design_speed, steer_range_degrees).ellipse()

    c = Controller("cbf_steer_ellipse", period, description=f"Steering filter, after {SOURCE}")
    c.settings["safe_set"] = {"rear": ellipse.rear, "front": ellipse.front}
    steering = SteeringFilter(c, vehicle, model, design_speed)
    h = ellipse.barrier(steering.shifted)
    steering.hand_back(rate=50.0, slack_weight=slack_weight)
    steering.conditions.barrier(h, rate=decay_rate(c, "decay_rate", 100.0, "toward the edge"))
    steering.command(h, rate_weight=0.1, method=method)
    return c


BUILT_INS = {
    "cbf_steer_ellipse": BuiltIn(
        design=cbf_steer_ellipse,
        summary="Added front steer that keeps the slip angles in an ellipse",
        source=SOURCE,
        vehicle="alves_a",
        plant="lateral",
        maneuver="ramp_and_hold",
    )
}
