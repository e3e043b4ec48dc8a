"""Lane changes as a chain of switched barriers: the lane's edges move, and the car must follow."""

from collections.abc import Sequence
from itertools import pairwise

import casadi as ca

from ...base.errors import InputError
from ...base.validation import checked_options
from ...codegen.design.controller import Controller
from ...codegen.symbolic.expressions import Expr
from ...synthesis.barriers import SafetyFilter
from ...synthesis.switching import switched_barrier
from ...vehicle.chassis.body import Body
from ...vehicle.lateral import linear_model
from ...vehicle.maneuvers.huang import LANE_CENTERS, LANE_SWITCHES
from ...vehicle.parameters import Vehicle
from ..built_in import BuiltIn
from ..parts.sensing import read_sensor
from .signals import SOURCE, AddedSteer, Law, Period, sense

# Steering loses its hold on y as the car turns across the road. The law gives up at 60 degrees.
_LEAST_COSINE = 0.5
_LANE_TOLERANCE = 0.01  # m; a sampled barrier dips slightly below zero


@checked_options
def cbf_lane_switch(
    vehicle: Vehicle,
    /,
    *,
    law: Law = "amended",
    lanes: Sequence[float] = LANE_CENTERS,
    switches: Sequence[float] = LANE_SWITCHES,
    period: Period = 0.005,
) -> Controller:
    """Keep to each of the `lanes` (y) in turn along a straight road, changing at `switches` (x)."""
    if len(lanes) != len(switches) + 1:
        raise InputError(
            f"option 'lanes' needs one entry more than the {len(switches)} of 'switches', "
            f"not {len(lanes)}"
        )
    if any(later <= earlier for earlier, later in pairwise(switches)):
        raise InputError(f"option 'switches' must rise, which {list(switches)} does not")
    c = Controller("cbf_lane_switch", period, description="Lane changes by switched barriers")
    sensed, added = sense(c), AddedSteer(c, vehicle, "front")
    x, y, heading = (read_sensor(c, name) for name in ("x", "y", "heading"))
    room = c.parameter("room", 0.95, range=(0.01, 10), unit="m", description="to each side")
    length = c.parameter("switch_length", 20.0, range=(1, 500), unit="m")
    decay = c.parameter("decay_rate", 5.0, range=(0.1, 50), unit="1/s")

    safety = SafetyFilter()
    body = Body(sensed.speed, sensed.state[0], sensed.state[1], 0.0, 0.0, x, y, heading)
    model = linear_model(vehicle, sensed.speed)
    safety.derivative(sensed.state, model.rates(sensed.state, sensed.steer + safety.decision))
    safety.derivative(body.pose, body.pose_rate)

    # Blending the lanes' barriers is blending their centers, as all have the same room.
    offset = y - switched_barrier(lanes, x, switches, length)
    safety.barrier([room - offset, room + offset], rate=decay)
    safety.bound(-added.limit, added.limit)

    wish = 0.0
    if law == "amended":
        wish = _centering(safety, offset, c.parameter("centering_rate", 2.0, range=(0.1, 20)))
    steering = sensed.moving * (ca.cos(heading) > _LEAST_COSINE)
    wish = ca.if_else(steering, wish, 0)
    added.command(safety.solve(c, wish, when=steering, if_infeasible="midpoint").decision, steering)
    c.flag("out_of_lane", sensed.moving * (ca.fabs(offset) > room + _LANE_TOLERANCE))
    return c


def _centering(safety: SafetyFilter, offset: Expr, rate: Expr) -> Expr:
    """The steer at which the offset dies away with a double pole at `rate`."""
    drift = safety.total_derivative(offset)
    residual = safety.total_derivative(drift) + rate * (2 * drift + rate * offset)
    leverage, unsteered = ca.linear_coeff(residual, safety.decision)
    return -unsteered / leverage


BUILT_INS = {
    "cbf_lane_switch": BuiltIn(
        design=cbf_lane_switch,
        summary="Lane changes by a chain of switched barriers, on front steer",
        source=SOURCE,
        vehicle="huang_linear",
        plant="single_track",
        maneuver="huang_lane_switches",
    )
}
