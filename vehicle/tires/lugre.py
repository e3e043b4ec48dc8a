"""The steady-state LuGre tire of Huang (2021), whose friction falls with the sliding speed."""

import math
from typing import Literal, Self

import casadi as ca
from pydantic import model_validator

from ...base.validation import NonNegative, Positive
from ...codegen.symbolic.expressions import Expr
from .interface import Contact, Forces, Tire

# Keeps a locked wheel's bristle slip finite. Its whole patch slides long before this.
_LEAST_ROLLING = 1e-3
# Where the series hands over to the closed form, the first term left out is below float32's step.
_SERIES_TERMS = 9


class LuGreTire(Tire):
    """Bristles under a trapezoidal pressure, alike in both directions.

    The patch and the viscous term are the published ones. The other defaults are fitted to the
    published stability regions, and to a peak force of friction times load at 25 m/s.
    """

    model: Literal["lugre"] = "lugre"
    bristle_stiffness: Positive = 180.0  # 1/m
    viscous_friction: NonNegative = 0.0069  # s/m
    static_friction: Positive = 3.0  # over the road's friction
    sliding_friction: Positive = 0.9
    stribeck_speed: Positive = 2.25  # m/s, at a friction of 1
    patch_length: Positive = 0.182  # m
    # Where the pressure's plateau starts and ends, in m ahead of the trailing edge.
    plateau_start: Positive = 0.064
    plateau_end: Positive = 0.091
    least_slip: Positive = 1e-3  # rounds off the kink that the slip's size has at zero

    @model_validator(mode="after")
    def _plateau_fits(self) -> Self:
        if not self.plateau_start <= self.plateau_end < self.patch_length:
            raise ValueError("plateau_start, plateau_end and patch_length must rise in this order")
        return self

    @classmethod
    def with_slope(cls, slope: float) -> Self:
        """The default tire, stretched in slip to this cornering stiffness per load."""
        usual = cls()
        steeper = slope / usual.cornering_stiffness(1.0)
        return cls(
            bristle_stiffness=usual.bristle_stiffness * steeper,
            viscous_friction=usual.viscous_friction * steeper,
            stribeck_speed=usual.stribeck_speed / steeper,
            least_slip=usual.least_slip / steeper,
        )

    def forces(self, contact: Contact) -> Forces:
        forward, lateral = contact.slip_ratio, ca.tan(contact.slip_angle)
        squared = forward * forward + lateral * lateral
        sliding = squared * (contact.speed / contact.friction * (1 / self.stribeck_speed)) ** 2
        drop = self.static_friction - self.sliding_friction
        friction = contact.friction * (self.sliding_friction + drop * ca.exp(-sliding))
        # The force per load and slip of bristles that all bent as far as the patch is long.
        slope = self.bristle_stiffness * self.patch_length
        slope /= ca.fmax(ca.fabs(1 + forward), _LEAST_ROLLING)
        demand = slope * ca.sqrt(squared + self.least_slip**2) / friction
        per_slip = slope * self._secant(demand) + self.viscous_friction * contact.speed
        return contact.load * per_slip * forward, contact.load * per_slip * lateral

    def _secant(self, x: Expr) -> Expr:
        """The mean of (1 - exp(-x s)) / x under the pressure, for s from 0 to 1 along the patch.

        The closed form cancels to nothing as x nears zero, so a series serves below 1.
        """
        corners = self._pressure_corners()
        near, series = ca.fmin(x, 1), 0.0
        for k in range(_SERIES_TERMS, 0, -1):
            moment = sum(bend * place ** (k + 2) for place, bend in corners)
            series = moment / math.factorial(k + 2) - near * series
        far = ca.fmax(x, 1)
        inverse = 1 / far
        transform = sum(bend * ca.exp(-place * far) for place, bend in corners)
        closed = inverse * (1 - inverse * inverse * transform)
        return (x < 1) * series + (x >= 1) * closed

    def _pressure_corners(self) -> list[tuple[float, float]]:
        """Each corner's place behind the leading edge, and the change of the pressure's slope
        there, for a patch of length 1 under a load of 1."""
        rise = 1 - self.plateau_end / self.patch_length
        fall = self.plateau_start / self.patch_length
        height = 2 / (2 - rise - fall)
        up, down = height / rise, height / fall
        return [(0.0, up), (rise, -up), (1 - fall, -down), (1.0, down)]
