"""The lateral force of an axle, cheap enough to be differentiated in every step."""

from dataclasses import dataclass
from typing import Self

import casadi as ca
import numpy as np

from ...codegen.symbolic.expressions import Expr
from ...vehicle.parameters import GRAVITY, Vehicle
from ...vehicle.tires import Contact

_FITTED_AT = 0.7  # g; where the tires are asked what load transfer costs
_SLIP_ANGLES = np.linspace(0.02, 0.4, 20)  # rad; the peak is among them
_MOST_CORNERING = 1.2  # g^2
# The share of its secant that a sliding axle is said to have as its slope. With none, a filter that
# took the axle for sliding could not find its way back.
_SLIDING_SLOPE = 0.3
_LEAST_SHARE = 0.3


@dataclass(frozen=True)
class Axle:
    """Forces are over the axle's static load, and accelerations are in g."""

    load: float  # N
    stiffness: float  # per rad
    peak: float  # on a friction of 1
    softening: float  # the share of the stiffness that 1 g of cornering takes
    weakening: float  # the same for the peak
    transfer: float  # the load that 1 g forward adds
    roll_steer: float  # with the slip angle that is worth the camber's thrust
    drive: float  # the forward force for 1 g
    brake: float

    @classmethod
    def of(cls, car: Vehicle, *, front: bool) -> Self:
        def mine(at_front: float, at_rear: float) -> float:
            return at_front if front else at_rear

        tire, wheel = car.tires[not front], car.static_wheel_loads[not front]
        weight_over_load = car.mass * GRAVITY / (2 * wheel)
        roll_share = mine(car.roll_stiffness_front, car.roll_stiffness_rear) / car.roll_stiffness
        lean = 2 * car.cg_height / mine(car.track_front, car.track_rear)
        shift = min(_FITTED_AT * lean * roll_share * weight_over_load, 0.9)
        loads = wheel * (1 + shift), wheel * (1 - shift)

        def peak(load: float) -> float:
            """Capped, because a linear tire has none."""
            most = max(float(tire.forces(Contact(load, angle))[1]) for angle in _SLIP_ANGLES)
            return min(most, float(tire.grip(Contact(load))[1]))

        def loss(outer: float, inner: float, level: float) -> float:
            return (1 - (outer + inner) / (2 * level)) / _FITTED_AT**2

        stiffness = mine(car.cornering_stiffness_front, car.cornering_stiffness_rear)
        camber = mine(car.camber_stiffness_front, car.camber_stiffness_rear) * car.roll_camber
        return cls(
            load=2 * wheel,
            stiffness=stiffness / (2 * wheel),
            peak=peak(wheel) / wheel,
            softening=loss(*map(tire.cornering_stiffness, (*loads, wheel))),
            weakening=loss(*map(peak, (*loads, wheel))),
            transfer=mine(-1, 1) * weight_over_load * car.cg_height / car.wheelbase,
            roll_steer=mine(car.roll_steer_front, car.roll_steer_rear) + camber / stiffness,
            drive=mine(car.front_drive_share, 1 - car.front_drive_share) * weight_over_load,
            brake=mine(car.front_brake_share, 1 - car.front_brake_share) * weight_over_load,
        )

    def pull(self, forward: Expr) -> Expr:
        return self.drive * ca.fmax(forward, 0) + self.brake * ca.fmin(forward, 0)

    def force(
        self, slip: Expr, friction: Expr, forward: Expr, lateral: Expr
    ) -> tuple[Expr, Expr, Expr]:
        """The force, its slope by the slip angle, and its slope by the friction's logarithm."""
        load = ca.fmax(1 + self.transfer * forward, _LEAST_SHARE)
        cornering = ca.fmin(lateral * lateral, _MOST_CORNERING)
        grip = self.peak * friction * load * ca.fmax(1 - self.weakening * cornering, _LEAST_SHARE)
        # Squared: what pulling or braking leaves of the friction circle.
        left = ca.fmax(grip**2 - self.pull(forward) ** 2, _LEAST_SHARE * grip**2)
        stiffness = self.stiffness * ca.fmax(1 - self.softening * cornering, _LEAST_SHARE)
        # The curve is x / (1 + x^4)^(1/4), where x is a linear tire's force over the grip.
        linear_share = 1 / (1 + ((stiffness * slip) ** 2 / left) ** 2)
        secant = stiffness * ca.sqrt(ca.sqrt(linear_share))
        sliding = secant * (1 - linear_share)
        return secant * slip, secant - (1 - _SLIDING_SLOPE) * sliding, sliding * slip
