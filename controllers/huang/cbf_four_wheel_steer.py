"""Barriers that move with the steer angles, kept by the rates of front and rear steer."""

import casadi as ca

from ...base.validation import checked_options
from ...codegen.design.controller import Controller
from ...stability.region.boundaries import DESIGN_SPEED
from ...synthesis.barriers import SafetyFilter
from ...vehicle.chassis.actuators import clamp
from ...vehicle.lateral import lateral_model, shifting_vector
from ...vehicle.maneuvers.base import ForwardSpeed
from ...vehicle.parameters import Vehicle
from ..built_in import BuiltIn
from ..parts.sensing import read_sensor
from .lines import keep_inside, region_lines
from .signals import SOURCE, AddedSteer, Law, Period, sense, sense_friction


@checked_options
def cbf_four_wheel_steer(
    vehicle: Vehicle,
    /,
    *,
    law: Law = "amended",
    slopes: list[float] | None = None,
    printed_signs: bool = False,
    design_speed: ForwardSpeed = DESIGN_SPEED,
    period: Period = 0.005,
) -> Controller:
    """Turn both axles as slowly as will keep the car between four lines that shift with them."""
    car, lines = vehicle, region_lines(vehicle, slopes, design_speed)
    c = Controller("cbf_four_wheel_steer", period, description="Barriers on both axles' steer")
    sensed, friction = sense(c), sense_friction(c)
    axles = AddedSteer(c, car, "front"), AddedSteer(c, car, "rear")
    angles = ca.vertcat(*(axle.last for axle in axles))
    totals = sensed.steer + angles[0], angles[1]

    safety = SafetyFilter(2)
    model = lateral_model(
        car, sensed.state, sensed.speed, *totals, friction=friction, single_track=True
    )
    safety.derivative(sensed.state, model.rates)
    safety.derivative(sensed.measured_speed, read_sensor(c, "speed_rate"))
    safety.derivative(sensed.steer, read_sensor(c, "steer_rate"))
    safety.derivative(angles, safety.decision)

    reach = lines.reach(sensed.speed, friction)
    h = reach + lines.tilt(sensed.state - shifting_vector(car, sensed.speed, *totals))
    if law == "amended":
        # Rear steer can hold the rear's slip while the car drifts on. The front must end the drift,
        # so the limit of its slip into the turn falls as the rear is steered out of it.
        relief = c.parameter("front_relief", 0.5, range=(0, 2), description="per rear angle")
        given_up = relief * angles[1] * sensed.speed * (1 / car.cg_to_front)
        h[1] -= clamp(given_up, 0, reach[1])
        h[3] -= clamp(-given_up, 0, reach[3])
    if printed_signs:
        h[2:] += 2 * lines.tilt(shifting_vector(car, sensed.speed, angles[0], angles[1]))[2:]
    limits, fastest = ca.DM([axle.limit for axle in axles]), car.max_steer_rate
    safety.bound(
        ca.fmax((-limits - angles) * (1 / period), -fastest),
        ca.fmin((limits - angles) * (1 / period), fastest),
    )

    # As published, nothing takes the angles back once the danger has passed.
    wish = 0.0
    if law == "amended":
        wish = -c.parameter("return_rate", 8.0, range=(0, 1 / period), unit="1/s") * angles
    rates = keep_inside(c, safety, h, reach, wish, sensed.moving)
    for axle, rate in zip(axles, rates.elements(), strict=True):
        axle.command(axle.last + period * rate, sensed.moving)
    return c


BUILT_INS = {
    "cbf_four_wheel_steer": BuiltIn(
        design=cbf_four_wheel_steer,
        summary="Barriers that shift with the steer angles, on front and rear steer",
        source=SOURCE,
        vehicle="huang_c",
        plant="single_track",
        maneuver="huang_j_turn",
    )
}
