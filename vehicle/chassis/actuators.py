"""What turns commands and pedals into angles and torques."""

from typing import Literal, NamedTuple

import casadi as ca

from ...codegen.design.plant import Plant
from ...codegen.symbolic.expressions import Expr
from ..parameters import Vehicle

# Whether the plant takes a command, and whether it then acts at once and without a limit.
Response = Literal["none", "ideal", "lagged"]


class Pedals(NamedTuple):
    """What the driver's feet do to the wheels, in N m on one front and on one rear wheel."""

    drive: tuple[Expr, Expr] = (0.0, 0.0)
    brake: tuple[Expr, Expr] = (0.0, 0.0)


def clamp(value: Expr, lowest: Expr, highest: Expr) -> Expr:
    """The value, held between two limits."""
    return ca.fmin(ca.fmax(value, lowest), highest)


def lag(
    plant: Plant,
    name: str,
    target: Expr,
    seconds: float,
    *,
    initial: Expr = 0.0,
    max_rate: float | None = None,
) -> tuple[Expr, Expr]:
    """A state that follows `target` in the first order, and its rate."""
    state = plant.state(name, initial)
    rate = (target - state) / seconds
    if max_rate is not None:
        rate = clamp(rate, -max_rate, max_rate)
    plant.derivative(state, rate)
    return state, rate


def add_steering(plant: Plant, car: Vehicle, response: Response) -> tuple[Expr, Expr]:
    """The angles that the controller adds at the front and at the rear."""
    if response == "none":
        return 0.0, 0.0
    angles = []
    for name, limit in (("front_steer", car.max_steer_front), ("rear_steer", car.max_steer_rear)):
        angle = plant.input(name, unit="rad")
        if response == "lagged":
            target = clamp(angle, -limit, limit)
            angle, _ = lag(
                plant, f"{name}_angle", target, car.steer_lag, max_rate=car.max_steer_rate
            )
        plant.output(f"{name}_angle", angle, unit="rad")
        angles.append(angle)
    return angles[0], angles[1]


def add_pedals(
    plant: Plant, car: Vehicle, speed: Expr, asked: Expr | None, initial: Expr, *, cut: bool
) -> Pedals:
    """The engine and the driver's brakes. `asked` is a force in N, or None for coasting."""
    kept = 1 - clamp(plant.input("drive_cut"), 0, 1) if cut else 1.0
    if asked is None:
        plant.output("drive_force", 0.0, unit="N")
        return Pedals()
    most = car.max_power / ca.fmax(ca.fabs(speed), car.max_power / car.max_drive_force)
    force, _ = lag(
        plant, "drive_force", kept * clamp(asked, 0, most), car.drive_lag, initial=initial
    )
    plant.output("drive_force", force, unit="N")

    def shared(total: Expr, front: float) -> tuple[Expr, Expr]:
        return total * (front * car.wheel_radius / 2), total * ((1 - front) * car.wheel_radius / 2)

    return Pedals(
        shared(force, car.front_drive_share), shared(ca.fmax(-asked, 0), car.front_brake_share)
    )


def add_wheel_torque(
    plant: Plant, car: Vehicle, wheel: str, pedal_brake: Expr, response: Response
) -> tuple[Expr, Expr]:
    """The wheel's motor torque and brake torque, both at least zero."""
    torque = plant.input(f"torque_{wheel}", unit="N m", description="negative brakes") - pedal_brake
    if response == "lagged":
        target = clamp(torque, -car.max_brake_torque, most_motor_torque(car))
        torque, _ = lag(plant, f"actuator_torque_{wheel}", target, car.brake_lag)
    return ca.fmax(torque, 0), ca.fmax(-torque, 0)


def most_motor_torque(car: Vehicle) -> float:
    """At one wheel: as much as the engine can give to each wheel of one axle."""
    return car.max_drive_force * car.wheel_radius / 2
