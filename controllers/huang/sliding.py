"""What the two sliding-mode laws share: a target just inside the region, and steer for a force."""

import math
from typing import NamedTuple

import casadi as ca

from ...codegen.design.controller import Controller
from ...codegen.symbolic.expressions import Expr
from ...stability.region.boundaries import region_boundaries
from ...stability.region.projection import MARGIN_TIME, dynamic_margin, project
from ...vehicle.chassis.actuators import clamp
from ...vehicle.lateral import LateralModel, lateral_model, shifting_vector
from ...vehicle.parameters import Vehicle
from ...vehicle.tires import InverseTire
from ..parts.sensing import read_sensor
from .signals import sense, sense_friction

STEER_LIMIT = math.radians(10)
# The amended laws keep the front slip angle within this share of the region's limit.
_FRONT_SLIP_SHARE = 0.8


class Target(NamedTuple):
    state: Expr  # the margin's width inside the nearest point of the edge
    normal: Expr  # of the edge, pointing inward
    active: Expr  # whether the car is outside the region, or within the margin


class RegionKeeper:
    """Declares the signals, and the parameters of the margin."""

    def __init__(self, c: Controller, car: Vehicle, design_speed: float) -> None:
        self._c, self._car = c, car
        self._boundaries = region_boundaries(car, design_speed)
        self.sensed, self.friction = sense(c), sense_friction(c)
        shrink = c.parameter(
            "shrink", 1.0, range=(0.1, 1), description="of the region, for uncertain friction"
        )
        self._trusted_friction = shrink * self.friction
        self._margin_time = c.parameter("margin_time", MARGIN_TIME, range=(0.01, 1), unit="s")
        self._state_error = c.parameter(
            "state_error", 0.0, range=(0, 1), description="the worst, which widens the margin"
        )

    def model(self, front: Expr, rear: Expr = 0.0, moment: Expr = 0.0) -> LateralModel:
        """The car as it is now, with these total angles."""
        return self._model_at(self.sensed.state, front, rear, moment)

    def target(self, front: Expr, rear: Expr = 0.0) -> Target:
        """In the region as these total angles shift it."""
        sensed = self.sensed
        shift = shifting_vector(self._car, sensed.speed, front, rear)
        scale = self._boundaries.scale(sensed.speed, self._trusted_friction)
        nearest = project(self._boundaries, sensed.state - shift, scale)
        edge = nearest.point + shift
        drift = self._model_at(edge, front, rear, 0.0).rates
        margin = dynamic_margin(drift, self._c.period, self._margin_time) + self._state_error
        active = sensed.moving * (nearest.distance < margin)
        return Target(edge + margin * nearest.normal, nearest.normal, active)

    def target_rate(self, target: Target, rates: Expr) -> Expr:
        """The target moves along the edge with the car, and across it with the driver's steer."""
        carried = shifting_vector(self._car, self.sensed.speed, read_sensor(self._c, "steer_rate"))
        return rates + target.normal * ca.dot(target.normal, carried - rates)

    def steer_for(self, axle: int, force: Expr) -> Expr:
        """The total angle at which the front (0) or the rear (1) axle gives this force."""
        car = self._car
        inverse = InverseTire(car.tires[axle], car.static_wheel_loads[axle], car.friction)
        return self._course(axle) + inverse.slip_angle(force / 2, self.friction, self.sensed.speed)

    def within_front_slip(self, front: Expr) -> Expr:
        """The nearest total angle that does not itself carry the region away from the car."""
        most = _FRONT_SLIP_SHARE * self._boundaries.front_slip_limit(self._trusted_friction)
        return clamp(front, self._course(0) - most, self._course(0) + most)

    def _course(self, axle: int) -> Expr:
        """The angle at which the axle would not slip."""
        ahead = (self._car.cg_to_front, -self._car.cg_to_rear)[axle]
        state = self.sensed.state
        return ca.atan((state[0] + ahead * state[1]) / self.sensed.speed)

    def _model_at(self, state: Expr, front: Expr, rear: Expr, moment: Expr) -> LateralModel:
        return lateral_model(
            self._car,
            state,
            self.sensed.speed,
            front,
            rear,
            friction=self.friction,
            moment=moment,
            load_transfer="steady",
        )
