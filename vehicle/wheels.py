"""Where the wheels are, how they slip, and how they spin."""

from dataclasses import dataclass

import casadi as ca

from ..codegen.expressions import Expr
from ..codegen.plant import Plant
from .body import Body, Wrench
from .parameters import Vehicle

WHEELS = ("fl", "fr", "rl", "rr")

# Slip is taken against at least this speed, in m/s, which keeps a slow wheel's equation integrable.
_SLIP_SPEED_FLOOR = 3.0
# A brake fades out below this wheel speed, in rad/s, so that it never turns a wheel backward.
_BRAKE_FADE_SPEED = 1.0


@dataclass(frozen=True)
class Wheel:
    name: str
    x: float  # m ahead of the center of gravity
    y: float  # m to its left
    steer: Expr  # rad

    def velocity(self, body: Body) -> tuple[Expr, Expr]:
        """The hub's forward and leftward speed, in the wheel's own axes."""
        forward = body.speed - self.y * body.yaw_rate
        lateral = body.lateral_speed + self.x * body.yaw_rate
        cos, sin = ca.cos(self.steer), ca.sin(self.steer)
        return forward * cos + lateral * sin, lateral * cos - forward * sin

    def slip_angle(self, body: Body) -> Expr:
        forward, lateral = self.velocity(body)
        return -ca.atan(lateral / ca.fmax(ca.fabs(forward), _SLIP_SPEED_FLOOR))

    def slip_ratio(self, body: Body, rim_speed: Expr) -> Expr:
        forward, _ = self.velocity(body)
        faster = ca.fmax(ca.fabs(rim_speed), ca.fabs(forward))
        return (rim_speed - forward) / ca.fmax(faster, _SLIP_SPEED_FLOOR)

    def wrench(self, tire_forward: Expr, tire_lateral: Expr) -> Wrench:
        """What the tire's forces do to the body."""
        cos, sin = ca.cos(self.steer), ca.sin(self.steer)
        forward = tire_forward * cos - tire_lateral * sin
        lateral = tire_forward * sin + tire_lateral * cos
        return Wrench(forward, lateral, self.x * lateral - self.y * forward)


def place_wheels(car: Vehicle, steer: Expr, roll: Expr) -> list[Wheel]:
    """The four wheels, turned by the driver and by roll steer."""
    front, rear = steer + car.roll_steer_front * roll, car.roll_steer_rear * roll
    places = (
        (car.cg_to_front, car.track_front / 2, front),
        (car.cg_to_front, -car.track_front / 2, front),
        (-car.cg_to_rear, car.track_rear / 2, rear),
        (-car.cg_to_rear, -car.track_rear / 2, rear),
    )
    return [Wheel(name, *place) for name, place in zip(WHEELS, places, strict=True)]


def add_spin(plant: Plant, car: Vehicle, wheel: Wheel, initial_speed: Expr) -> Expr:
    """Declare the wheel's speed of rotation, at first that of free rolling."""
    name = f"wheel_speed_{wheel.name}"
    spin = plant.state(name, initial_speed / car.wheel_radius, unit="rad/s")
    plant.output(name, spin, unit="rad/s")
    return spin


def drive_spin(plant: Plant, car: Vehicle, wheel: Wheel, spin: Expr, tire_forward: Expr) -> None:
    """Declare the wheel's torque command, and let it and the road turn the wheel."""
    command = plant.input(f"torque_{wheel.name}", unit="N m", description="negative brakes")
    torque = ca.fmax(command, 0) + ca.fmin(command, 0) * ca.tanh(spin / _BRAKE_FADE_SPEED)
    plant.derivative(spin, (torque - car.wheel_radius * tire_forward) / car.wheel_inertia)
