"""An extended Kalman filter for lateral speed and friction: see docs/controllers/estimator.md."""

from typing import NamedTuple

import casadi as ca

from ...codegen.design.controller import Controller
from ...codegen.symbolic.expressions import Expr
from ...vehicle.chassis.actuators import clamp
from ...vehicle.parameters import GRAVITY, Vehicle
from .axle_model import Axle
from .body_motion import MINIMUM_SPEED, Motion, clean, quick_lag
from .body_motion import Sensed as Sensed
from .kalman import Covariance
from .memory import Memory


class Estimate(NamedTuple):
    sideslip: Expr
    friction: Expr


class _Unknowns(NamedTuple):
    lateral_speed: Expr  # m/s, of the center of gravity
    drift: Expr  # m/s^2 in accel_y - speed * yaw_rate that come from bank and biases
    slickness: Expr  # 1 / friction^2, in which the onset of saturation is linear
    roll_gain: Expr  # over the vehicle file's, as are the next two
    front_stiffness: Expr
    rear_stiffness: Expr
    steer_offset: Expr  # rad


_AT = _Unknowns(*range(len(_Unknowns._fields)))
_LOWEST = _Unknowns(-120.0, -5.0, 0.4, 0.0, 0.5, 0.5, -0.02)
_HIGHEST = _Unknowns(120.0, 5.0, 400.0, 2.0, 2.0, 2.0, 0.02)
# Standard deviations: at the start, and what they grow to while nothing is learned.
_FIRST_SPREAD = _Unknowns(0.5, 0.7, 6.0, 0.3, 0.17, 0.17, 0.003)
_IDLE_SPREAD = _FIRST_SPREAD._replace(front_stiffness=0.35, rear_stiffness=0.35)
_CAR_MEMORY, _ROAD_MEMORY, _IDLE_MEMORY, _CALM_MEMORY = 100.0, 30.0, 10.0, 1.0  # s

# Noises are densities: a standard deviation times the root of a second.
_SPEED_NOISE, _ALIASING_NOISE = 0.025, 0.1  # m/s
_DRIFT_NOISE, _DRIFT_NOISE_IN_TURNS = 0.035, 0.15  # m/s^2, and the same for each rad/s
_TILT_SHARE = 0.3  # of the largest recent drift, which adds to the latter
_SLICKNESS_NOISE = 0.25  # as a share of it
_FORCE_NOISE, _FORCE_NOISE_SHARE = 0.0045, 0.035  # over the axle's load, and over its force
_BRAKING_NOISE = 0.1  # the share of the braking that may act on one side alone
_RESIDUAL_LAG = 0.04  # s

_LOW_GRIP_ODDS = 0.17  # the largest spread of the slickness, over the largest value it can have
_LEAST_RESERVE, _CALM_RESERVE = 1.12, 1.5  # grip over the grip in use
_CALM_SLIDE, _CALM_IMBALANCE = 0.5, 0.01  # m/s^2, rad
_PROVEN_MARGIN = 0.1
_PROVEN_MEMORY = 100.0  # s
_GENTLE = (0.15, 0.18)  # g; below this, as on a banked straight, nothing is said of the grip


def estimate(c: Controller, car: Vehicle, sensed: Sensed, *, cautious: bool = False) -> Estimate:
    """Add the filter's states to `c`. It rests, and forgets, below the minimum speed.

    A `cautious` friction is at most a little more than the grip that the car has lately used.
    """
    moving = sensed.speed >= MINIMUM_SPEED
    memory = Memory(c, "filter_")
    axles = Axle.of(car, front=True), Axle.of(car, front=False)
    now = clean(memory, car, sensed)
    usual = car.friction**-2

    state = memory.state("unknowns", len(_AT))
    rear_slip = now.accel_y / (GRAVITY * axles[1].stiffness)
    rolling = car.cg_to_rear * now.yaw_rate - now.speed * rear_slip
    first = ca.vertcat(*_Unknowns(rolling, 0.0, usual, 1.0, 1.0, 1.0, 0.0))
    x = _Unknowns(*memory.or_first(state, first).elements())
    covariance = Covariance(memory, _FIRST_SPREAD)

    level = now.accel_y - GRAVITY * x.roll_gain * now.roll  # the accelerometer rolls with the body
    lateral = memory.smoothed("lateral", level * (1 / GRAVITY), quick_lag(now.roughness))
    used = ca.sqrt(now.forward**2 + lateral**2) * (2 / (axles[0].peak + axles[1].peak))
    slide = level - now.speed * now.yaw_rate
    steering = _tangent(now.steer - x.steer_offset)
    calm = _calm(memory, car, axles, now, x, steering - sensed.rear_steer, lateral, slide)

    idle = ca.fmax(1 - used**2 * _GENTLE[1] ** -2, 0)
    x = _predict(c.period, x, usual, slide, calm, idle)
    _spread(memory, covariance, now, x, used, idle)
    # The body sways over the chassis, whose speed the tires feel.
    sway = car.sprung_moment / car.mass * now.roll_rate
    residuals, slopes, noise = _tire_forces(
        memory, car, axles, sensed, now, x, steering, level, lateral, sway
    )
    # The residuals hold a differenced yaw rate, whose noise cancels in a mean over a few steps.
    kept = memory.state("residuals", 2)
    residuals += _RESIDUAL_LAG / (_RESIDUAL_LAG + c.period) * (memory.started * kept - residuals)
    change = covariance.correct(slopes, noise / c.period, residuals)
    memory.update(kept, residuals - slopes @ change)

    changed = _Unknowns(*(ca.vertcat(*x) + change).elements())
    # A steady turn fits any friction down to the one in use. With that one, both axles would count
    # as sliding, and nothing would hold the lateral speed. So a calm car is given a reserve.
    least = ca.fmax(_LEAST_RESERVE * used, calm * _CALM_RESERVE * used)
    slickness = ca.fmin(ca.fmax(changed.slickness, x.slickness / 2), 1 / (least + 0.02) ** 2)
    x = _Unknowns(*map(clamp, changed._replace(slickness=slickness), _LOWEST, _HIGHEST))
    memory.update(state, ca.vertcat(*x))
    memory.go_on_if(moving * covariance.is_sound)

    friction = 1 / ca.sqrt(x.slickness)
    if cautious:
        friction = _proven_friction(memory, friction, used)
    sideslip = ca.atan((x.lateral_speed + x.roll_gain * sway) * now.per_speed)
    return Estimate(ca.if_else(moving, sideslip, 0), ca.if_else(moving, friction, car.friction))


def _tangent(angle: Expr) -> Expr:
    """Within 0.3 % up to 0.6 rad."""
    square = angle * angle
    return angle * (1 + square * (1 / 3 + 2 / 15 * square))


def _calm(
    memory: Memory,
    car: Vehicle,
    axles: tuple[Axle, Axle],
    now: Motion,
    x: _Unknowns,
    steering: Expr,
    lateral: Expr,
    slide: Expr,
) -> Expr:
    """1 while the car turns as steered and keeps its sideslip; 0 while it does not."""
    front, rear = axles[0].stiffness * x.front_stiffness, axles[1].stiffness * x.rear_stiffness
    understeer = lateral * (rear - front) / (front * rear)
    needed = car.wheelbase * now.yaw_rate * now.per_speed + understeer
    imbalance = memory.smoothed("imbalance", steering - needed, 0.1)
    slide = memory.smoothed("slide", slide, 0.1)
    # A wrong estimate of the drift must not count as a slide.
    upset = ca.fmin(slide**2, (slide - x.drift) ** 2) * _CALM_SLIDE**-2
    upset += imbalance**2 * _CALM_IMBALANCE**-2
    return ca.fmax(1 - memory.peak("upset", ca.fmin(upset, 4), 0.8), 0)


def _predict(
    period: float, x: _Unknowns, usual: float, slide: Expr, calm: Expr, idle: Expr
) -> _Unknowns:
    excess = x.slickness - usual
    fading = excess * (1 / _ROAD_MEMORY) + calm * ca.fmax(excess, 0) * (1 / _CALM_MEMORY)
    # On a banked straight, a steering offset passes for a change of stiffness.
    settling = period * (1 / _CAR_MEMORY + idle * (1 / _IDLE_MEMORY))
    return x._replace(
        lateral_speed=x.lateral_speed + period * (slide - x.drift),
        slickness=x.slickness - period * fading,
        front_stiffness=x.front_stiffness + settling * (1 - x.front_stiffness),
        rear_stiffness=x.rear_stiffness + settling * (1 - x.rear_stiffness),
    )


def _spread(
    memory: Memory, covariance: Covariance, now: Motion, x: _Unknowns, used: Expr, idle: Expr
) -> None:
    def room(index: int) -> Expr:
        return ca.fmax(_IDLE_SPREAD[index] ** 2 - covariance.variance(index), 0)

    period, transition = memory.period, ca.SX.eye(len(x))
    transition[_AT.lateral_speed, _AT.drift] = -period
    transition[_AT.lateral_speed, _AT.roll_gain] = -period * GRAVITY * now.roll
    covariance.propagate(transition)
    covariance.diffuse(_AT.lateral_speed, _SPEED_NOISE**2 + _ALIASING_NOISE**2 * now.aliasing)
    # The bank changes faster on a rough road, and as the car turns on a slope.
    tilt = memory.peak("tilt", ca.fabs(x.drift), _ROAD_MEMORY)
    turning = ((_DRIFT_NOISE_IN_TURNS + _TILT_SHARE * tilt) * now.yaw_rate) ** 2
    covariance.diffuse(_AT.drift, _DRIFT_NOISE**2 * now.roughness + turning)
    for index in (_AT.roll_gain, _AT.front_stiffness, _AT.rear_stiffness, _AT.steer_offset):
        covariance.diffuse(index, room(index) * (1 / _CAR_MEMORY))
    forgotten = idle * room(_AT.slickness) * (1 / _ROAD_MEMORY)
    covariance.diffuse(_AT.slickness, (_SLICKNESS_NOISE * x.slickness) ** 2 + forgotten)
    covariance.limit(_AT.slickness, _LOW_GRIP_ODDS / (ca.sqrt(now.roughness) * (used**2 + 1e-4)))


def _tire_forces(
    memory: Memory,
    car: Vehicle,
    axles: tuple[Axle, Axle],
    sensed: Sensed,
    now: Motion,
    x: _Unknowns,
    steering: Expr,
    level: Expr,
    lateral: Expr,
    sway: Expr,
) -> tuple[Expr, Expr, Expr]:
    """Each axle's force by the motion, less that by its tires; the slopes; and the noise."""
    friction, cos_squared = 1 / ca.sqrt(x.slickness), 1 / (1 + steering * steering)
    chassis = x.lateral_speed + x.roll_gain * sway
    front_path = (chassis + car.cg_to_front * now.yaw_rate) * now.per_speed
    rear_path = (chassis - car.cg_to_rear * now.yaw_rate) * now.per_speed
    slips = (steering - front_path) * cos_squared, sensed.rear_steer - rear_path
    # The force at the front that turns the car, and the opposite one at the rear.
    couple = (car.yaw_inertia * now.yaw_acceleration - sensed.yaw_moment) * (1 / car.wheelbase)
    shares = ca.DM([1 / axles[0].load, -1 / axles[1].load])
    residuals = level * (1 / GRAVITY) + shares * couple
    residuals[0] -= axles[0].pull(now.forward) * now.steer
    slopes, noise = ca.SX(2, len(x)), ca.SX(2, 2)

    for row, (axle, scale_at) in enumerate(
        zip(axles, (_AT.front_stiffness, _AT.rear_stiffness), strict=True)
    ):
        slip, scale = slips[row] + axle.roll_steer * now.roll, x[scale_at]
        force, by_slip, by_grip = axle.force(scale * slip, friction, now.forward, lateral)
        residuals[row] -= force * (1 if row else ca.sqrt(cos_squared))
        by_speed = -by_slip * scale * now.per_speed
        slopes[row, _AT.lateral_speed] = by_speed
        slopes[row, _AT.slickness] = -by_grip * friction**2 / 2
        slopes[row, _AT.roll_gain] = now.roll + by_speed * sway
        # Smoothed as the residual is, or the noise that they share would pull the stiffness.
        slopes[row, scale_at] = memory.smoothed(f"slope_{row}", by_slip * slip, _RESIDUAL_LAG)
        if not row:
            slopes[row, _AT.steer_offset] = -by_slip * scale
        noise[row, row] = _FORCE_NOISE**2 + (_FORCE_NOISE_SHARE * force) ** 2

    one_sided = _BRAKING_NOISE * car.mass * GRAVITY * car.track_front / (2 * car.wheelbase) * shares
    return residuals, slopes, noise + ca.fmin(now.forward, 0) ** 2 * (one_sided @ one_sided.T)


def _proven_friction(memory: Memory, friction: Expr, used: Expr) -> Expr:
    proven = memory.peak("proven_grip", used, _PROVEN_MEMORY) + _PROVEN_MARGIN
    lately = memory.peak("recent_grip", ca.fmin(used, 2 * _GENTLE[1]), 1.0)
    weight = clamp((lately - _GENTLE[0]) * (1 / (_GENTLE[1] - _GENTLE[0])), 0, 1)
    return ca.fmax(friction - weight * ca.fmax(friction - proven, 0), used + _PROVEN_MARGIN)
