"""Tire models."""

import math
from typing import Annotated, NamedTuple, Protocol

import casadi as ca
from pydantic import BaseModel, ConfigDict, Field

from ..codegen.expressions import Expr

_DEGREES = 180 / math.pi


class Contact(NamedTuple):
    """How a tire meets the road."""

    load: Expr  # N, at least zero
    slip_angle: Expr = 0.0  # rad, positive where it gives a force to the left
    slip_ratio: Expr = 0.0  # negative when braking
    camber: Expr = 0.0  # rad
    friction: Expr = 1.0


class Tire(Protocol):
    def forces(self, contact: Contact) -> tuple[Expr, Expr]:
        """The forward and the leftward force in N, in the wheel's own axes."""


class MagicFormula1989(BaseModel):
    """The Magic Formula in its 1989 form, for pure slip: the two forces do not limit each other.

    The coefficients are for the load in kN, angles in degrees and slip in percent.
    """

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    lateral: Annotated[tuple[float, ...], Field(min_length=15, max_length=15)]  # a0 to a14
    longitudinal: Annotated[tuple[float, ...], Field(min_length=9, max_length=9)]  # b0 to b8

    def forces(self, contact: Contact) -> tuple[Expr, Expr]:
        return self._forward_force(contact), self._lateral_force(contact)

    def cornering_stiffness(self, load: float) -> float:
        """Lateral force per slip angle in straight running, in N/rad."""
        z = load / 1000
        return float(z * self._slope_per_load(z) * _DEGREES)

    def camber_stiffness(self, load: float) -> float:
        """Lateral force per camber angle in straight running, in N/rad."""
        a, z = self.lateral, load / 1000
        return a[8] * self.cornering_stiffness(load) + (a[11] * z + a[12]) * z * _DEGREES

    def _slope_per_load(self, z: Expr) -> Expr:
        """a3 sin(2 atan(z / a4)) / z, which is a rational function."""
        a = self.lateral
        return 2 * a[3] * a[4] / (a[4] ** 2 + z * z)

    def _lateral_force(self, contact: Contact) -> Expr:
        a, z, camber = self.lateral, contact.load * 1e-3, contact.camber * _DEGREES
        force_per_load = _magic_curve(
            contact.slip_angle * _DEGREES + a[8] * camber + a[9] * z + a[10],
            slope=self._slope_per_load(z) * (1 - a[5] * ca.fabs(camber)),
            shape=a[0],
            peak=contact.friction * (a[1] * z + a[2]),
            curvature=a[6] * z + a[7],
        )
        offset_per_load = (a[11] * z + a[12]) * camber + a[13]
        return z * (force_per_load + offset_per_load) + a[14] * (z > 0)

    def _forward_force(self, contact: Contact) -> Expr:
        b, z = self.longitudinal, contact.load * 1e-3
        force_per_load = _magic_curve(
            100 * contact.slip_ratio,
            slope=(b[3] * z + b[4]) * ca.exp(-b[5] * z),
            shape=b[0],
            peak=b[1] * z + b[2],
            curvature=(b[6] * z + b[7]) * z + b[8],
        )
        return contact.friction * z * force_per_load


def _magic_curve(slip: Expr, *, slope: Expr, shape: float, peak: Expr, curvature: Expr) -> Expr:
    """Callers give slope and peak per unit of load, so that a lifted wheel is no 0 / 0."""
    scaled = slip * slope / (shape * peak)
    return peak * ca.sin(shape * ca.atan(scaled + curvature * (ca.atan(scaled) - scaled)))
