"""The two ways to turn the car: a yaw moment as such, or four brakes."""

from collections.abc import Callable
from dataclasses import dataclass

import casadi as ca
import numpy as np

from ...codegen.design.controller import Controller
from ...codegen.design.signals import Array
from ...codegen.symbolic.expressions import Expr, as_vector
from ...vehicle.chassis.wheels import WHEELS
from ...vehicle.parameters import Vehicle


@dataclass(frozen=True)
class Actuator:
    """A way to make a yaw moment: BRAKES, or MOMENT for one that acts on the body directly.
    `leverage(vehicle)` is a row: the moment that a unit of each command gives."""

    commands: tuple[str, ...]
    leverage: Callable[[Vehicle], Array]
    brakes_only: bool

    def limits(self, limit: float) -> tuple[float, float]:
        return -limit, 0.0 if self.brakes_only else limit

    def command(self, c: Controller, values: Expr, limit: float) -> None:
        """Declare the outputs, which clamp `values` to the limits."""
        values = as_vector(values, f"the values of {', '.join(self.commands)}", len(self.commands))
        for name, value in zip(self.commands, ca.vertsplit(values), strict=True):
            c.output(name, value, limits=self.limits(limit), unit="N m")


def _wheel_leverage(car: Vehicle) -> Array:
    front, rear = (track / (2 * car.wheel_radius) for track in (car.track_front, car.track_rear))
    return np.array([[-front, front, -rear, rear]])


MOMENT = Actuator(("yaw_moment",), lambda car: np.ones((1, 1)), brakes_only=False)
BRAKES = Actuator(tuple(f"torque_{wheel}" for wheel in WHEELS), _wheel_leverage, brakes_only=True)
