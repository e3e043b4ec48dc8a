"""The plane of sideslip and yaw rate: the single track of Bobier (2012), on any car's tires.

The speed and the driver's steer are held. Commands act at once. Points are (sideslip, yaw rate).
"""

import math
from dataclasses import dataclass, field, replace
from typing import NamedTuple, Self

import casadi as ca
import numpy as np
from numpy.typing import ArrayLike

from ...base.errors import InputError
from ...codegen.design.interface import Interface
from ...codegen.design.signals import Array
from ...codegen.symbolic.expressions import Expr, stack
from ...vehicle.chassis.actuators import clamp
from ...vehicle.chassis.wheels import WHEELS, place_wheels
from ...vehicle.lateral import wheel_force
from ...vehicle.parameters import Vehicle
from ...vehicle.tires.brush import lateral_grip
from ..trajectories import Feedback, Flow, Trajectories

COMMANDS = ("front_steer", "rear_steer", "yaw_moment", *(f"torque_{wheel}" for wheel in WHEELS))
# These depend on the commands of the step before.
DELAYED_SIGNALS = ("accel_x", "accel_y")
LARGEST_SIDESLIP = 1.5  # rad; a trajectory ends here, short of the pole of its tangent
LARGEST_YAW_RATE = 50.0  # rad/s

_LONGEST_STEP = 0.005  # s


class Conditions(NamedTuple):
    speed: Expr  # m/s
    steer: Expr  # rad, the driver's at the road wheels
    friction: Expr  # what a controller is told
    friction_front: Expr
    friction_rear: Expr
    speed_rate: Expr  # m/s^2; a controller is told this too, but the speed stays


@dataclass(frozen=True)
class PhasePlane:
    car: Vehicle
    conditions: Conditions
    flow: Flow = field(repr=False)
    feedback: Feedback | None = field(default=None, repr=False)

    def steered(self, steer: float) -> Self:
        return replace(self, conditions=self.conditions._replace(steer=steer))

    @property
    def open_loop(self) -> Self:
        return replace(self, feedback=None)

    @property
    def yaw_rate_scale(self) -> float:
        """About the largest steady yaw rate, in rad/s."""
        friction = max(self.conditions.friction_front, self.conditions.friction_rear)
        return float(friction * self.car.gravity / self.conditions.speed)

    def rates(self, points: ArrayLike) -> Array:
        return self.flow.rates(points, self.conditions, self.feedback)

    def follow(self, starts: ArrayLike, duration: float) -> Trajectories:
        car = self.car
        front, rear = (
            2 * tire.cornering_stiffness(load)
            for tire, load in zip(car.tires, car.static_wheel_loads, strict=True)
        )
        # The sum of the linear poles' rates, which bounds the faster one.
        damping = (front + rear) / car.mass
        damping += (front * car.cg_to_front**2 + rear * car.cg_to_rear**2) / car.yaw_inertia
        return self.flow.follow(
            starts,
            duration,
            self.conditions,
            self.feedback,
            step=min(_LONGEST_STEP, 0.5 * self.conditions.speed / damping),
            bounds=[(-most, most) for most in (LARGEST_SIDESLIP, LARGEST_YAW_RATE)],
        )


def single_track_flow(car: Vehicle, controller: Interface | None = None) -> Flow:
    """Its parameters are `Conditions`. A controller that does not fit the plane is refused."""
    state = ca.SX.sym("state", 2)
    now = Conditions(*(ca.SX.sym(name) for name in Conditions._fields))
    outputs = controller.outputs if controller else ()
    commands = {output.name: ca.SX.sym(output.name, output.width) for output in outputs}
    rates, signals = _motion(car, state, now, commands)
    if controller:
        _refuse_misfit(controller, signals)
    read = [signals[signal.name] for signal in controller.inputs] if controller else []
    return Flow(state, rates, stack(now), stack(commands.values()), stack(read))


def _motion(
    car: Vehicle, state: Expr, now: Conditions, commands: dict[str, Expr]
) -> tuple[Expr, dict[str, Expr]]:
    """The rates, and the signals that a controller may read."""
    sideslip, yaw_rate = state.elements()
    taken = {name: value[0] for name, value in commands.items() if name in COMMANDS}
    steers = now.steer + taken.get("front_steer", 0.0), taken.get("rear_steer", 0.0)
    lateral, moment = 0.0, taken.get("yaw_moment", 0.0)
    signals: dict[str, Expr] = {}
    for index, wheel in enumerate(place_wheels(car, 0.0, 0.0, 0.0)):
        # The sideslip stands for its tangent here. The source's closed forms depend on that.
        slip = steers[wheel.axle] - ca.atan(sideslip + wheel.x * yaw_rate / now.speed)
        load = car.static_wheel_loads[wheel.axle]
        friction = (now.friction_front, now.friction_rear)[wheel.axle]
        if (torque := taken.get(f"torque_{wheel.name}")) is not None:
            push = clamp(torque / car.wheel_radius, -friction * load, friction * load)
            friction = lateral_grip(friction * load, push) / load
            moment -= wheel.y * push
        force = wheel_force(car, index, slip, now.speed, friction)
        lateral += force
        moment += wheel.x * force
        signals[f"load_{wheel.name}"] = load
        signals[f"wheel_speed_{wheel.name}"] = (now.speed - wheel.y * yaw_rate) / car.wheel_radius

    lateral_speed = now.speed * ca.tan(sideslip)
    signals |= dict.fromkeys(("roll", "roll_rate", "steer_rate", "drive_force"), 0.0)
    signals |= {name: getattr(now, name) for name in ("speed", "speed_rate", "steer", "friction")}
    signals |= {"sideslip": sideslip, "lateral_speed": lateral_speed, "yaw_rate": yaw_rate}
    signals["steering_wheel"] = car.steering_ratio * now.steer
    signals["accel_x"] = now.speed_rate - yaw_rate * lateral_speed
    signals["accel_y"] = lateral / car.mass
    rates = ca.vertcat(lateral / (car.mass * now.speed) - yaw_rate, moment / car.yaw_inertia)
    return rates, signals


def _refuse_misfit(controller: Interface, signals: dict[str, Expr]) -> None:
    refusal = f"{controller.name} has no phase portrait"
    if unknown := [s.name for s in controller.inputs if s.name not in signals or s.width > 1]:
        raise InputError(
            f"{refusal}: it reads {', '.join(unknown)}, which sideslip and yaw rate do not "
            "determine; draw one of its runs over the open loop instead"
        )
    names = [output.name for output in controller.outputs]
    if slips := [name for name in names if name in {f"slip_{wheel}" for wheel in WHEELS}]:
        raise InputError(
            f"{refusal}: it commands {', '.join(slips)}, and the plane's wheels do not spin; "
            "draw one of its runs over the open loop instead"
        )
    if not any(o.name in COMMANDS and o.width == 1 for o in controller.outputs):
        raise InputError(
            f"{refusal}: none of its outputs turns the car, as {', '.join(COMMANDS[:4])} would"
        )


def grid(window: tuple[float, float], columns: int, rows: int) -> Array:
    """Points by row and column, from minus to plus the window's sideslip and yaw rate."""
    axes = (np.linspace(-most, most, n) for most, n in zip(window, (columns, rows), strict=True))
    return np.stack(np.meshgrid(*axes), axis=-1)


def round_up(value: float) -> float:
    """To two digits."""
    unit = 10.0 ** (math.floor(math.log10(value)) - 1)
    return float(f"{math.ceil(value / unit - 1e-9) * unit:.2g}")
