"""The linear tire, and the brush tire of Bobier (2012) and Alves (2023)."""

from typing import Annotated, Literal

import casadi as ca
from pydantic import Field

from ...base.errors import DesignError
from ...base.validation import Positive
from ...codegen.symbolic.expressions import Expr
from .interface import Contact, Forces, Tire, magnitude

# Keeps a locked wheel's theoretical slip finite. Its whole patch slides long before this.
_LEAST_ROLLING = 1e-3
_LEAST_GRIP = 1e-6  # N
_LEAST_UNUSED = 1e-36  # of the grip; it has a logarithm in float32


def _rolling(contact: Contact) -> Expr:
    """The tread's speed over the hub's."""
    return ca.fmax(1 + contact.slip_ratio, _LEAST_ROLLING)


def lateral_grip(grip: Expr, forward_force: Expr) -> Expr:
    """What a drive or brake force leaves of the friction circle's radius. Never quite zero."""
    return ca.sqrt(ca.fmax(grip * grip - forward_force * forward_force, _LEAST_GRIP))


class LinearTire(Tire):
    """Forces that grow without a limit, whatever the load."""

    model: Literal["linear"] = "linear"
    lateral_stiffness: Positive  # N/rad
    forward_stiffness: Positive  # N

    def forces(self, contact: Contact) -> Forces:
        forward = self.forward_stiffness * contact.slip_ratio / _rolling(contact)
        return forward, self.lateral_stiffness * contact.slip_angle


class BrushTire(Tire):
    """Elastic bristles under a parabolic pressure, which slide from the rear of the patch on."""

    model: Literal["brush"] = "brush"
    lateral_stiffness: Positive  # N/rad
    forward_stiffness: Positive  # N
    sliding_ratio: Annotated[float, Field(gt=0, le=1)] = 1.0  # sliding over static friction
    half_length: Positive = 0.09  # m, of the contact patch
    combined: bool = True

    def forces(self, contact: Contact) -> Forces:
        if self.combined:
            return self.coupled_forces(contact)
        forward, lateral = self._demands(contact)
        lateral *= _rolling(contact)
        return (
            forward * self._kept(ca.fabs(forward), contact),
            lateral * self._kept(ca.fabs(lateral), contact),
        )

    def coupled_forces(self, contact: Contact) -> Forces:
        forward, lateral = self._demands(contact)
        kept = self._kept(magnitude(forward, lateral), contact)
        return forward * kept, lateral * kept

    def lateral_force(self, tangent: Expr, grip: Expr) -> Expr:
        """From a free-rolling tire's slip tangent. `grip` is friction times load, above 0."""
        sliding = ca.fmin(ca.fmax(self.lateral_stiffness / 3 * tangent / grip, -1), 1)
        return 3 * grip * sliding * self._kept_in_patch(ca.fabs(sliding))

    def slip_tangent(self, force: Expr, grip: Expr) -> Expr:
        """The inverse of `lateral_force`. A force beyond the grip gives the peak's tangent."""
        if self.sliding_ratio != 1:
            raise DesignError("a brush tire has an inverse only with a sliding_ratio of 1")
        unused = ca.fmax(1 - ca.fabs(force / grip), _LEAST_UNUSED)
        sticking = ca.exp(ca.log(unused) * (1 / 3))  # takes the firmware less time than a power
        return ca.sign(force) * self.peak_tangent(grip) * (1 - sticking)

    def peak_tangent(self, grip: Expr) -> Expr:
        """The tangent of the slip angle at which the lateral force is largest."""
        return 3 / ((3 - 2 * self.sliding_ratio) * self.lateral_stiffness) * grip

    def sliding_share(self, contact: Contact) -> Expr:
        """How much of the patch's length slides."""
        forward, lateral = self._demands(contact)
        demand = magnitude(forward, lateral) if self.combined else lateral * _rolling(contact)
        return ca.fmin(ca.fabs(demand) / (3 * self._peak(contact)), 1)

    def trail(self, contact: Contact) -> Expr:
        """How far behind the patch's center the lateral force acts, in m, at one friction level."""
        sliding = self.sliding_share(contact)
        return self.half_length * (1 - sliding) ** 3 / (3 - 3 * sliding + sliding**2)

    def aligning_moment(self, contact: Contact) -> Expr:
        """In N m, positive to the left."""
        return -self.trail(contact) * self.forces(contact)[1]

    def _demands(self, contact: Contact) -> Forces:
        """The forces if no bristle slid."""
        rolling = _rolling(contact)
        return (
            self.forward_stiffness * contact.slip_ratio / rolling,
            self.lateral_stiffness * ca.tan(contact.slip_angle) / rolling,
        )

    def _peak(self, contact: Contact) -> Expr:
        return ca.fmax(contact.friction * contact.load, _LEAST_GRIP)

    def _kept(self, demand: Expr, contact: Contact) -> Expr:
        """The force over the demand."""
        lengths = demand / (3 * self._peak(contact))
        return self._kept_in_patch(ca.fmin(lengths, 1)) / ca.fmax(lengths, 1) * (contact.load > 0)

    def _kept_in_patch(self, sliding: Expr) -> Expr:
        """The same, until the whole patch slides."""
        ratio = self.sliding_ratio
        return 1 - (2 - ratio) * sliding + (1 - 2 * ratio / 3) * sliding**2
