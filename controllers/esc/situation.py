"""All that the ESC knows of the car in one step."""

from dataclasses import dataclass

import casadi as ca

from ...codegen.design.controller import Controller
from ...codegen.symbolic.expressions import Expr
from ...vehicle.parameters import Vehicle
from ..estimator.sideslip_estimator import sideslip_estimator
from ..parts.actuators import BRAKES
from .reference import Reference, follow_driver
from .signals import Braking, Readings, read_sensors
from .speed import Travel, estimate_travel


@dataclass(frozen=True)
class Situation:
    read: Readings
    braking: Braking
    travel: Travel
    reference: Reference
    sideslip: Expr
    sideslip_step: Expr  # its change since the last step
    friction: Expr
    front_slip_angle: Expr  # positive where the tires pull to the left
    rear_slip_angle: Expr


def assess(c: Controller, car: Vehicle, braking: Braking) -> Situation:
    """Declare the inputs, and estimate what they do not measure."""
    read = read_sensors(c, car)
    # Speed and sideslip each need the other, so the speed takes the last step's.
    last_sideslip = c.state("sideslip_estimate", unit="rad")
    travel = estimate_travel(c, car, read, last_sideslip, braking)
    estimator = sideslip_estimator(car, period=c.period, commands=["yaw_moment"])
    moment = -ca.DM(BRAKES.leverage(car)) @ braking.torques
    found = c.include(estimator, {"speed": travel.speed, "yaw_moment": moment})
    sideslip, friction = found["sideslip_estimate"], found["friction_estimate"]
    c.update(last_sideslip, sideslip)

    curvature = read.yaw_rate * travel.per_speed
    return Situation(
        read=read,
        braking=braking,
        travel=travel,
        reference=follow_driver(c, car, read, travel),
        sideslip=sideslip,
        sideslip_step=sideslip - last_sideslip,
        friction=friction,
        front_slip_angle=read.steer - sideslip - car.cg_to_front * curvature,
        rear_slip_angle=car.cg_to_rear * curvature - sideslip,
    )
