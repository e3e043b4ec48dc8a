"""A car's stability region as four cubics, which a controller scales to its speed and road.

Points are (lateral speed, yaw rate), less the shifting vector of the steer angles. The sides count
clockwise from the upper left: 0 and 2 limit oversteer, and 1 and 3 understeer.
"""

from dataclasses import dataclass

import casadi as ca

from ...codegen.symbolic.expressions import Expr
from ...vehicle.parameters import Vehicle
from ...vehicle.sources.huang import SET_A, SET_B
from .regions import region
from .safe_sets import Polynomials

DESIGN_SPEED = 25.0  # m/s

# The publication has no coefficients. These are fitted to the regions of its cars, at the design
# speed and their own friction: the upper left cubic, and the upper right one.
_STORED = (
    (SET_A, (0.0954, 0.4003, 0.8016, 0.6516), (-0.9060, 3.5822, -5.2616, 2.9721)),
    (SET_B, (0.1305, 0.5084, 0.9232, 0.7047), (-0.5961, 2.3841, -3.6956, 2.2700)),
)
_STORED_SLIP_LIMITS = (0.055, 0.044)  # rad
# Curves that follow a region worse than this, in rad/s, give way to straight lines inside it.
_LARGEST_FIT_ERROR = 0.25


@dataclass(frozen=True)
class Boundaries:
    """The region at one speed and friction. Elsewhere its slip angles scale with the friction."""

    shape: Polynomials
    speed: float
    friction: float
    slip_limits: tuple[float, float]  # rad, of the front and the rear axle while the other has none

    def scale(self, speed: Expr, friction: Expr) -> Expr:
        """How much larger the region is at this speed and friction."""
        return speed * friction * (1 / (self.speed * self.friction))

    def front_slip_limit(self, friction: Expr) -> Expr:
        return friction * (self.slip_limits[0] / self.friction)

    def clearances(self, point: Expr, scale: Expr = 1.0) -> Expr:
        """The yaw rate that is left before each of the four cubics, in rad/s."""
        return scale * ca.vertcat(*self.shape.barriers(point * (1 / scale)))


def region_boundaries(car: Vehicle, speed: float = DESIGN_SPEED) -> Boundaries:
    """The four cubics that bound a car's region at this speed, and at the car's own friction."""
    for known, upper_left, upper_right in _STORED:
        if (car, speed) == (known, DESIGN_SPEED):
            shape = Polynomials(upper_left=upper_left, upper_right=upper_right)
            return Boundaries(shape, speed, car.friction, _STORED_SLIP_LIMITS)
    found = region(car, criterion="yaw_gain", speed=speed, load_transfer="exact")
    shape = found.polynomials()
    if shape.error > _LARGEST_FIT_ERROR:
        box, a, b = found.parallelogram(), car.cg_to_front, car.cg_to_rear
        shape = Polynomials((1 / b, box.rear / b), (-1 / a, box.front / a))
    return Boundaries(shape, speed, car.friction, found.slip_limits)
