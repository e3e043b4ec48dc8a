"""Sliding mode on the front and the rear steer, which keeps a car in its region."""

import casadi as ca

from ...base.validation import Positive, checked_options
from ...codegen.design.controller import Controller
from ...stability.region.boundaries import DESIGN_SPEED
from ...vehicle.chassis.actuators import clamp
from ...vehicle.maneuvers.base import ForwardSpeed
from ...vehicle.parameters import Vehicle
from ..built_in import BuiltIn
from .signals import SOURCE, AddedSteer, Law, Period
from .sliding import STEER_LIMIT, RegionKeeper

# The amended law aims for no more than this share of the yaw rate that the road can sustain.
_GRIP_SHARE = 0.8


@checked_options
def smc_four_wheel_steer(
    vehicle: Vehicle,
    /,
    *,
    law: Law = "amended",
    steer_limit: Positive = STEER_LIMIT,
    steer_rate_limit: Positive = 1.0,
    design_speed: ForwardSpeed = DESIGN_SPEED,
    period: Period = 0.001,
) -> Controller:
    """Steer both axles toward a target just inside the region, once the car nears the edge."""
    car = vehicle
    c = Controller("smc_four_wheel_steer", period, description="Sliding mode on both axles' steer")
    keeper = RegionKeeper(c, car, design_speed)
    sensed = keeper.sensed
    front = AddedSteer(c, car, "front", steer_limit, steer_rate_limit)
    rear = AddedSteer(c, car, "rear", steer_limit, steer_rate_limit)
    gains = c.parameter("switching_gains", [2.0, 2.0], range=(0, 100), unit="m/s^2, rad/s^2")
    layer = c.parameter("boundary_layer", 0.2, range=(1e-3, 10), description="of the error")

    model = keeper.model(sensed.steer + front.last, rear.last)
    if law == "published":
        target = keeper.target(sensed.steer + front.last, rear.last)
        aim, aim_rate = target.state, keeper.target_rate(target, model.rates)
    else:
        # The law's own angles would carry the region away faster than they move the car.
        target = keeper.target(sensed.steer)
        fastest = _GRIP_SHARE * car.gravity * keeper.friction / sensed.speed
        aim, aim_rate = ca.vertcat(target.state[0], clamp(target.state[1], -fastest, fastest)), 0
    wanted = aim_rate - gains * clamp((sensed.state - aim) / layer, -1, 1)

    force = car.mass * (wanted[0] + sensed.speed * sensed.state[1])
    moment = car.yaw_inertia * wanted[1] - model.steer_moment
    front_force = (car.cg_to_rear * force + moment) * (1 / car.wheelbase)
    front_angle = ca.if_else(target.active, keeper.steer_for(0, front_force), sensed.steer)
    rear_angle = ca.if_else(target.active, keeper.steer_for(1, force - front_force), 0)
    if law == "amended":
        # The rear is left free, because its force is what stops a spin.
        front_angle = keeper.within_front_slip(front_angle)
    front.command(front.toward(front_angle - sensed.steer), sensed.moving)
    rear.command(rear.toward(rear_angle), sensed.moving)
    return c


BUILT_INS = {
    "smc_four_wheel_steer": BuiltIn(
        design=smc_four_wheel_steer,
        summary="Sliding mode on front and rear steer, within a stability region",
        source=SOURCE,
        vehicle="huang_a",
        plant="four_wheel_steer",
        maneuver="huang_ramp_cornering",
    )
}
