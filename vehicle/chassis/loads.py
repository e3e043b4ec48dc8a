"""How the car's weight is shared among the wheels."""

from typing import Literal

import casadi as ca

from ...codegen.symbolic.expressions import Expr
from ..parameters import Vehicle
from .actuators import clamp
from .body import Body
from .variation import NOMINAL, Variation

LIFTED_LOAD = 1e-6  # N; a wheel with less is off the road

# "published" is as in Magalhães (2020): it counts the sprung mass twice, in m h ay and again in the
# suspension's moment, and a lifted wheel's deficit is lost. The results at 120 km/h depend on that.
LoadTransfer = Literal["none", "published", "physical"]


def wheel_loads(
    car: Vehicle,
    body: Body,
    acceleration: Expr,
    gravity: Expr,
    transfer: LoadTransfer,
    *,
    roll: bool,
    variation: Variation = NOMINAL,
    downforces: tuple[Expr, Expr] = (0.0, 0.0),
) -> list[Expr]:
    """The four loads in N, in the order of WHEELS. A lifted wheel has 0."""
    static = zip(car.static_wheel_loads, variation.load_scales(car), strict=True)
    front, rear = (load * scale * gravity / car.gravity for load, scale in static)
    front, rear = front + downforces[0], rear + downforces[1]
    if transfer == "none":
        return [front, front, rear, rear]
    forward, lateral = ca.vertsplit(variation.heavier * acceleration)
    ahead, behind = variation.axle_distances(car)
    mass_moment = car.mass * car.cg_height
    rigid_moment = mass_moment - (car.sprung_moment if roll and transfer == "physical" else 0.0)
    to_rear = mass_moment / (2 * car.wheelbase) * forward
    moment_front = (
        rigid_moment * behind / car.wheelbase * lateral
        + car.roll_stiffness_front * body.roll
        + car.roll_damping_front * body.roll_rate
    )
    moment_rear = (
        rigid_moment * ahead / car.wheelbase * lateral
        + car.roll_stiffness_rear * body.roll
        + car.roll_damping_rear * body.roll_rate
    )
    if transfer == "physical":
        # What an axle with a lifted wheel cannot carry goes to the other, so the sum is the weight.
        to_rear = clamp(to_rear, -rear, front)
        most_front = (front - to_rear) * car.track_front
        most_rear = (rear + to_rear) * car.track_rear
        total = moment_front + moment_rear
        moment_rear = clamp(
            total - clamp(moment_front, -most_front, most_front), -most_rear, most_rear
        )
        moment_front = clamp(total - moment_rear, -most_front, most_front)
    to_right_front, to_right_rear = moment_front / car.track_front, moment_rear / car.track_rear
    loads = (
        front - to_rear - to_right_front,
        front - to_rear + to_right_front,
        rear + to_rear - to_right_rear,
        rear + to_rear + to_right_rear,
    )
    return [ca.fmax(load, 0.0) for load in loads]
