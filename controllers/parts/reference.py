"""The yaw rate that the driver is asking for."""

import casadi as ca

from ...codegen.symbolic.expressions import Expr
from ...vehicle.parameters import Vehicle


def stability_factor(car: Vehicle, *, printed: bool = False) -> float:
    """Ku in s^2/m^2, positive for understeer. As `printed`, the axles' stiffnesses are swapped."""
    front, rear = car.cornering_stiffness_front, car.cornering_stiffness_rear
    if printed:
        front, rear = rear, front
    balance = car.cg_to_rear / front - car.cg_to_front / rear
    return car.mass / car.wheelbase**2 * balance / car.friction


def desired_yaw_rate(car: Vehicle, speed: Expr, steer: Expr, *, printed: bool = False) -> Expr:
    """The steady state u steer / (l (1 + Ku u^2)), within the road's mu g / u, for a speed u > 0.

    An oversteering car has no steady state past its critical speed, so it is asked to be neutral.
    """
    squared = speed * speed
    understeer = 1 + max(stability_factor(car, printed=printed), 0.0) * squared
    # The two rates share a denominator, because a division is slow on the target.
    asked = (1 / car.wheelbase) * steer * squared
    possible = car.friction * car.gravity * understeer
    return ca.fmin(ca.fmax(asked, -possible), possible) / (speed * understeer)


def yaw_rate_gain(car: Vehicle, speed: Expr) -> Expr:
    """The steady yaw rate per steer angle on the car's own stiffnesses, whatever the friction.

    Here too an oversteering car counts as neutral.
    """
    return speed / (car.wheelbase + max(car.understeer_gradient, 0.0) * speed * speed)
