"""From a yaw moment to the brakes of one side, without feedback from the wheels."""

from typing import NamedTuple

import casadi as ca
import numpy as np

from ...codegen.expressions import Expr
from ...codegen.signals import Array
from ...vehicle.actuators import clamp
from ...vehicle.parameters import FRICTION_RANGE, Vehicle
from ...vehicle.tires import Contact
from .signals import Sensed

_SLIP_RATIOS = np.linspace(-0.03, -0.3, 10)
# Closer where the capacity changes fastest.
_SLIP_ANGLES = 1.2 * np.linspace(0, 1, 25) ** 2  # rad
_FRICTIONS = np.array([FRICTION_RANGE[0], 0.1, 0.2, 0.35, 0.5, 0.7, 0.85, 1.0, 1.4, 2.0])
_LEAST_HUB_SPEED = 1.0  # m/s
_LEAST_MOMENT = 1e-3  # N m


class Allocation(NamedTuple):
    torques: Expr  # N m, in the order of WHEELS; negative brakes
    saturated: Expr


def allocate(car: Vehicle, sensed: Sensed, friction: Expr, moment: Expr) -> Allocation:
    """Brake the left wheels for a positive moment, each at the same share of its capacity."""
    left = moment > 0
    lateral_speed, yaw_rate = sensed.state.elements()
    friction = clamp(friction, _FRICTIONS[0], _FRICTIONS[-1])
    axles = (
        (car.cg_to_front, car.track_front / 2, sensed.steer),
        (-car.cg_to_rear, car.track_rear / 2, 0.0),
    )
    capacities, most = [], 0.0
    for axle, (ahead, arm, steer) in enumerate(axles):
        hub = ca.fmax(sensed.speed - (2 * left - 1) * arm * yaw_rate, _LEAST_HUB_SPEED)
        slip = ca.fabs(steer - ca.atan2(lateral_speed + ahead * yaw_rate, hub))
        table = ca.interpolant(
            f"brake_capacity_{axle}",
            "linear",
            [_SLIP_ANGLES, _FRICTIONS],
            _capacities(car, axle).ravel(order="F"),
        )
        capacities.append(table(ca.vertcat(ca.fmin(slip, _SLIP_ANGLES[-1]), friction)))
        most += arm * capacities[-1]
    share = ca.fmin(ca.fabs(moment) / ca.fmax(most, _LEAST_MOMENT), 1)
    torques = [
        -car.wheel_radius * share * capacity * braked
        for capacity in capacities
        for braked in (left, 1 - left)
    ]
    return Allocation(ca.vertcat(*torques), ca.fabs(moment) > most)


def _capacities(car: Vehicle, axle: int) -> Array:
    """The most braking force of one wheel at its static load, in N, by slip angle and friction."""
    point = ca.SX.sym("point", 3)
    contact = Contact(car.static_wheel_loads[axle], point[0], point[1], friction=point[2])
    # Coupled, because a pure-slip tire would promise all of its grip in any corner.
    force = ca.Function("force", [point], [-car.tires[axle].coupled_forces(contact)[0]])
    grid = np.array(np.meshgrid(_SLIP_ANGLES, _SLIP_RATIOS, _FRICTIONS, indexing="ij"))
    forces = force(grid.reshape(3, -1)).full().reshape(grid.shape[1:])
    return np.asarray(np.clip(forces.max(axis=1), 0, car.max_brake_torque / car.wheel_radius))
