"""The ESP chapter's plant: four wheels whose slip ratios are the commands, at constant loads."""

from typing import Annotated

import casadi as ca
from pydantic import Field

from ...base.errors import InputError
from ...base.validation import checked_options
from ...codegen.design.plant import Plant
from ..chassis.actuators import clamp
from ..chassis.body import Wrench, add_body, air_drag, move_body
from ..chassis.wheels import place_wheels
from ..cockpit import Cockpit
from ..maneuvers import Maneuver
from ..parameters import Vehicle
from ..tires import Contact
from ..trim import trim
from .road import add_road

_SPEED_RANGE = (1.0, 100.0)  # m/s


@checked_options
def direct_slip_plant(
    name: str,
    summary: str,
    car: Vehicle,
    maneuver: Maneuver,
    /,
    *,
    slope: Annotated[float, Field(ge=-0.6, le=0.6)] = 0.0,
    pitch_area: Annotated[float, Field(ge=-5, le=5)] = 0.0,
    hold_speed: bool = True,
    step: Annotated[float, Field(ge=1e-6, le=0.005)] = 0.002,
) -> Plant:
    """The loads are those of straight running at the initial speed, and there are no pedals."""
    if maneuver.changes_speed or maneuver.speed < _SPEED_RANGE[0]:
        raise InputError(
            f"plant {name} has no pedals and needs a speed of at least {_SPEED_RANGE[0]:g} m/s, "
            f"which does not suit {maneuver.name}: choose plant general"
        )
    plant = Plant(name, step=step, duration=maneuver.seconds(car), description=summary)
    speed = plant.parameter("initial_speed", maneuver.speed, range=_SPEED_RANGE, unit="m/s")
    friction = add_road(plant, car.friction, (), level=True).friction
    body = add_body(plant, speed)
    felt = plant.discrete_state("felt_acceleration", 0.0, unit="m/s^2")
    controls = maneuver.drive(Cockpit(plant, car, body, speed, felt, 0.0))
    plant.output("friction", friction)
    plant.output("steer", controls.steer, unit="rad")
    plant.output("steer_rate", controls.steer_rate, unit="rad/s")
    plant.output("steering_wheel", car.steering_ratio * controls.steer, unit="rad")
    plant.output("drive_force", 0.0, unit="N")

    loads = trim(car, speed, slope=slope, pitch_area=pitch_area).loads
    wrenches = [
        Wrench(air_drag(car, body).forward, 0.0, plant.input("yaw_moment", unit="N m")),
    ]
    for wheel, load in zip(place_wheels(car, controls.steer, 0.0, 0.0), loads, strict=True):
        forward, lateral = wheel.velocity(body)
        rolling = ca.fmax(ca.fabs(forward), _SPEED_RANGE[0])
        angle = -ca.atan(lateral / rolling)
        ratio = clamp(plant.input(f"slip_{wheel.name}", description="negative brakes"), -1, 1)
        # A brake only opposes the rolling, so it fades as the wheel comes to rest.
        ratio = ca.if_else(ratio < 0, ratio * forward / rolling, ratio)
        contact = Contact(load, angle, ratio, friction=friction, speed=rolling)
        wrenches.append(wheel.wrench(*car.tires[wheel.axle].forces(contact)))
        plant.output(f"load_{wheel.name}", load, unit="N")
        plant.output(f"slip_angle_{wheel.name}", angle, unit="rad")
    total = Wrench(*map(sum, zip(*wrenches, strict=True)))
    _, lateral = move_body(
        plant, car, body, total, (0.0, 0.0, car.gravity), hold_speed=hold_speed, roll=False
    )
    plant.update(felt, lateral)
    return plant
