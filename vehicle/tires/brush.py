"""The linear tire, and the brush tire of Bobier (2012) and Alves (2023)."""

from typing import Annotated, Literal

import casadi as ca
from pydantic import Field

from ...codegen.expressions import Expr
from ..validation import Positive
from .interface import Contact, Forces, Tire, magnitude

# Keeps a locked wheel's theoretical slip finite. Its whole patch slides long before this.
_LEAST_ROLLING = 1e-3
_LEAST_GRIP = 1e-6  # N


def _rolling(contact: Contact) -> Expr:
    """The tread's speed over the hub's."""
    return ca.fmax(1 + contact.slip_ratio, _LEAST_ROLLING)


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

    def trail(self, contact: Contact) -> Expr:
        """How far behind the patch's center the lateral force acts, in m, at one friction level."""
        forward, lateral = self._demands(contact)
        demand = magnitude(forward, lateral) if self.combined else lateral * _rolling(contact)
        sliding = ca.fmin(ca.fabs(demand) / (3 * self._peak(contact)), 1)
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
        ratio, lengths = self.sliding_ratio, demand / (3 * self._peak(contact))
        sliding = ca.fmin(lengths, 1)
        kept = 1 - (2 - ratio) * sliding + (1 - 2 * ratio / 3) * sliding**2
        return kept / ca.fmax(lengths, 1) * (contact.load > 0)
