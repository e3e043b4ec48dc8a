"""How the car's weight is shared among the wheels."""

from typing import Literal

import casadi as ca

from ..codegen.expressions import Expr
from .body import Body
from .parameters import Vehicle

# Magalhães (2020) counts the sprung mass twice, in m h ay and again in the suspension's moment.
# The published results at 120 km/h depend on that. The physical form counts it once.
LoadTransfer = Literal["published", "physical"]


def wheel_loads(
    car: Vehicle, body: Body, forward: Expr, lateral: Expr, transfer: LoadTransfer
) -> list[Expr]:
    """The four loads in N at these accelerations, in the order of WHEELS. A lifted wheel has 0."""
    mass_moment = car.mass * car.cg_height
    rigid_moment = mass_moment - (car.sprung_moment if transfer == "physical" else 0.0)
    to_rear = mass_moment / (2 * car.wheelbase) * forward
    to_right_front = (
        rigid_moment * car.cg_to_rear / car.wheelbase * lateral
        + car.roll_stiffness_front * body.roll
        + car.roll_damping_front * body.roll_rate
    ) / car.track_front
    to_right_rear = (
        rigid_moment * car.cg_to_front / car.wheelbase * lateral
        + car.roll_stiffness_rear * body.roll
        + car.roll_damping_rear * body.roll_rate
    ) / car.track_rear
    front, rear = car.static_wheel_loads
    loads = (
        front - to_rear - to_right_front,
        front - to_rear + to_right_front,
        rear + to_rear - to_right_rear,
        rear + to_rear + to_right_rear,
    )
    return [ca.fmax(load, 0.0) for load in loads]
