"""The single-track model with roll, on axles whose force levels off at the road's grip."""

import casadi as ca
import numpy as np

from ...codegen.symbolic.expressions import Expr, as_vector
from ...vehicle.parameters import Vehicle


def saturating_rates(car: Vehicle, state: Expr, speed: Expr, steer: Expr, moment: Expr) -> Expr:
    """The derivative of (sideslip, yaw rate, roll rate, roll), at a constant speed above zero."""
    sideslip, yaw_rate, roll_rate, roll = as_vector(state, "the state, with roll,", 4).elements()
    a, b, per_speed = car.cg_to_front, car.cg_to_rear, 1 / speed
    front_load, rear_load = (2 * load for load in car.static_wheel_loads)
    front = _axle_force(
        steer + car.roll_steer_front * roll - sideslip - a * per_speed * yaw_rate,
        car.cornering_stiffness_front,
        car.friction * front_load,
    )
    rear = _axle_force(
        car.roll_steer_rear * roll - sideslip + b * per_speed * yaw_rate,
        car.cornering_stiffness_rear,
        car.friction * rear_load,
    )
    front += car.camber_stiffness_front * car.roll_camber * roll
    rear += car.camber_stiffness_rear * car.roll_camber * roll
    roll_moment = (car.sprung_moment * car.gravity - car.roll_stiffness) * roll
    loads = ca.vertcat(
        front + rear, a * front - b * rear + moment, roll_moment - car.roll_damping * roll_rate
    )
    lateral, yaw, rolling = (ca.DM(np.linalg.inv(car.mass_matrix)) @ loads).elements()
    return ca.vertcat(lateral * per_speed - yaw_rate, yaw, rolling, roll_rate)


def _axle_force(slip_angle: Expr, stiffness: float, grip: float) -> Expr:
    """Smooth and rising throughout, which suits Newton's method, and free of library calls."""
    demand = stiffness / grip * slip_angle
    return grip * demand / ca.sqrt(1 + demand * demand)
