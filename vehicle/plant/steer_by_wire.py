"""The test car of Bobier (2012): a single track whose front wheels a servo turns."""

import math
from typing import Annotated

import casadi as ca
from pydantic import Field

from ...base.errors import InputError
from ...base.validation import checked_options
from ...codegen.design.plant import Plant
from ...codegen.symbolic.expressions import Expr
from ..chassis.actuators import clamp, lag
from ..chassis.body import Wrench, add_body, move_body
from ..chassis.loads import wheel_loads
from ..chassis.wheels import WHEELS, Wheel
from ..cockpit import Cockpit
from ..lateral import wheel_force
from ..maneuvers import Maneuver
from ..parameters import FRICTION_RANGE, Vehicle
from ..tires.brush import lateral_grip
from .road import add_road

STEERING_STOP = math.radians(22)

_SPEED_RANGE = (0.0, 100.0)  # m/s
# Slip is taken against at least this speed, in m/s, and below it the motor's braking fades.
_CRAWL = 2.0
_KNOT_SPACING = 1.0  # m
# Its square fits a double exactly, so every machine draws the same road.
_PRIME = 67_108_859


@checked_options
def steer_by_wire(
    name: str,
    summary: str,
    car: Vehicle,
    maneuver: Maneuver,
    /,
    *,
    roughness: Annotated[float, Field(ge=0, le=1)] = 0.0,
    steering_stop: Annotated[float, Field(gt=0, le=0.8)] = STEERING_STOP,
    step: Annotated[float, Field(ge=1e-6, le=0.002)] = 0.001,
) -> Plant:
    """The servo's lag, rate limit and stop act on the driver's angle too.

    The motor drives and brakes at once, which moves load and takes lateral grip from its axle.
    Friction varies along the path by up to `roughness` either way.
    """
    if maneuver.speed < _SPEED_RANGE[0]:
        raise InputError(f"plant {name} does not reverse: choose plant general")
    plant = Plant(name, step=step, duration=maneuver.seconds(car), description=summary)
    initial_speed = plant.parameter("initial_speed", maneuver.speed, range=_SPEED_RANGE, unit="m/s")
    body = add_body(plant, initial_speed)
    frictions = _add_frictions(plant, car, ca.hypot(body.speed, body.lateral_speed), roughness)
    felt = plant.discrete_state("felt_acceleration", 0.0, unit="m/s^2")
    controls = maneuver.drive(Cockpit(plant, car, body, initial_speed, felt, 0.0))

    wanted = controls.steer + plant.input("front_steer", unit="rad")
    target = clamp(wanted, -steering_stop, steering_stop)
    angle, _ = lag(plant, "wheel_angle", target, car.steer_lag, max_rate=car.max_steer_rate)
    plant.output("steer", controls.steer, unit="rad")
    plant.output("steer_rate", controls.steer_rate, unit="rad/s")
    plant.output("steering_wheel", car.steering_ratio * controls.steer, unit="rad")
    plant.output("wheel_angle", angle, unit="rad", description="of the front wheels, in all")

    asked = 0.0 if controls.force is None else controls.force
    most_braking = car.max_drive_force * clamp(body.speed / _CRAWL, 0, 1)
    motor = clamp(asked, -most_braking, car.max_drive_force)
    plant.output("drive_force", motor, unit="N")
    pitching = ca.vertcat(motor / car.mass, 0)
    loads = wheel_loads(car, body, pitching, car.gravity, "published", roll=False)
    forward, lateral = 0.0, []
    shares = car.front_drive_share, 1 - car.front_drive_share
    for axle, (ahead, steer) in enumerate(((car.cg_to_front, angle), (-car.cg_to_rear, 0.0))):
        load = ca.fmax(loads[2 * axle], 1.0)
        grip = frictions[axle] * load
        push = clamp(shares[axle] * motor / 2, -grip, grip)
        along, across = Wheel(WHEELS[2 * axle], ahead, 0.0, steer).velocity(body)
        speed = ca.fmax(ca.fabs(along), _CRAWL)
        slip = -ca.atan(across / speed)
        left = lateral_grip(grip, push) / load
        wheels = (2 * axle, 2 * axle + 1)
        lateral.append(sum(wheel_force(car, i, slip, speed, left, load) for i in wheels))
        forward += 2 * push

    # As in the source's model, the steer angle does not shorten the front axle's lateral force.
    front, rear = lateral
    yaw = car.cg_to_front * front - car.cg_to_rear * rear
    wrench = Wrench(forward - front * ca.sin(angle), front + rear, yaw)
    _, sideways = move_body(
        plant, car, body, wrench, (0.0, 0.0, car.gravity), hold_speed=False, roll=False
    )
    plant.update(felt, sideways)
    return plant


def _add_frictions(plant: Plant, car: Vehicle, speed: Expr, roughness: float) -> list[Expr]:
    """Under the front and the rear axle. The rear meets the same road a wheelbase later."""
    mean = add_road(plant, car.friction, (), level=True).friction
    spread = plant.parameter("roughness", roughness, range=(0, 1), description="of the friction")
    road = plant.parameter("road", 0, range=(0, 1e6), description="numbers the random roads")
    distance = plant.state("distance", unit="m")
    plant.derivative(distance, speed)
    front, rear = (
        ca.fmax(mean + spread * _noise(place / _KNOT_SPACING, ca.floor(road)), FRICTION_RANGE[0])
        for place in (distance + car.wheelbase, distance)
    )
    plant.output("friction", (front + rear) / 2)
    plant.output("friction_front", front)
    plant.output("friction_rear", rear)
    return [front, rear]


def _noise(place: Expr, seed: Expr) -> Expr:
    """Uniform in -1 to 1 at each whole `place`, and straight in between."""

    def at(knot: Expr) -> Expr:
        mixed = ca.fmod(7_654_321 * knot + 1_234_577 * seed + 9_999_991, _PRIME)
        for _ in range(3):
            mixed = ca.fmod(mixed * mixed + knot, _PRIME)
        return 2 * mixed / _PRIME - 1

    knot = ca.floor(place)
    return at(knot) + (place - knot) * (at(knot + 1) - at(knot))
