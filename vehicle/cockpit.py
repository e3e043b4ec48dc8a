"""What a maneuver's driver senses, and what the driver does."""

from dataclasses import dataclass
from typing import NamedTuple

import casadi as ca

from ..codegen.design.plant import Plant
from ..codegen.symbolic.expressions import Expr
from .chassis.actuators import clamp
from .chassis.body import AIR_DENSITY, Body
from .parameters import Vehicle

SPIN_SIDESLIP = 0.6  # rad
# The stop condition that ends a maneuver as planned.
COMPLETED = "completed"

_SPEED_GAIN, _SPEED_INTEGRAL_GAIN = 2.0, 1.0  # 1/s, 1/s^2
_MOST_PEDAL = 3.0  # m/s^2


class Controls(NamedTuple):
    steer: Expr  # rad, at the road wheels
    steer_rate: Expr
    force: Expr | None = None  # N asked of the engine, or of the brakes if negative; None coasts
    speed_rate: Expr = 0.0  # m/s^2; a plant that holds the speed follows this, and not the force


@dataclass(frozen=True)
class Cockpit:
    """A maneuver may add states, parameters and stop conditions to `plant`."""

    plant: Plant
    car: Vehicle
    body: Body
    initial_speed: Expr
    lateral_acceleration: Expr  # m/s^2, level with the road
    cruising_force: Expr  # N, which keeps the initial speed on the straight

    @property
    def time(self) -> Expr:
        return self.plant.time

    def turn_wheel(self, angle: Expr, force: Expr | None = None) -> Controls:
        """Controls for a steering-wheel angle, in rad, that depends on the time alone."""
        steer = ca.SX(angle) / self.car.steering_ratio
        return Controls(steer, ca.jacobian(steer, self.time), force)

    def hold_speed(self, target: Expr | None = None) -> Expr:
        """The force that keeps a speed, by default the initial one."""
        error = (self.initial_speed if target is None else target) - self.body.speed
        area = self.plant.state("speed_error_area", unit="m")
        wanted = _SPEED_GAIN * error + _SPEED_INTEGRAL_GAIN * area
        pedal = clamp(wanted, -_MOST_PEDAL, _MOST_PEDAL)
        self.plant.derivative(area, error + pedal - wanted)
        return self.cruising_force + self.car.mass * pedal

    def stop_at_spin(self) -> None:
        self.plant.stop("spin", ca.fabs(self.body.sideslip) > SPIN_SIDESLIP)

    def complete_when(self, condition: Expr) -> None:
        self.plant.stop(COMPLETED, condition)


def cruising_force(car: Vehicle, speed: Expr, slope: Expr, heavier: Expr = 1.0) -> Expr:
    weight = heavier * car.mass * car.gravity
    drag = AIR_DENSITY / 2 * car.drag_area * speed * ca.fabs(speed)
    return drag + weight * (car.rolling_resistance * ca.sign(speed) + ca.sin(slope))
