"""Steer-by-wire that keeps the car inside the hexagonal envelope of Bobier (2012)."""

from typing import Annotated, Literal

import casadi as ca
from pydantic import Field

from ...base.errors import InputError
from ...base.validation import checked_options
from ...codegen.design.controller import Controller
from ...stability.envelopes import EnvelopeDesign
from ...vehicle.chassis.actuators import clamp
from ...vehicle.parameters import FRICTION_RANGE, Vehicle
from ...vehicle.plant.steer_by_wire import STEERING_STOP
from ..built_in import BuiltIn
from ..parts.sensing import read_sensor, sense_speed
from .envelope_law import Situation, active_edge, attraction, excess_by_speed, limited_steer

_Share = Annotated[float, Field(ge=0, le=0.95)]
_LIMITING = 4  # the mode after the edges' own
_MINIMUM_SPEED = 5.0  # m/s; below it the envelope's corner D runs off


@checked_options
def envelope_steer(
    vehicle: Vehicle,
    /,
    *,
    law: Literal["amended", "published"] = "amended",
    limiter: bool = True,
    drive_force: bool = True,
    speed_rate: bool = False,
    yaw_share: _Share = EnvelopeDesign.yaw_share,
    sideslip_share: _Share = EnvelopeDesign.sideslip_share,
    period: Annotated[float, Field(ge=1e-4, le=0.02)] = 0.002,
) -> Controller:
    """Leave the driver alone inside the envelope, and steer back to it from outside.

    The published law holds on to the boundary after the driver has steered away from it, and
    divides by zero on a car with Iz = m a b. `drive_force` and `speed_rate` add those inputs.
    """
    if sideslip_share > yaw_share:
        raise InputError(
            f"option 'sideslip_share' of envelope_steer must be at most yaw_share, {yaw_share:g}"
        )
    c = Controller("envelope_steer", period, description="Envelope control by front steering")
    moving, speed = sense_speed(c, _MINIMUM_SPEED)
    sideslip = ca.atan(read_sensor(c, "lateral_speed") / speed)
    yaw_rate, driver = read_sensor(c, "yaw_rate"), read_sensor(c, "steer")
    motor = read_sensor(c, "drive_force") if drive_force else 0.0
    friction = c.parameter(
        "friction", vehicle.friction, range=FRICTION_RANGE, description="as assumed"
    )
    gain = c.parameter("gain", 20.0, range=(0, 200), unit="1/s", description="of the return")
    weight = c.parameter(
        "sideslip_weight", EnvelopeDesign.sideslip_weight, range=(0, 20), unit="1/s"
    )
    stop = c.parameter("steering_stop", STEERING_STOP, range=(0.01, 0.8), unit="rad")

    now = Situation(sideslip, yaw_rate, speed, friction, (1 - vehicle.front_drive_share) * motor)
    design = EnvelopeDesign(vehicle, friction, yaw_share, sideslip_share, weight)
    bounds = design.at(speed)
    edge = active_edge(bounds.edges(weight), now)
    inner = limited_steer(bounds, now, driver) if limiter else driver
    wanted_rate = -gain * edge.excess
    if speed_rate:
        wanted_rate -= excess_by_speed(design, now) * read_sensor(c, "speed_rate")
    pull = attraction(vehicle, now, edge, wanted_rate, inner, guard=law == "amended")

    outside = edge.excess > 0
    attracting = outside * pull.needed if law == "amended" else outside
    # The driver's own angle is never beyond the real stop, whatever the parameter says.
    reach = ca.fmax(stop, ca.fabs(driver))
    added = ca.if_else(attracting, clamp(pull.steer, -reach, reach), inner) - driver
    most = vehicle.max_steer_front
    c.output(
        "front_steer",
        ca.if_else(moving, added, 0),
        limits=(-most, most),
        fallback_rate=vehicle.max_steer_rate,
        unit="rad",
    )
    mode = c.state("mode", description="0 idle; 1 yaw, 2 corner, 3 sideslip edge; 4 limiter")
    c.update(mode, moving * ca.if_else(attracting, edge.number, _LIMITING * (added != 0)))
    return c


BUILT_INS = {
    "envelope_steer": BuiltIn(
        design=envelope_steer,
        summary="Front steering that returns the car to a hexagon of sideslip and yaw rate",
        source="Bobier (2012)",
        vehicle="bobier_p1",
        plant="steer_by_wire",
        maneuver="lift_off",
    )
}
