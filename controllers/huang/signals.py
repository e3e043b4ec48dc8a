"""What the controllers of Huang (2021) measure, and how they hold an added steer angle."""

from dataclasses import dataclass
from typing import Annotated, Literal

import casadi as ca
from pydantic import Field

from ...base.errors import DesignError
from ...codegen.design.controller import Controller
from ...codegen.symbolic.expressions import Expr
from ...vehicle.chassis.actuators import clamp
from ...vehicle.parameters import Vehicle
from ..parts.sensing import read_sensor

SOURCE = "Huang (2021)"

Law = Literal["amended", "published"]
Period = Annotated[float, Field(ge=1e-4, le=0.02)]

# Slower cars turn so tightly that the small-angle shifting vector takes the turn for a slide.
_MINIMUM_SPEED = 8.0  # m/s
_LEAST_FRICTION = 0.05


@dataclass(frozen=True)
class Sensed:
    moving: Expr  # whether the car goes forward fast enough to be controlled
    measured_speed: Expr
    speed: Expr  # at least the minimum speed, so it is safe to divide by
    state: Expr  # lateral speed and yaw rate
    steer: Expr  # the driver's


def sense(c: Controller) -> Sensed:
    least = c.parameter(
        "minimum_speed",
        _MINIMUM_SPEED,
        range=(0.5, 50),
        unit="m/s",
        description="inactive below this",
    )
    speed = read_sensor(c, "speed")
    state = ca.vertcat(read_sensor(c, "lateral_speed"), read_sensor(c, "yaw_rate"))
    return Sensed(speed >= least, speed, ca.fmax(speed, least), state, read_sensor(c, "steer"))


def sense_friction(c: Controller) -> Expr:
    return ca.fmax(read_sensor(c, "friction"), _LEAST_FRICTION)


class AddedSteer:
    """The angle that a controller adds at one axle: a state, and an output."""

    def __init__(
        self,
        c: Controller,
        car: Vehicle,
        axle: Literal["front", "rear"],
        limit: float = ca.inf,
        rate: float = ca.inf,
    ) -> None:
        """`limit` and `rate` hold where the car's actuator could do more."""
        most = car.max_steer_front if axle == "front" else car.max_steer_rear
        if most == 0:
            raise DesignError(f"{c.name} steers the {axle}, so it needs a max_steer_{axle} above 0")
        self._c, self._name = c, f"{axle}_steer"
        self.limit, self.rate = min(limit, most), min(rate, car.max_steer_rate)
        # Below 1 rad, float32 resolves it far more finely than any steering can.
        self.last = c.state(f"last_{self._name}", unit="rad", precision="single")

    def toward(self, target: Expr) -> Expr:
        """As near to `target` as one period allows."""
        stride = self._c.period * self.rate
        return clamp(target, self.last - stride, self.last + stride)

    def command(self, angle: Expr, moving: Expr) -> None:
        """A car that slows down with an added angle gets its steering back without a jump."""
        angle = clamp(ca.if_else(moving, angle, self.toward(0.0)), -self.limit, self.limit)
        self._c.update(self.last, angle)
        limits = (-self.limit, self.limit)
        self._c.output(self._name, angle, limits=limits, fallback_rate=self.rate, unit="rad")
