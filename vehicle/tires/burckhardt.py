"""Burckhardt's tire: one exponential friction curve for each direction."""

import math
from typing import Annotated, Literal, Self

import casadi as ca
from pydantic import AfterValidator, Field

from ...codegen.symbolic.expressions import Expr
from .interface import Contact, Forces, Tire, magnitude

# The fall stops at this share of c1, or a slippery road's curve would turn negative. The usual
# coefficients stay above it up to a locked wheel.
_DEEPEST_FALL = 0.5

Coefficients = tuple[float, float, float]
DRY_ASPHALT: Coefficients = (1.28, 23.99, 0.52)


def _peaked(curve: Coefficients) -> Coefficients:
    height, rate, fall = curve
    if min(height, rate) <= 0 or not 0 <= fall <= height * rate / 6:
        raise ValueError(
            f"a Burckhardt curve needs positive c1 and c2, and c3 from 0 to c1 c2 / 6, not {curve}"
        )
    return curve


_Curve = Annotated[Coefficients, Field(strict=False), AfterValidator(_peaked)]


class BurckhardtTire(Tire):
    """Force over load is c1 (1 - exp(-c2 s)) - c3 s, for the slip ratio or the slip angle s."""

    model: Literal["burckhardt"] = "burckhardt"
    longitudinal: _Curve = DRY_ASPHALT
    lateral: _Curve = DRY_ASPHALT

    @classmethod
    def with_slopes(cls, forward: float, lateral: float) -> Self:
        """The shape of dry asphalt with a peak of 1, and these stiffnesses per load."""
        height, rate, fall = DRY_ASPHALT
        peak = _peak(DRY_ASPHALT)

        def stretched(slope: float) -> Coefficients:
            steeper = slope * peak / (height * rate - fall)
            return height / peak, rate * steeper, fall * steeper / peak

        return cls(longitudinal=stretched(forward), lateral=stretched(lateral))

    def forces(self, contact: Contact) -> Forces:
        sizes = magnitude(contact.slip_ratio, 0.0), magnitude(contact.slip_angle, 0.0)
        return self._read_at(sizes, contact)

    def coupled_forces(self, contact: Contact) -> Forces:
        """Each curve is read at the total slip, and takes its part."""
        total = magnitude(contact.slip_ratio, contact.slip_angle)
        return self._read_at((total, total), contact)

    def grip(self, contact: Contact) -> Forces:
        usual = contact.friction * contact.load
        return usual * _peak(self.longitudinal), usual * _peak(self.lateral)

    def _read_at(self, sizes: Forces, contact: Contact) -> Forces:
        # Slip times secant is odd in the slip, and has the right derivative at zero.
        forward = contact.slip_ratio * _secant(self.longitudinal, sizes[0] / contact.friction)
        lateral = contact.slip_angle * _secant(self.lateral, sizes[1] / contact.friction)
        return contact.load * forward, contact.load * lateral


def _secant(curve: Coefficients, slip: Expr) -> Expr:
    """The curve's value over the slip, which is positive."""
    height, rate, fall = curve
    fallen = ca.fmin(fall * slip, _DEEPEST_FALL * height)
    return (-height * ca.expm1(-rate * slip) - fallen) / slip


def _peak(curve: Coefficients) -> float:
    height, rate, fall = curve
    return height - fall / rate * (1 + math.log(height * rate / fall)) if fall else height
