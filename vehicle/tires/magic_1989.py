"""The Magic Formula of 1989: with load polynomials, and as one curve scaled by similarity."""

import math
from typing import Annotated, Literal, NamedTuple, Self

import casadi as ca
from pydantic import BaseModel, ConfigDict, Field

from ...base.validation import NonNegative, Positive
from ...codegen.symbolic.expressions import Expr
from .interface import Contact, Forces, Tire, magic_curve, shared_curves

_DEGREES = 180 / math.pi
# The aligning moment's curve: its shape, and its peak over trail times peak force.
_MOMENT_SHAPE, _MOMENT_PEAK = 2.4, 0.3
_LEAST_FRICTION_SHARE = 0.3


class _Terms(NamedTuple):
    """One force at one load. Peak and slope are per kN, so that a lifted wheel is no 0 / 0."""

    peak: Expr
    slope: Expr
    curvature: Expr


class MagicFormula1989(Tire):
    """For pure slip. The coefficients are for the load in kN, degrees, and slip in percent."""

    model: Literal["magic_1989"] = "magic_1989"
    lateral: Annotated[tuple[float, ...], Field(min_length=15, max_length=15)]  # a0 to a14
    longitudinal: Annotated[tuple[float, ...], Field(min_length=9, max_length=9)]  # b0 to b8

    def forces(self, contact: Contact) -> Forces:
        """As in Magalhães (2020), where friction scales the forward force's slope too."""
        x, y = self._terms(contact)
        z, offset = contact.load * 1e-3, self._offset(contact)
        forward_demand = 100 * contact.slip_ratio * x.slope / x.peak * contact.friction
        lateral_demand = (contact.slip_angle * _DEGREES + self._shift(contact)) * y.slope / y.peak
        return (
            z * x.peak * magic_curve(forward_demand, self.longitudinal[0], x.curvature),
            z * y.peak * magic_curve(lateral_demand, self.lateral[0], y.curvature) + offset,
        )

    def grip(self, contact: Contact) -> Forces:
        x, y = self._terms(contact)
        z = contact.load * 1e-3
        return z * x.peak, z * y.peak

    def coupled_forces(self, contact: Contact) -> Forces:
        x, y = self._terms(contact)
        z, slip = contact.load * 1e-3, ca.tan(contact.slip_angle) * _DEGREES + self._shift(contact)
        # The offset goes inside the curve, so that friction limits it too.
        linear = slip * y.slope + self._offset(contact) / ca.fmax(z, 1e-3)
        forward, lateral = shared_curves(
            (100 * contact.slip_ratio * x.slope / x.peak, linear / y.peak),
            (self.longitudinal[0], self.lateral[0]),
            (x.curvature, y.curvature),
        )
        return z * x.peak * forward, z * y.peak * lateral

    def _terms(self, contact: Contact) -> tuple[_Terms, _Terms]:
        a, b, z = self.lateral, self.longitudinal, contact.load * 1e-3
        forward = _Terms(
            peak=contact.friction * (b[1] * z + b[2]),
            slope=(b[3] * z + b[4]) * ca.exp(-b[5] * z),
            curvature=(b[6] * z + b[7]) * z + b[8],
        )
        # a3 sin(2 atan(z / a4)) / z is a rational function.
        slope = 2 * a[3] * a[4] / (a[4] ** 2 + z * z)
        lateral = _Terms(
            peak=contact.friction * (a[1] * z + a[2]),
            slope=slope * (1 - a[5] * ca.fabs(contact.camber * _DEGREES)),
            curvature=a[6] * z + a[7],
        )
        return forward, lateral

    def _shift(self, contact: Contact) -> Expr:
        a = self.lateral
        return a[8] * contact.camber * _DEGREES + a[9] * contact.load * 1e-3 + a[10]

    def _offset(self, contact: Contact) -> Expr:
        a, z = self.lateral, contact.load * 1e-3
        return z * ((a[11] * z + a[12]) * contact.camber * _DEGREES + a[13]) + a[14] * (z > 0)


class Curve(BaseModel):
    """The Magic Formula's C and E."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    shape: Annotated[float, Field(ge=1, lt=2)]
    curvature: Annotated[float, Field(le=1)]

    @classmethod
    def through(cls, peak_demand: float, asymptote: float) -> Self:
        """The curve that peaks where a linear tire would give `peak_demand` times the peak force,
        and that falls to `asymptote` times that force."""
        shape = 2 - 2 / math.pi * math.asin(asymptote)
        scaled = peak_demand / shape
        curvature = (scaled - math.tan(math.pi / (2 * shape))) / (scaled - math.atan(scaled))
        return cls(shape=shape, curvature=curvature)


class SimilarityTire(Tire):
    """One reference curve for each force, stretched to any load, friction and camber."""

    model: Literal["similarity"] = "similarity"
    load: Positive  # N. The stiffnesses hold here, and the peak force is friction times this.
    lateral_stiffness: Positive  # N/rad
    forward_stiffness: Positive  # N; in proportion to the load
    camber_thrust: float = 0.0  # N/rad, likewise; negative for an ordinary tire
    stiffest_at: Annotated[float, Field(ge=1)] = 3.0  # the load, over `load`, of most stiffness
    friction_drop: Annotated[float, Field(ge=0, le=0.5)] = 0.1  # share lost at twice `load`
    trail: NonNegative = 0.03  # m, at no slip
    camber_moment: float = 0.0  # N m/rad at no slip, in proportion to the load
    camber_moment_fade: NonNegative = 50.0  # 1/rad^2; how fast slip takes that away
    lateral_curve: Curve = Curve(shape=1.3, curvature=-0.5)
    forward_curve: Curve = Curve(shape=1.65, curvature=0.5)

    def forces(self, contact: Contact) -> Forces:
        curves, (peak, _) = (self.forward_curve, self.lateral_curve), self.grip(contact)
        forward, lateral = shared_curves(
            self._demands(contact),
            (curves[0].shape, curves[1].shape),
            (curves[0].curvature, curves[1].curvature),
        )
        return peak * forward, peak * lateral

    def coupled_forces(self, contact: Contact) -> Forces:
        return self.forces(contact)

    def grip(self, contact: Contact) -> Forces:
        peak = self._friction(contact) * contact.load
        return peak, peak

    def aligning_moment(self, contact: Contact) -> Expr:
        """In N m, positive to the left, in pure cornering."""
        share = magic_curve(self._demands(contact)[1] / _MOMENT_PEAK, _MOMENT_SHAPE, 0.0)
        # Camber's thrust has no trail, so the moment that the curve gives it is taken back.
        by_camber = (self.camber_moment + self.trail * self.camber_thrust) * contact.camber
        fade = 1 + self.camber_moment_fade * contact.slip_angle**2
        residual = by_camber * contact.load / (self.load * fade)
        return residual - self.trail * self.grip(contact)[1] * _MOMENT_PEAK * share

    def _friction(self, contact: Contact) -> Expr:
        share = 1 - self.friction_drop * (contact.load / self.load - 1)
        return contact.friction * ca.fmax(share, _LEAST_FRICTION_SHARE)

    def _demands(self, contact: Contact) -> Forces:
        softening = (self.stiffest_at**2 + 1) / (
            self.stiffest_at**2 + (contact.load / self.load) ** 2
        )
        lateral = self.lateral_stiffness * softening * ca.tan(contact.slip_angle)
        per_peak = 1 / (self._friction(contact) * self.load)
        return (
            per_peak * self.forward_stiffness * contact.slip_ratio,
            per_peak * (lateral + self.camber_thrust * contact.camber),
        )
