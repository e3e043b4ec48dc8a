"""What an actuator can do to the motion at each state, and whether an envelope attracts."""

from dataclasses import dataclass

import casadi as ca
import numpy as np
from numpy.typing import NDArray

from ...codegen.design.signals import Array
from ...codegen.symbolic.expressions import Expr
from ...vehicle.chassis.body import Body, Wrench
from ...vehicle.chassis.wheels import place_wheels
from ...vehicle.tires.interface import Contact, mounted_forces
from ..envelopes import EnvelopeDesign
from ..vectorized import Vectorized
from .phase_plane import PhasePlane

_STEER_SAMPLES = 177
_SLIP_RATIOS = -np.linspace(0, 1, 101)
# A brush tire's braking force rises until the wheel locks, so the strongest braking is taken to be
# the least slip that gives this share of the largest force.
_BRAKING_SHARE = 0.95
_LEAST_APPROACH = 1e-3  # rad/s^2
_LEAST_ROLLING_SPEED = 0.1  # m/s


@dataclass(frozen=True)
class Authority:
    """Two extreme uses of an actuator: turning the car to the left, and then to the right."""

    points: Array  # by point
    rates: Array  # by use and point
    commands: Array  # by use and point: the road-wheel angle, or the braked wheel's slip ratio


@dataclass(frozen=True)
class Attractiveness:
    points: Array  # by row and column
    excess: Array  # rad/s; above zero outside the hexagon
    excess_rate: Array

    @property
    def attractive(self) -> NDArray[np.bool_]:
        return (self.excess > 0) & (self.excess_rate <= -_LEAST_APPROACH)

    @property
    def share(self) -> float | None:
        """Of the points outside."""
        outside = self.excess > 0
        return float(self.attractive.sum() / outside.sum()) if outside.any() else None


def steering_authority(plane: PhasePlane, points: Array, stop: float) -> Authority:
    """The largest and the smallest front force that the steering's stops allow."""
    steers = np.linspace(-stop, stop, _STEER_SAMPLES)
    rates = np.array([plane.open_loop.steered(steer).rates(points) for steer in steers])
    chosen = np.array([rates[..., 1].argmax(axis=0), rates[..., 1].argmin(axis=0)])
    return Authority(points, rates[chosen, np.arange(len(points))], steers[chosen])


def braking_authority(plane: PhasePlane, points: Array) -> Authority:
    """The strongest braking of the left, then of the right front wheel, on four wheels."""
    cases = np.column_stack(
        [points.repeat(len(_SLIP_RATIOS), axis=0), np.tile(_SLIP_RATIOS, len(points))]
    )
    rates, slips = [], []
    for braked in ("fl", "fr"):
        results = _braked_motion(plane, braked)(cases).reshape(len(points), -1, 3)
        braking = results[..., 2]
        chosen = (braking >= _BRAKING_SHARE * braking.max(axis=1, keepdims=True)).argmax(axis=1)
        rates.append(results[np.arange(len(points)), chosen, :2])
        slips.append(_SLIP_RATIOS[chosen])
    return Authority(points, np.array(rates), np.array(slips))


def holdable(plane: PhasePlane, points: Array, normals: Array, stop: float) -> NDArray[np.bool_]:
    """Whether some steer angle keeps each point from moving along its outward normal."""
    # The rates are linear in the front force, so its extremes decide.
    rates = steering_authority(plane, points, stop).rates
    held: NDArray[np.bool_] = (rates * normals).sum(axis=-1).min(axis=0) <= 0
    return held


def attractiveness(plane: PhasePlane, points: Array, design: EnvelopeDesign) -> Attractiveness:
    """The speed's rate counts too, for it moves the envelope."""
    state, speed = ca.SX.sym("state", 2), ca.SX.sym("speed")
    excess = design.excess(speed, state[0], state[1])
    slopes = ca.gradient(excess, ca.vertcat(state, speed))
    at = Vectorized(state, speed, ca.vertcat(excess, slopes))
    values = at(points.reshape(-1, 2), plane.conditions.speed).reshape(*points.shape[:-1], 4)
    rate = (values[..., 1:3] * plane.rates(points)).sum(axis=-1)
    rate += values[..., 3] * plane.conditions.speed_rate
    return Attractiveness(points, values[..., 0], rate)


def _braked_motion(plane: PhasePlane, braked: str) -> Vectorized:
    """From sideslip, yaw rate and one wheel's slip ratio to the rates and that wheel's braking."""
    car, now, case = plane.car, plane.conditions, ca.SX.sym("case", 3)
    sideslip, yaw_rate, slip_ratio = case.elements()
    body = Body(now.speed, now.speed * sideslip, yaw_rate, 0.0, 0.0, 0.0, 0.0, 0.0)
    wrenches = []
    braking: dict[str, Expr] = {}
    for wheel in place_wheels(car, now.steer, 0.0, 0.0):
        along, across = wheel.velocity(body)
        rolling = ca.fmax(ca.fabs(along), _LEAST_ROLLING_SPEED)
        contact = Contact(
            load=car.static_wheel_loads[wheel.axle],
            slip_angle=-ca.atan(across / rolling),
            slip_ratio=slip_ratio if wheel.name == braked else 0.0,
            friction=(now.friction_front, now.friction_rear)[wheel.axle],
            speed=rolling,
        )
        forward, lateral = mounted_forces(car.tires[wheel.axle], wheel.side, contact, coupled=True)
        wrenches.append(wheel.wrench(forward, lateral))
        braking[wheel.name] = -forward
    total = Wrench(*map(sum, zip(*wrenches, strict=True)))
    rates = total.lateral / (car.mass * now.speed) - yaw_rate, total.yaw / car.yaw_inertia
    return Vectorized(case, ca.SX(0, 1), ca.vertcat(*rates, braking[braked]))
