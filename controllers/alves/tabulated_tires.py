"""A car's tires as look-up tables, which cost the same few cycles whatever the tire's model."""

from typing import Any

import casadi as ca
import numpy as np

from ...vehicle.chassis.actuators import clamp
from ...vehicle.lateral import axle_force
from ...vehicle.parameters import Vehicle
from ...vehicle.tires import Contact, Tire
from ...vehicle.tires.interface import Forces

# Steps of 0.003 rad at zero slip, and wider ones where the force has leveled off.
_SLIP_ANGLES = np.sinh(np.linspace(-4, 4, 129)) / np.sinh(4) * 1.5


class _TabulatedTire(Tire):
    """Free rolling, at one load, friction and speed."""

    table: Any

    def forces(self, contact: Contact) -> Forces:
        return 0.0, self.table(clamp(contact.slip_angle, _SLIP_ANGLES[0], _SLIP_ANGLES[-1]))


def with_tabulated_tires(car: Vehicle, speed: float) -> Vehicle:
    """For the single-track model at static loads, on the car's own road."""
    tires = {}
    for axle, key in enumerate(("tire", "tire_rear")):
        forces = np.ravel(ca.DM(axle_force(car, axle, ca.DM(_SLIP_ANGLES), speed)).full()) / 2
        table = ca.interpolant(f"{key}_force", "linear", [_SLIP_ANGLES], forces)
        tires[key] = _TabulatedTire(table=table)
    return car.model_copy(update=tires)
