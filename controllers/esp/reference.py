"""The state that the driver is asking for: the steady turn of a car that does not oversteer."""

from collections.abc import Sequence

import casadi as ca

from ...base.errors import InputError
from ...codegen.symbolic.expressions import Expr
from ...stability.modes import Modes, modes
from ...vehicle.parameters import Vehicle


def reference_car(car: Vehicle, stiffnesses: Sequence[float] | None) -> Modes:
    """By default the car itself, unless that oversteers."""
    if stiffnesses is None:
        return modes(car).without_oversteer()
    reference = modes(car, stiffnesses)
    if reference.critical_speed is not None:
        raise InputError(
            f"reference_stiffnesses give a car that is unstable above "
            f"{reference.critical_speed:.1f} m/s: soften the front, or stiffen the rear"
        )
    return reference


def reference_state(
    reference: Modes, speed: Expr, steer: Expr, most_acceleration: float | None
) -> tuple[Expr, Expr]:
    """The lateral speed and the yaw rate, for a speed above zero."""
    lateral, yaw = reference.gains(speed)
    if most_acceleration is not None:
        most_steer = most_acceleration / (speed * yaw)
        steer = ca.fmin(ca.fmax(steer, -most_steer), most_steer)
    return lateral * steer, yaw * steer
