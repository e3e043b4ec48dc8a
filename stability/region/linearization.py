"""The lateral model's derivatives at any state, whether or not it is an equilibrium."""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple

import casadi as ca
import numpy as np
from numpy.typing import ArrayLike, NDArray

from ...codegen.design.signals import Array
from ...codegen.symbolic.expressions import Expr
from ...vehicle.lateral import Transfer, lateral_model, linear_model, shifting_vector, wheel_force
from ...vehicle.parameters import Vehicle
from ..vectorized import Vectorized

# Of the smaller singular value of [B, AB], over the larger one's at zero slip.
_RANK_TOLERANCE = 1e-9


class Model(NamedTuple):
    car: Vehicle
    single_track: bool = False
    load_transfer: Transfer = "none"


class Condition(NamedTuple):
    speed: float  # m/s
    friction: float
    steer: float = 0.0  # rad
    rear_steer: float = 0.0

    def shift(self, car: Vehicle) -> Array:
        return np.array(shifting_vector(car, self.speed, self.steer, self.rear_steer).elements())

    def zero_slip(self, car: Vehicle) -> Array:
        """The state at which neither axle slips. The shift is this for small angles."""
        tangents = math.tan(self.steer), math.tan(self.rear_steer)
        return np.array(shifting_vector(car, self.speed, *tangents).elements())


class Derivatives:
    """Expressions in `state` and in `condition`, whose entries are those of a Condition."""

    def __init__(self, model: Model) -> None:
        car, self.state, self.condition = model.car, ca.SX.sym("x", 2), ca.SX.sym("condition", 4)
        speed, friction, steer, rear_steer = self.condition.elements()
        lateral = lateral_model(
            car,
            self.state,
            speed,
            steer,
            rear_steer,
            friction=friction,
            single_track=model.single_track,
            load_transfer=model.load_transfer,
        )
        self.rates = lateral.rates
        self.jacobian = ca.jacobian(self.rates, self.state)
        self.by_steer = ca.jacobian(self.rates, steer)
        self.slopes = [
            _slope(car, wheel, slip, load, speed, friction)
            for wheel, (slip, load) in enumerate(
                zip(lateral.slip_angles, lateral.loads, strict=True)
            )
        ]
        front, rear = self.axle_slopes = sum(self.slopes[:2]), sum(self.slopes[2:])
        self.slope_jacobian = linear_model(car, speed, self.axle_slopes).A

        half_track = 0.0 if model.single_track else (car.track_front + car.track_rear) / 4
        understeer = car.mass / car.wheelbase * (car.cg_to_rear / front - car.cg_to_front / rear)
        squared = speed**2 - (half_track * self.state[1]) ** 2
        # Speed over the steady yaw rate per steer angle: the wheelbase, for a neutral car.
        self.turning_length = car.wheelbase + understeer * squared

    def vectorized(self, *values: Expr) -> Vectorized:
        return Vectorized(self.state, self.condition, ca.vertcat(*values))


@dataclass(frozen=True)
class Linearization:
    """Arrays whose leading axes are those of the states asked for."""

    rates: Array
    jacobian: Array  # by lateral speed and yaw rate
    by_steer: Array
    slopes: Array  # N/rad, of each wheel's force by its slip angle
    yaw_gain: Array  # 1/s: the steady yaw rate per steer angle of a linear car with these slopes
    rank: NDArray[np.int_]  # of [B, AB]: 2 where the front steer controls both states

    @property
    def eigenvalues(self) -> NDArray[np.complex128]:
        """The less stable one first."""
        return np.sort(np.linalg.eigvals(self.jacobian).astype(complex))[..., ::-1]


@lru_cache(maxsize=32)
def derivatives(model: Model) -> Derivatives:
    return Derivatives(model)


def linearize(model: Model, condition: Condition, states: ArrayLike) -> Linearization:
    """`states` has lateral speed and yaw rate along its last axis."""
    given = np.asarray(states, dtype=float)
    points = np.vstack([given.reshape(-1, 2), condition.zero_slip(model.car)])
    values = _everything(model)(points, *condition)
    rates, jacobian, by_steer, slopes, length = np.split(values, [2, 6, 8, 12], axis=1)
    jacobian = jacobian.reshape(-1, 2, 2)
    reach = np.dstack([by_steer, jacobian @ by_steer[..., None]])
    sizes = np.linalg.svd(reach, compute_uv=False)
    rank = (sizes > _RANK_TOLERANCE * sizes[-1, 0]).sum(axis=1)
    with np.errstate(divide="ignore"):
        gain = condition.speed / length[:, 0]
    parts: list[Any] = [rates, jacobian, by_steer, slopes, gain, rank]
    return Linearization(*(part[:-1].reshape(given.shape[:-1] + part.shape[1:]) for part in parts))


@lru_cache(maxsize=32)
def _everything(model: Model) -> Vectorized:
    at = derivatives(model)
    return at.vectorized(
        at.rates, ca.vec(at.jacobian.T), at.by_steer, *at.slopes, at.turning_length
    )


def _slope(car: Vehicle, wheel: int, slip: Expr, load: Expr, speed: Expr, friction: Expr) -> Expr:
    """At a constant load, although the load depends on the state too."""
    angle = ca.SX.sym("angle")
    force = wheel_force(car, wheel, angle, speed, friction, load)
    return ca.substitute(ca.jacobian(force, angle), angle, slip)
