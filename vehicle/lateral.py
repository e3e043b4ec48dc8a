"""The two-state models that analyses and control laws share: lateral speed and yaw rate.

The speed is given, and there is no roll. Arguments may be numbers or CasADi expressions. Steer
angles are the totals at the road wheels, and the speed is above zero.
"""

from dataclasses import dataclass
from typing import Literal, NamedTuple

import casadi as ca

from ..codegen.symbolic.expressions import Expr
from .chassis.body import Body
from .chassis.loads import LoadTransfer, wheel_loads
from .chassis.wheels import Wheel, place_wheels
from .parameters import Vehicle
from .tires.interface import Contact, Side, mounted_forces

# The lateral acceleration that moves the load: none, the forces' own, or speed times yaw rate.
Transfer = Literal["none", "exact", "steady"]

# Loads set the forces that set the loads. Each pass around that loop gains a digit or more.
_LOAD_PASSES = 3
_LEAST_FORWARD_SPEED = 0.1  # m/s, of a hub; the inner ones stop in a tight turn


class LinearModel(NamedTuple):
    """x' = A x + front steer + rear rear_steer + moment yaw_moment, in CasADi matrices."""

    A: Expr
    front: Expr
    rear: Expr
    moment: Expr

    def rates(self, state: Expr, steer: Expr, rear_steer: Expr = 0.0, moment: Expr = 0.0) -> Expr:
        return self.A @ state + self.front * steer + self.rear * rear_steer + self.moment * moment


def linear_model(
    car: Vehicle, speed: Expr, stiffnesses: tuple[Expr, Expr] | None = None
) -> LinearModel:
    """The linear single track. `stiffnesses`, per axle in N/rad, stand in for the car's."""
    front, rear = stiffnesses or (car.cornering_stiffness_front, car.cornering_stiffness_rear)
    a, b, per_speed = car.cg_to_front, car.cg_to_rear, 1 / speed
    by_front = ca.vertcat(front / car.mass, a * front / car.yaw_inertia)
    by_rear = ca.vertcat(rear / car.mass, -b * rear / car.yaw_inertia)
    by_lateral_speed = -(by_front + by_rear) * per_speed
    by_yaw_rate = (b * by_rear - a * by_front) * per_speed - ca.vertcat(speed, 0)
    by_moment = ca.DM([0, 1 / car.yaw_inertia])
    return LinearModel(ca.horzcat(by_lateral_speed, by_yaw_rate), by_front, by_rear, by_moment)


def shifting_vector(car: Vehicle, speed: Expr, steer: Expr, rear_steer: Expr = 0.0) -> Expr:
    """The state at which neither axle slips, for small angles. Regions move along with it."""
    lateral = car.cg_to_rear * steer + car.cg_to_front * rear_steer
    return speed * (1 / car.wheelbase) * ca.vertcat(lateral, steer - rear_steer)


@dataclass(frozen=True)
class LateralModel:
    """The nonlinear model at one state. Tuples of four are in the order of WHEELS."""

    rates: Expr  # of lateral speed and yaw rate
    acceleration: Expr  # m/s^2 to the left
    slip_angles: tuple[Expr, ...]  # rad, positive where the force is to the left
    loads: tuple[Expr, ...]  # N
    forces: tuple[Expr, ...]  # N, along each wheel's own axis
    axle_forces: tuple[Expr, Expr]  # N, front and rear, along the body's y
    steer_moment: Expr  # N m, from the steered wheels' drag being unequal left and right


def lateral_model(
    car: Vehicle,
    state: Expr,
    speed: Expr,
    steer: Expr,
    rear_steer: Expr = 0.0,
    *,
    friction: Expr = None,
    moment: Expr = 0.0,
    single_track: bool = False,
    load_transfer: Transfer = "none",
) -> LateralModel:
    """Free-rolling wheels on the car's tires. `state` is (lateral speed, yaw rate).

    The friction is by default the car's. With `single_track`, an axle's wheels are at its center.
    """
    body = Body(speed, state[0], state[1], 0.0, 0.0, 0.0, 0.0, 0.0)
    wheels = place_wheels(car, steer, rear_steer, 0.0, single_track=single_track)
    slips = tuple(_slip_angle(wheel, body) for wheel in wheels)
    acceleration = speed * body.yaw_rate if load_transfer == "steady" else 0.0
    transfer: LoadTransfer = "none" if load_transfer == "none" else "published"
    for _ in range(1 + _LOAD_PASSES * (load_transfer == "exact")):
        loads = wheel_loads(
            car, body, ca.vertcat(0, acceleration), car.gravity, transfer, roll=False
        )
        forces = tuple(
            wheel_force(car, index, slip, speed, friction, load)
            for index, (slip, load) in enumerate(zip(slips, loads, strict=True))
        )
        wrenches = [wheel.wrench(0.0, force) for wheel, force in zip(wheels, forces, strict=True)]
        front, rear = (wrenches[i].lateral + wrenches[i + 1].lateral for i in (0, 2))
        acceleration = (front + rear) * (1 / car.mass)
    steer_moment = sum(-w.y * wrench.forward for w, wrench in zip(wheels, wrenches, strict=True))
    yaw = car.cg_to_front * front - car.cg_to_rear * rear + steer_moment + moment
    rates = ca.vertcat(acceleration - speed * body.yaw_rate, yaw * (1 / car.yaw_inertia))
    return LateralModel(
        rates, acceleration, slips, tuple(loads), forces, (front, rear), steer_moment
    )


def wheel_force(
    car: Vehicle,
    wheel: int,
    slip_angle: Expr,
    speed: Expr,
    friction: Expr = None,
    load: Expr = None,
) -> Expr:
    """The lateral force in N of a wheel, by its index in WHEELS. The load is by default static."""
    axle = wheel // 2
    load = car.static_wheel_loads[axle] if load is None else load
    friction = car.friction if friction is None else friction
    side: Side = "right" if wheel % 2 else "left"
    contact = Contact(load, slip_angle, friction=friction, speed=speed)
    return mounted_forces(car.tires[axle], side, contact, coupled=False)[1]


def axle_force(
    car: Vehicle, axle: int, slip_angle: Expr, speed: Expr, friction: Expr = None
) -> Expr:
    """Of the front (0) or the rear (1) wheels together, at one slip angle and static loads."""
    return sum(wheel_force(car, 2 * axle + side, slip_angle, speed, friction) for side in (0, 1))


def _slip_angle(wheel: Wheel, body: Body) -> Expr:
    # Taken in the body's axes, which spares the firmware a sine and a cosine.
    forward = ca.fmax(body.speed - wheel.y * body.yaw_rate, _LEAST_FORWARD_SPEED)
    return wheel.steer - ca.atan((body.lateral_speed + wheel.x * body.yaw_rate) / forward)
