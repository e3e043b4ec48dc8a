"""Dynamic sliding mode on the front steer and a yaw moment, which keeps a car in its region."""

import math
from typing import Literal

import casadi as ca

from ...base.validation import Positive, checked_options
from ...codegen.design.controller import Controller
from ...codegen.symbolic.expressions import Expr
from ...stability.region.boundaries import DESIGN_SPEED
from ...vehicle.chassis.actuators import clamp
from ...vehicle.chassis.wheels import WHEELS
from ...vehicle.loading import load_vehicle
from ...vehicle.maneuvers.base import ForwardSpeed
from ...vehicle.parameters import Vehicle
from ..built_in import BuiltIn
from ..parts.actuators import MOMENT
from .signals import SOURCE, AddedSteer, Law, Period
from .sliding import STEER_LIMIT, RegionKeeper

_TOTAL_STEER_LIMIT = math.radians(30)
_PUBLISHED_STEER_RATE = math.radians(10)
_PUBLISHED_MOMENT = 2000.0  # N m; other cars get it in proportion to mass and wheelbase
# Keeps the front wheels' share finite at any steer that the sensor may report.
_LEAST_COSINE = math.cos(_TOTAL_STEER_LIMIT)


@checked_options
def smc_steer_moment(
    vehicle: Vehicle,
    /,
    *,
    law: Law = "amended",
    moment_by: Literal["body", "wheels", "none"] = "body",
    moment_limit: Positive | None = None,
    steer_limit: Positive = STEER_LIMIT,
    steer_rate_limit: Positive | None = None,
    design_speed: ForwardSpeed = DESIGN_SPEED,
    period: Period = 0.001,
) -> Controller:
    """Steer and turn the car toward a target just inside its region, once it nears the edge."""
    car = vehicle
    c = Controller("smc_steer_moment", period, description="Sliding mode on steer and yaw moment")
    keeper = RegionKeeper(c, car, design_speed)
    usual_rate = _PUBLISHED_STEER_RATE if car.source == SOURCE else car.max_steer_rate
    theirs = load_vehicle("huang_a")
    usual_moment = _PUBLISHED_MOMENT * (car.mass * car.wheelbase / (theirs.mass * theirs.wheelbase))
    added = AddedSteer(c, car, "front", steer_limit, steer_rate_limit or usual_rate)
    sensed = keeper.sensed
    decay = c.parameter("decay_rates", [10.0, 10.0], range=(0, 1000), unit="1/s")
    gains = c.parameter("switching_gains", [5.0, 5.0], range=(0, 1000), unit="m/s^3, rad/s^3")
    last_moment = c.state("last_moment", unit="N m")
    last_signs = c.state(
        "summed_signs", [0.0, 0.0], description="of the sliding variables", precision="single"
    )

    front = sensed.steer + added.last
    model, target = keeper.model(front, moment=last_moment), keeper.target(front)
    error, target_rate = sensed.state - target.state, keeper.target_rate(target, model.rates)
    sliding = model.rates - target_rate + decay * error
    signs = ca.if_else(target.active, last_signs + ca.sign(sliding), 0)
    wanted = target_rate - decay * error - gains * period * signs
    c.update(last_signs, signs)

    present_front, rear = model.axle_forces
    wanted_front = car.mass * (wanted[0] + sensed.speed * sensed.state[1]) - rear
    total = ca.if_else(target.active, keeper.steer_for(0, wanted_front), sensed.steer)
    if law == "amended":
        total = keeper.within_front_slip(total)
    # The limit is on what the controller asks for. A driver may steer further.
    most = ca.fmax(_TOTAL_STEER_LIMIT, ca.fabs(sensed.steer))
    added.command(added.toward(clamp(total, -most, most) - sensed.steer), sensed.moving)

    # The steering is too slow to give the wanted force, so the amended law does not count on it.
    counted_front = present_front if law == "amended" else wanted_front
    by_tires = car.cg_to_front * counted_front - car.cg_to_rear * rear + model.steer_moment
    limit = 0.0 if moment_by == "none" else min(moment_limit or usual_moment, car.max_yaw_moment)
    moment = clamp(car.yaw_inertia * wanted[1] - by_tires, -limit, limit)
    moment = ca.if_else(target.active, moment, 0)
    c.update(last_moment, moment)
    if moment_by == "body":
        MOMENT.command(c, moment, limit)
    elif moment_by == "wheels":
        _command_wheels(c, car, moment, limit, front)
    return c


def _command_wheels(c: Controller, car: Vehicle, moment: Expr, limit: float, front: Expr) -> None:
    """Each wheel gives a quarter of the moment: those of one side drive, and the others brake."""
    for wheel in WHEELS:
        steered = wheel[0] == "f"
        per_moment = car.wheel_radius / (2 * (car.track_front if steered else car.track_rear))
        torque = (-1 if wheel[1] == "l" else 1) * per_moment * moment
        most = per_moment * limit
        if steered:
            torque, most = torque / ca.fmax(ca.cos(front), _LEAST_COSINE), most / _LEAST_COSINE
        c.output(f"torque_{wheel}", torque, limits=(-most, most), unit="N m")


BUILT_INS = {
    "smc_steer_moment": BuiltIn(
        design=smc_steer_moment,
        summary="Sliding mode on front steer and yaw moment, within a stability region",
        source=SOURCE,
        vehicle="huang_a",
        plant="four_wheel_steer",
        maneuver="huang_lane_change",
    )
}
