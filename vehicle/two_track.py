"""A four-wheel car with roll, put together from body, loads, wheels, tire and driver."""

from dataclasses import dataclass
from typing import Annotated

import casadi as ca
from pydantic import Field

from ..codegen.expressions import Expr
from ..codegen.plant import Plant
from .body import Body, Wrench, add_body, move_body
from .driver import Driver
from .loads import LoadTransfer, wheel_loads
from .maneuvers import Maneuver
from .parameters import FRICTION_RANGE, Vehicle
from .tires import Contact, Tire
from .validation import NonNegative, Positive, checked_options
from .wheels import Wheel, add_spin, drive_spin, place_wheels

SPIN_SIDESLIP = 0.6  # rad
_INITIAL_SPEED_RANGE = (1.0, 100.0)  # m/s


@dataclass(frozen=True)
class TwoTrack:
    """With `wheel_spin` the car coasts and takes wheel torques. Without, it keeps its speed, its
    tires give lateral force only, and it takes a yaw moment."""

    name: str
    summary: str
    wheel_spin: bool

    @checked_options
    def build(
        self,
        car: Vehicle,
        maneuver: Maneuver,
        /,
        *,
        load_transfer: LoadTransfer = "published",
        preview_time: Positive = 1.4,
        preview_distance: Positive | None = None,
        driver_gain: NonNegative = 0.2,
        driver_delay: Annotated[float, Field(ge=0, le=5)] = 0.2,
    ) -> Plant:
        plant = Plant(self.name, duration=maneuver.duration, description=self.summary)
        initial_speed = plant.parameter(
            "initial_speed", maneuver.speed, range=_INITIAL_SPEED_RANGE, unit="m/s"
        )
        friction = plant.parameter("friction", car.friction, range=FRICTION_RANGE)
        body = add_body(plant, initial_speed)
        driver = Driver(preview_time, preview_distance, driver_gain, driver_delay)
        steer = driver.steer(plant, body, maneuver.track, initial_speed)
        plant.output("friction", friction)
        plant.stop("spin", ca.fabs(body.sideslip) > SPIN_SIDESLIP)

        # Loads set the forces that set the loads. The last step's accelerations break that loop.
        held = plant.discrete_state("held_acceleration", size=2, unit="m/s^2")
        loads = wheel_loads(car, body, held[0], held[1], load_transfer)
        wrenches = [
            self._add_wheel(plant, car, body, wheel, load, friction, initial_speed)
            for wheel, load in zip(place_wheels(car, steer, body.roll), loads, strict=True)
        ]
        if self.wheel_spin:
            plant.output("drive_force", 0.0, unit="N")
        else:
            wrenches.append(Wrench(0.0, 0.0, plant.input("yaw_moment", unit="N m")))
        total = Wrench(*map(sum, zip(*wrenches, strict=True)))
        forward, lateral = move_body(plant, car, body, total, hold_speed=not self.wheel_spin)
        plant.update(held, ca.vertcat(forward if self.wheel_spin else 0.0, lateral))
        return plant

    def _add_wheel(
        self,
        plant: Plant,
        car: Vehicle,
        body: Body,
        wheel: Wheel,
        load: Expr,
        friction: Expr,
        initial_speed: Expr,
    ) -> Wrench:
        tire: Tire = car.tire
        contact = Contact(load, wheel.slip_angle(body), 0.0, car.roll_camber * body.roll, friction)
        plant.output(f"load_{wheel.name}", load, unit="N")
        plant.output(f"slip_angle_{wheel.name}", contact.slip_angle, unit="rad")
        if not self.wheel_spin:
            return wheel.wrench(0.0, tire.forces(contact)[1])
        spin = add_spin(plant, car, wheel, initial_speed)
        slip_ratio = wheel.slip_ratio(body, car.wheel_radius * spin)
        forward, lateral = tire.forces(contact._replace(slip_ratio=slip_ratio))
        drive_spin(plant, car, wheel, spin, forward)
        return wheel.wrench(forward, lateral)
