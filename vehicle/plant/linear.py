"""The linear single-track model as a plant, on which a law meets its own design model."""

from typing import Annotated

import casadi as ca
from pydantic import Field

from ...base.errors import InputError
from ...base.validation import checked_options
from ...codegen.design.plant import Plant
from ..chassis.actuators import add_steering
from ..chassis.body import Wrench, add_body, move_body
from ..chassis.wheels import WHEELS
from ..cockpit import Cockpit
from ..lateral import linear_model
from ..maneuvers import Maneuver
from ..parameters import Vehicle
from .road import add_road

# The model's poles go as 1 / speed, and it does not hold in reverse.
_SPEED_RANGE = (1.0, 100.0)  # m/s


@checked_options
def linear_plant(
    name: str,
    summary: str,
    car: Vehicle,
    maneuver: Maneuver,
    /,
    *,
    step: Annotated[float, Field(ge=1e-6, le=0.005)] = 0.001,
) -> Plant:
    """The tires never saturate, so the road's friction only reaches the controller."""
    if maneuver.changes_speed or maneuver.speed < _SPEED_RANGE[0]:
        raise InputError(
            f"plant {name} holds a speed of at least {_SPEED_RANGE[0]:g} m/s, and {maneuver.name} "
            "does not: choose plant general"
        )
    plant = Plant(name, step=step, duration=maneuver.seconds(car), description=summary)
    speed = plant.parameter("initial_speed", maneuver.speed, range=_SPEED_RANGE, unit="m/s")
    plant.output("friction", add_road(plant, car.friction, (), level=True).friction)
    body = add_body(plant, speed)
    felt = plant.discrete_state("felt_acceleration", 0.0, unit="m/s^2")
    controls = maneuver.drive(Cockpit(plant, car, body, speed, felt, 0.0))
    plant.output("steer", controls.steer, unit="rad")
    plant.output("steer_rate", controls.steer_rate, unit="rad/s")
    plant.output("steering_wheel", car.steering_ratio * controls.steer, unit="rad")
    plant.output("drive_force", 0.0, unit="N")
    for index, wheel in enumerate(WHEELS):
        plant.output(f"load_{wheel}", car.static_wheel_loads[index // 2], unit="N")

    front, rear = add_steering(plant, car, "ideal")
    rates = linear_model(car, speed).rates(
        ca.vertcat(body.lateral_speed, body.yaw_rate),
        controls.steer + front,
        rear,
        plant.input("yaw_moment", unit="N m"),
    )
    wrench = Wrench(0.0, car.mass * (rates[0] + speed * body.yaw_rate), car.yaw_inertia * rates[1])
    _, lateral = move_body(
        plant, car, body, wrench, (0.0, 0.0, car.gravity), hold_speed=True, roll=False
    )
    plant.update(felt, lateral)
    return plant
