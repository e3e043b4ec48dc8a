"""Drivers who steer by what they see."""

from collections.abc import Callable

import casadi as ca

from ...codegen.symbolic.expressions import Expr
from ..chassis.actuators import clamp, lag
from ..cockpit import Cockpit
from .track import Track

_STEER_LIMIT = 0.5  # rad, at the road wheels
_SLOWEST = 3.0  # m/s; a driver's gains are never for less
_ARM_LAG, _ARM_RATE = 0.04, 17.5  # s, and rad/s at the steering wheel
_FREQUENCY, _DAMPING = 2.5, 0.8  # of the path error; rad/s
_RELAXED = 0.5  # a relaxed driver's frequency, times the car's lags
_YAW_DAMPING = 0.7  # extra steer per missing curvature, over that for the path's own


def aim_ahead(
    cockpit: Cockpit, track: Track, preview: Expr, gain: float, delay: float
) -> tuple[Expr, Expr]:
    """The steer angle and its rate for Reński's (2001) driver, as Magalhães (2020) has it.

    This driver steers toward the point of the path that is `preview` meters ahead, a little late.
    """
    body = cockpit.body
    aim = (track.desired_y(body.x + preview) - body.y) / preview - body.heading
    intent = clamp(gain * aim, -_STEER_LIMIT, _STEER_LIMIT)
    intent_rate = ca.jtimes(intent, body.pose, body.pose_rate)
    steer, steer_rate = ca.vertsplit(cockpit.plant.delay(ca.vertcat(intent, intent_rate), delay))
    return steer, steer_rate


def follow(
    cockpit: Cockpit,
    offset: Expr,
    drift: Expr,
    curvature: Callable[[Expr], Expr],
    *,
    relaxed: bool = False,
) -> tuple[Expr, Expr]:
    """The steer angle and its rate for a test driver who knows the car and the line.

    `offset` is how far the car is to the left of the line and `drift` how fast that grows.
    `curvature` gives the line's, at a distance ahead. A `relaxed` driver corrects slowly enough
    for tires that are much softer than the vehicle file says.
    """
    car, body = cockpit.car, cockpit.body
    speed = ca.fmax(body.speed, _SLOWEST)
    # How long the yaw rate takes to follow the steering.
    turning = sum(
        stiffness * arm**2
        for stiffness, arm in (
            (car.cornering_stiffness_front, car.cg_to_front),
            (car.cornering_stiffness_rear, car.cg_to_rear),
        )
    )
    yaw_lag = car.yaw_inertia * speed / turning + car.relaxation_lateral / speed
    # How much longer the course takes: less than no time at low speed, where the rear cuts in.
    slip_lag = car.mass * car.cg_to_front * speed / (car.wheelbase * car.cornering_stiffness_rear)
    course_lag = slip_lag - car.cg_to_rear / speed

    frequency = ca.fmin(_FREQUENCY, speed / car.wheelbase)
    if relaxed:
        frequency = ca.fmin(frequency, _RELAXED / (yaw_lag + slip_lag))
    correction = -frequency * (frequency * offset + 2 * _DAMPING * drift) / speed**2
    lead = course_lag + (yaw_lag + _ARM_LAG) / (1 + _YAW_DAMPING)
    wanted = curvature(speed * lead) + correction
    wanted += _YAW_DAMPING * (wanted - body.yaw_rate / speed)
    per_curvature = car.wheelbase + max(car.understeer_gradient, 0.0) * speed**2
    intent = clamp(per_curvature * wanted, -_STEER_LIMIT, _STEER_LIMIT)
    most = _ARM_RATE / car.steering_ratio
    return lag(cockpit.plant, "driver_steer", intent, _ARM_LAG, max_rate=most)
