"""The constant-steer test of Bobier (2012): each front wheel's slip, load and steering torque."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import casadi as ca
import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import brentq, least_squares

from ..base.errors import InputError
from ..codegen.design.signals import Array
from ..codegen.symbolic.expressions import Expr
from .parameters import Vehicle
from .steer_axis import SteerAxis, Torques
from .tires import BrushTire, Contact

_SPEED_RANGE = (1.0, 100.0)  # m/s
_LEAST_SAMPLES = 3
_LEAST_GRIP_USED = 0.2  # below it the curve is too straight to show the friction


class FrontWheel(NamedTuple):
    slip_angle: Expr  # rad, positive where the force is to the left
    load: Expr  # N
    force: Expr  # N, lateral
    trail: Expr  # m, pneumatic
    torques: Torques


class Turn(NamedTuple):
    speed: Expr  # m/s
    sideslip: Expr
    yaw_rate: Expr
    roll: Expr  # rad, positive in a left turn
    steer: Expr  # rad, of both wheels


class TireFit(NamedTuple):
    cornering_stiffness: float  # N/rad, of the axle
    friction: float


@dataclass(frozen=True)
class FrontAxle:
    """On brush tires with the car's stiffnesses. The defaults are those of the car X1."""

    car: Vehicle
    axis: SteerAxis
    roll_stiffness: float = 50_000.0  # N m/rad, of this axle
    roll_center_height: float = 0.086  # m
    roll_gradient: float = math.radians(4)  # per g

    @property
    def load(self) -> float:
        return 2 * self.car.static_wheel_loads[0]

    def measured(self, turn: Turn) -> tuple[Expr, Expr]:
        """The axle's slip angle and lateral force, as a steady turn's motion shows them."""
        course = ca.atan(turn.sideslip + self.car.cg_to_front * turn.yaw_rate / turn.speed)
        return turn.steer - course, self.load * turn.speed * turn.yaw_rate / self.car.gravity

    def wheels(self, turn: Turn) -> tuple[FrontWheel, FrontWheel]:
        """The left and the right one, rolling freely."""
        car, tire = self.car, _brush(self.car.cornering_stiffness_front / 2)
        moment = self.roll_stiffness * turn.roll + self.roll_center_height * self.measured(turn)[1]
        moved = ca.fmin(ca.fmax(moment / car.track_front, -self.load / 2), self.load / 2)
        sideways = turn.sideslip * turn.speed + car.cg_to_front * turn.yaw_rate
        found = []
        for side, left in (("left", 1), ("right", -1)):
            forward = turn.speed - left * turn.yaw_rate * car.track_front / 2
            slip, load = turn.steer - ca.atan(sideways / forward), self.load / 2 - left * moved
            axis, contact = self.axis.replace(side=side), Contact(load, slip, friction=car.friction)
            force, trail = tire.forces(contact)[1], axis.tire_trail(tire, contact)
            torques = axis.torques(turn.steer, 0.0, force, load, trail)
            found.append(FrontWheel(slip, load, force, trail, torques))
        return found[0], found[1]

    def steady_turn(self, steer: float, acceleration: float) -> Turn:
        """The turn in which this steer angle gives this size of lateral acceleration, in m/s^2."""
        car, share = self.car, math.copysign(acceleration, steer) / self.car.gravity
        rear_load = 2 * car.static_wheel_loads[1]
        rear = _brush(car.cornering_stiffness_rear)
        rear_slip = float(rear.slip_tangent(share * rear_load, car.friction * rear_load))

        def turn_at(speed: float) -> Turn:
            yaw_rate = share * car.gravity / speed
            sideslip = car.cg_to_rear * yaw_rate / speed - rear_slip
            return Turn(speed, sideslip, yaw_rate, self.roll_gradient * share, steer)

        def surplus(speed: float) -> float:
            force = sum(wheel.force for wheel in self.wheels(turn_at(speed)))
            return float(force * math.cos(steer) - share * self.load)

        # Any slower, and the inner wheel would roll backward.
        slowest = max(_SPEED_RANGE[0], math.sqrt(abs(acceleration) * car.track_front))
        reachable = 0 < acceleration < car.friction * car.gravity and abs(steer) < math.pi / 2
        if not (reachable and surplus(slowest) * surplus(_SPEED_RANGE[1]) < 0):
            raise InputError(
                f"{car.name} has no steady turn at {acceleration:g} m/s^2 with a steer of "
                f"{steer:g} rad: ask for an acceleration above zero and within the grip, and for "
                f"a steer that gives it at {slowest:.2g} to {_SPEED_RANGE[1]:g} m/s"
            )
        return turn_at(brentq(surplus, slowest, _SPEED_RANGE[1]))


def fit_brush_tire(slip_angles: ArrayLike, forces: ArrayLike, load: float) -> TireFit:
    """The brush curve nearest to an axle's forces, by least squares."""
    try:
        slips, measured = np.array([np.ravel(slip_angles), np.ravel(forces)], dtype=float)
    except (TypeError, ValueError):
        slips = measured = np.empty(0)
    finite = np.isfinite([slips, measured]).all() and 0 < load < math.inf
    if not (finite and len(slips) >= _LEAST_SAMPLES and slips @ measured > 0):
        raise InputError(
            f"a fit needs a load above zero, and {_LEAST_SAMPLES} or more pairs of finite slip "
            "angle and force, which are positive together"
        )
    if (widest := np.abs(slips).max()) >= math.pi / 2:
        raise InputError(f"slip angles are in rad, so {widest:g} is too large: is it in degrees?")

    def misses(logarithms: Array, /) -> Array:
        stiffness, friction = np.exp(logarithms).tolist()
        curve = _brush(stiffness).lateral_force(ca.DM(np.tan(slips)), friction * load)
        return np.asarray((curve.full().ravel() - measured) / load, dtype=float)

    guess = slips @ measured / (slips @ slips), np.abs(measured).max() / load
    fitted = TireFit(*np.exp(least_squares(misses, np.log(guess)).x).tolist())
    if guess[1] < _LEAST_GRIP_USED * fitted.friction:
        raise InputError("these forces are too near a line to show a friction: add larger slips")
    return fitted


def _brush(stiffness: float) -> BrushTire:
    return BrushTire(lateral_stiffness=stiffness, forward_stiffness=stiffness)
