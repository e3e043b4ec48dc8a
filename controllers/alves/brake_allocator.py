"""From a yaw moment to the brakes of one side, without feedback from the wheels."""

from typing import NamedTuple

import casadi as ca
import numpy as np

from ...codegen.design.signals import Array
from ...codegen.symbolic.expressions import Expr
from ...vehicle.parameters import FRICTION_RANGE, Vehicle
from ...vehicle.tires import Contact, MagicFormula
from .signals import Sensed

_SLIP_RATIOS = np.linspace(-0.03, -0.3, 10)
# Closer where the capacity changes fastest.
_SLIP_TANGENTS = 2 * np.linspace(0, 1, 33) ** 2
_FRICTIONS = np.array([FRICTION_RANGE[0], 0.15, 0.3, 0.5, 0.7, 0.85, 1.0, 1.4, 2.0])
_LEAST_HUB_SPEED = 1.0  # m/s
_LEAST_MOMENT = 1e-3  # N m


class Allocation(NamedTuple):
    torques: Expr  # N m, in the order of WHEELS; negative brakes
    saturated: Expr


def allocate(car: Vehicle, sensed: Sensed, friction: Expr, moment: Expr) -> Allocation:
    """Brake the left wheels for a positive moment, each at the same share of its capacity."""
    left = moment > 0
    lateral_speed, yaw_rate = sensed.state.elements()
    friction = ca.fmin(friction, _FRICTIONS[-1])
    axles = (
        # The tangent's series, which is within 1 % up to 0.5 rad.
        (car.cg_to_front, car.track_front / 2, sensed.steer * (1 + sensed.steer**2 * (1 / 3))),
        (-car.cg_to_rear, car.track_rear / 2, 0.0),
    )
    capacities, most = [], 0.0
    for axle, (ahead, arm, tan_steer) in enumerate(axles):
        forward = sensed.speed - (2 * left - 1) * arm * yaw_rate
        sideways = lateral_speed + ahead * yaw_rate
        # The table is by the slip angle's tangent, which spares the firmware an arctangent.
        rolling = ca.fmax(forward + sideways * tan_steer, _LEAST_HUB_SPEED)
        slip = ca.fabs(forward * tan_steer - sideways) / rolling
        table = ca.interpolant(
            f"brake_capacity_{axle}",
            "linear",
            [_SLIP_TANGENTS, _FRICTIONS],
            _capacities(car, axle).ravel(order="F"),
        )
        capacities.append(table(ca.vertcat(ca.fmin(slip, _SLIP_TANGENTS[-1]), friction)))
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
    tire = car.tires[axle]
    # Other models may be for pure slip, and would promise all of their grip in any corner.
    model = tire.forces if isinstance(tire, MagicFormula) else tire.coupled_forces
    force = ca.Function("force", [point], [-model(contact)[0]])
    grid = np.array(np.meshgrid(np.arctan(_SLIP_TANGENTS), _SLIP_RATIOS, _FRICTIONS, indexing="ij"))
    forces = force(grid.reshape(3, -1)).full().reshape(grid.shape[1:])
    return np.asarray(np.clip(forces.max(axis=1), 0, car.max_brake_torque / car.wheel_radius))
