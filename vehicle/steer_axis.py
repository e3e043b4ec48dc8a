"""The torques about a front wheel's steering axis, after Bobier (2012).

Arguments may be numbers or CasADi expressions. Angles and torques are positive to the left, and
forces are the road's on the tire, in the wheel's axes.
"""

import math
from collections.abc import Callable, Sequence
from typing import Annotated, Any, NamedTuple

import casadi as ca
from pydantic import BaseModel, ConfigDict, Field, ValidationError

from ..base.errors import DesignError
from ..base.validation import STRICT, NonNegative, Positive, refusal
from ..codegen.symbolic.expressions import Expr
from .tires import BrushTire, Contact
from .tires.interface import Side

_Tilt = Annotated[float, Field(ge=-0.6, le=0.6)]  # rad
_UP, _LEFT = ca.DM([0, 0, 1]), ca.DM([0, 1, 0])
# The estimate of the grip divides by the force, and by the trail that has been lost.
_LEAST_FORCE = 50.0  # N
_LEAST_SLIDING = 0.05


class Levers(NamedTuple):
    """In m, from where the axis meets the road to the center of the contact patch."""

    trail: Expr  # the mechanical one, backward
    scrub: Expr  # outward
    jacking: Expr  # the torque for each newton of load


class Torques(NamedTuple):
    aligning: Expr  # N m, from the lateral force
    jacking: Expr  # from the load
    scrub: Expr  # from the forward force

    @property
    def total(self) -> Expr:
        return self.aligning + self.jacking + self.scrub


class SteerAxis(BaseModel):
    model_config = STRICT | ConfigDict(frozen=True, extra="forbid")

    wheel_radius: Annotated[float, Field(ge=0.1, le=1.2)]  # m
    caster: _Tilt  # the top leans back
    kingpin: _Tilt  # the top leans inward
    scrub: Annotated[float, Field(ge=-0.5, le=0.5)]  # m, in straight running
    side: Side = "left"
    pneumatic_trail: Positive = 0.03  # m, without slip
    # Of wheel, linkage and motor, at the axis.
    inertia: NonNegative = 0.0  # kg m^2
    damping: NonNegative = 0.0  # N m s/rad
    dry_friction: NonNegative = 0.0  # N m

    def __init__(self, /, **values: Any) -> None:
        try:
            super().__init__(**values)
        except ValidationError as error:
            raise refusal(error, "steer-axis key", type(self).model_fields) from None

    def replace(self, **changes: Any) -> "SteerAxis":
        """A checked copy, such as the other side's."""
        return SteerAxis(**(self.model_dump() | changes))

    @property
    def direction(self) -> Expr:
        """The unit vector up the axis, in the body's axes."""
        up = ca.DM([-math.tan(self.caster), -self._outward * math.tan(self.kingpin), 1])
        return up / ca.norm_2(up)

    def levers(self, steer: Expr) -> Levers:
        axis, radius = self.direction, self.wheel_radius
        cos, sin = ca.cos(steer), ca.sin(steer)
        turn = cos * ca.DM.eye(3) + (1 - cos) * axis @ axis.T + sin * ca.skew(axis)
        spindle = turn @ _LEFT
        level = spindle - spindle[2] * _UP
        left = level / ca.norm_2(level)
        forward = ca.cross(left, _UP)
        hub = ca.DM([-radius * math.tan(self.caster), self._outward * self.scrub, radius])
        patch = turn @ hub - radius * ca.cross(forward, spindle)
        jacking = ca.dot(axis, ca.cross(patch, _UP))
        return Levers(-ca.dot(patch, forward), self._outward * ca.dot(patch, left), jacking)

    def tire_trail(self, tire: BrushTire, contact: Contact) -> Expr:
        """The pneumatic trail in m, falling linearly to zero as the patch begins to slide."""
        return self.pneumatic_trail * (1 - tire.sliding_share(contact))

    def torques(
        self, steer: Expr, forward: Expr, lateral: Expr, load: Expr, trail: Expr
    ) -> Torques:
        """`trail` is the pneumatic one, as from `tire_trail` or `BrushTire.trail`."""
        levers, upright = self.levers(steer), self.direction[2]
        return Torques(
            aligning=-(trail + levers.trail) * lateral * upright,
            jacking=levers.jacking * load,
            scrub=-self._outward * levers.scrub * forward * upright,
        )

    def load_cell_torque(self, arm: Sequence[Expr], force: Sequence[Expr]) -> Expr:
        """Of a tie rod's force, in the body's axes. `arm` leads from the axis to it."""
        return ca.dot(self.direction, ca.cross(ca.vertcat(*arm), ca.vertcat(*force)))

    def needed_torque(self, tire_torque: Expr, rate: Expr = 0.0, acceleration: Expr = 0.0) -> Expr:
        """What the actuator must give for this motion of the steering."""
        losses = self.damping * rate + self.dry_friction * ca.sign(rate)
        return self.inertia * acceleration + losses - tire_torque

    def acceleration(self, tire_torque: Expr, actuator_torque: Expr, rate: Expr) -> Expr:
        """Of the steer angle, in rad/s^2."""
        if not self.inertia:
            raise DesignError(
                "a steer axis without inertia has no dynamics: give it one, in kg m^2"
            )
        return (actuator_torque - self.needed_torque(tire_torque, rate)) / self.inertia

    def estimate_grip(
        self,
        tire: BrushTire,
        steer: Expr,
        slip_angle: Expr,
        lateral: Expr,
        aligning: Expr,
        last: Expr,
    ) -> Expr:
        """Friction times load, in N, from the trail that the aligning torque shows.

        It stays at `last` while the slip or the force is too small to tell.
        """
        force = ca.fmax(ca.fabs(lateral), _LEAST_FORCE)
        total_trail = -aligning * ca.sign(lateral) / (force * self.direction[2])
        sliding = 1 - (total_trail - self.levers(steer).trail) / self.pneumatic_trail
        demand = tire.lateral_stiffness * ca.fabs(ca.tan(slip_angle))
        # With no trail left, the whole patch slides and the force is the grip.
        grip = demand / (3 * ca.fmax(sliding, _LEAST_SLIDING))
        grip = ca.if_else(sliding >= 1 - 1e-6, force, grip)
        return ca.if_else((sliding > _LEAST_SLIDING) * (force > _LEAST_FORCE), grip, last)

    @property
    def _outward(self) -> int:
        return 1 if self.side == "left" else -1


def linkage_torque(motor_torque: Expr, pitman_angle: Callable[[Expr], Expr], steer: Expr) -> Expr:
    """A motor's torque at the steering axis. `pitman_angle` is its angle for a steer angle."""
    angle = ca.SX.sym("steer")
    ratio = ca.Function("ratio", [angle], [ca.jacobian(pitman_angle(angle), angle)])
    return ratio(steer) * motor_torque


def _tabulated(radius: float, caster: float, kingpin: float, scrub: float) -> SteerAxis:
    angles = {"caster": math.radians(caster), "kingpin": math.radians(kingpin)}
    return SteerAxis(wheel_radius=radius, scrub=scrub, **angles)


# Left wheels.
GEOMETRIES = {
    "corvette_c5": _tabulated(0.325, 6.5, 8.8, 0.012),
    "bobier_p1": _tabulated(0.320, 5.5, 13.2, 0.0505),
    "bobier_x1": _tabulated(0.330, 2.2, 0.0, 0.0),
}
