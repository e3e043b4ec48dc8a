"""Finds a sensor that the others contradict.

A skid also makes sensors disagree, and that is the worst time to switch off. So each test asks for
something that no skid does.
"""

import casadi as ca

from ...codegen.design.controller import Controller
from ...codegen.symbolic.expressions import Expr
from ...vehicle.chassis.actuators import clamp
from ...vehicle.chassis.wheels import WHEELS
from ...vehicle.parameters import Vehicle
from .reference import ORDINARY
from .signals import ramp
from .situation import Situation
from .witnesses import Witnesses

_MARGIN = 0.03  # rad/s
# How far the gyro may be from the path's rate of turn, as a share of that. A skid makes it more.
_READS_LESS, _READS_MORE = 0.35, 1.2
_STILL_BAND, _STILL_TIME = 0.006, 0.35  # rad/s, s
_CHANGED_RATE, _CHANGED_ACCELERATION, _CHANGED_SPEED = 0.035, 0.8, 1.5  # rad/s, m/s^2, m/s
_HEARING, _CREDIT = 0.65, 2.0  # s
_FASTEST_YAWING = 12.0  # rad/s^2
_GENTLEST_TURN = 1.0  # m/s^2; less may be a road's camber
_STEEPEST_BANK = 4.5  # m/s^2
_GRIPPING, _UNSTEERED = 0.2, 0.3  # shares of the yaw rate
_HARD_BRAKING = 1.0  # m/s^2 by one wheel
_GROSS_SLIP = 0.4
_GENTLE_SLOWING = 0.5  # m/s^2
_ROLLING, _STOPPING, _STOPPED = 0.8, 0.3, 0.05  # shares of the car's speed


def watch_sensors(
    c: Controller, car: Vehicle, now: Situation, heard: Witnesses, moving: Expr
) -> Expr:
    """Declare the warnings, which stay until a reset. Returns the trust in the sensors, 0 to 1."""

    def doubt(sensor: str, seconds: float, *evidence: Expr) -> Expr:
        against = moving * ca.mmax(ca.vertcat(*evidence))
        return _confirm(c, f"{sensor}_implausible", against, seconds)

    change = ca.fmax(_CHANGED_RATE, _CHANGED_ACCELERATION * now.travel.per_speed)
    jumped = _jumped(c, now)
    unproven = _unproven(c, now, heard, jumped)
    wrong = unproven * ca.fmax(_outvoted(heard), _reversed(now, heard))
    accused = ca.fmax(wrong, _stuck(c, heard, change)) * _fair_hearing(c, now, heard, jumped)
    gyro = doubt("yaw_rate", 0.3, accused, _frozen_gyro(c, now, heard, change))
    tilted = unproven * _tilted(now, heard)
    others = ca.vertcat(
        doubt("wheel_speed", 0.3, _dead_wheels(c, now), _frozen_wheels(c, now)),
        doubt("accel_y", 0.6, tilted, _frozen_accelerometer(c, now, heard, change)),
        doubt("steer", 0.8, _unsteered(car, now, heard)),
    )
    # Braking by a false yaw rate can spin the car before the verdict, so that doubt acts early.
    return (1 - ramp(gyro, 0.3, 0.6)) * (ca.mmax(others) < 1)


def _confirm(c: Controller, name: str, evidence: Expr, seconds: float) -> Expr:
    """Rises to 1 in `seconds` of evidence, and then stays. Without evidence it falls as fast."""
    steps = round(seconds / c.period)
    last = c.state(f"{name}_steps")
    count = ca.if_else(last >= steps, last, ca.fmax(last + 2 * evidence - 1, 0))
    c.update(last, count)
    c.flag(name, count >= steps)
    return ca.if_else(count >= steps, 1, count * (1 / steps))


def _jumped(c: Controller, now: Situation) -> Expr:
    """Whether the gyro's reading changed faster than a car's yaw rate can."""
    last, gyro = c.state("last_yaw_rate", unit="rad/s"), now.read.yaw_rate
    c.update(last, gyro)
    flipped = last * gyro < -(_MARGIN**2)
    return ca.fmax(flipped, ca.fabs(gyro - last) > _MARGIN + _FASTEST_YAWING * c.period)


def _unproven(c: Controller, now: Situation, heard: Witnesses, jumped: Expr) -> Expr:
    """Sensors that have just agreed on a turn are believed when the car swings back out of it."""
    credit = c.state("gyro_credit_steps")
    way = ca.sign(heard.path)
    follows = (way * heard.gyro > ca.fmax(_MARGIN, way * heard.path / 2)) * (
        way * heard.steered > 0
    )
    earned = _is_a_turn(now, heard.path) * follows * (way * now.read.yaw_rate > 0)
    c.update(credit, (1 - jumped) * ca.fmax(earned * round(_CREDIT / c.period), credit - 1))
    return credit == 0


def _fair_hearing(c: Controller, now: Situation, heard: Witnesses, jumped: Expr) -> Expr:
    """Whether the gyro may be judged. Deep into a skid, no other sensor tells the yaw rate.

    A false gyro shows as soon as the braking starts, or as soon as its reading jumps.
    """
    steps = round(_HEARING / c.period)
    braked_for = c.state("braked_steps")
    step = ca.if_else(ca.mmin(heard.unbraked), -1, 1)
    c.update(braked_for, (1 - jumped) * clamp(braked_for + step, 0, 2 * steps))
    return (braked_for < steps) * (_rolling_wheels(now) >= 3)


def _rolling_wheels(now: Situation) -> Expr:
    """How many are neither locked nor spinning."""
    slips = (now.read.rim_speeds - now.travel.hub_speeds) * now.travel.per_speed
    return ca.sum1(ca.fabs(slips) < _GROSS_SLIP)


def _outvoted(heard: Witnesses) -> Expr:
    """The path and every unbraked axle agree on another yaw rate, and the steering differs too."""
    gyro, path, axles = heard.gyro, heard.path, heard.axles
    apart = gyro - clamp(gyro, ca.fmin(path, axles), ca.fmax(path, axles))
    share = _READS_LESS + (_READS_MORE - _READS_LESS) * (apart * path > 0)
    margin = _MARGIN + heard.axle_doubt + share * ca.fabs(path) + 0.5 * ca.fabs(path - axles)
    for_it = heard.unbraked * (ca.fabs(apart) <= margin)
    return (ca.mmax(heard.unbraked) > ca.mmax(for_it)) * (ca.fabs(gyro - heard.steered) > _MARGIN)


def _reversed(now: Situation, heard: Witnesses) -> Expr:
    """The path, the steering and an axle turn one way, and the gyro the other."""
    way = ca.sign(heard.path)
    least = ca.fmin(ca.fmin(way * heard.path, -way * heard.gyro), ca.mmax(way * heard.axles))
    steered = (way * heard.steered > 0) * (way * (heard.steered - heard.gyro) > 2 * _MARGIN)
    return _is_a_turn(now, heard.path) * (least > _MARGIN) * steered


def _is_a_turn(now: Situation, rate: Expr) -> Expr:
    return ca.fabs(rate) * now.travel.speed > _GENTLEST_TURN


def _stuck(c: Controller, heard: Witnesses, change: Expr) -> Expr:
    """The gyro keeps one value while the path, the steering and an axle change together."""
    others = ca.vertcat(heard.path, heard.steered, heard.axles)
    moved = _change_while_still(c, "gyro", heard.gyro, _STILL_BAND, others)
    path, steered, front, rear = (ca.sign(moved[0]) * moved).elements()
    return ca.fmin(ca.fmin(path, steered), 2 * ca.fmax(front, rear)) > change


def _frozen_gyro(c: Controller, now: Situation, heard: Witnesses, change: Expr) -> Expr:
    """To the last bit, which is proof enough even in a skid."""
    others = ca.vertcat(heard.path, heard.steered)
    moved = _change_while_still(c, "yaw_rate", now.read.yaw_rate, 0, others)
    return ca.mmin(ca.fabs(moved)) > change


def _tilted(now: Situation, heard: Witnesses) -> Expr:
    """The car turns as it is steered, and no bank explains what the accelerometer reads."""
    as_steered = ca.fabs(heard.steered - heard.gyro) < now.reference.tolerance
    # Less than the turn needs could be a slide on all four wheels.
    beyond = ca.fabs(heard.path) - ca.fmax(ca.sign(heard.path) * heard.gyro, 0)
    return as_steered * (beyond > _STEEPEST_BANK * now.travel.per_speed)


def _frozen_accelerometer(c: Controller, now: Situation, heard: Witnesses, change: Expr) -> Expr:
    """To the last bit, because a true reading levels off too, at the road's grip."""
    return ca.fabs(_change_while_still(c, "accel_y", now.read.accel_y, 0, heard.gyro)) > change


def _unsteered(car: Vehicle, now: Situation, heard: Witnesses) -> Expr:
    """The car corners without sliding, though it is not steered and is braked hard against that."""
    way = ca.sign(heard.gyro)
    gripping = ca.fabs(heard.path - heard.gyro) < _MARGIN + _GRIPPING * ca.fabs(heard.gyro)
    unasked = way * (_UNSTEERED * heard.gyro - heard.steered) > 0
    against = way * (now.braking.torques[1] - now.braking.torques[0])
    resisted = against > _HARD_BRAKING * car.mass * car.wheel_radius
    # Near the limit a car that oversteers does just that, so there must be grip to spare.
    gentle = ca.fabs(heard.path) * now.travel.speed < ORDINARY
    spare = gentle * (ca.if_else(way > 0, *ca.vertsplit(now.braking.held_back[[1, 0]])) == 0)
    return _is_a_turn(now, heard.gyro) * gripping * unasked * resisted * spare


def _dead_wheels(c: Controller, now: Situation) -> Expr:
    """Each wheel that reads almost nothing, and not because it is locked.

    A locked wheel has slowed down over several steps, in a car that brakes or corners hard.
    """
    read = now.read
    shares = read.rim_speeds * now.travel.per_speed
    was_rolling = c.state("wheel_was_rolling", [1.0] * 4)
    dropped = c.state("wheel_dropped", [0.0] * 4, description="1 if it stopped within one step")
    slow = shares < _STOPPING
    at_once = slow * ca.fmax(dropped, was_rolling * (ca.fabs(shares) < _STOPPED))
    c.update(was_rolling, shares > _ROLLING)
    c.update(dropped, at_once)
    cruising = (read.accel_x > -_GENTLE_SLOWING) * (ca.fabs(read.level_accel_y) < ORDINARY)
    return ca.fmax(at_once, cruising * (_rolling_wheels(now) >= 2) * slow)


def _frozen_wheels(c: Controller, now: Situation) -> Expr:
    """Each wheel that keeps one reading as the speed changes, and is neither locked nor lifted."""
    rims, speed = now.read.rim_speeds, now.travel.speed
    changes = [
        _change_while_still(c, f"wheel_{wheel}", rim, 0, speed)
        for wheel, rim in zip(WHEELS, rims.elements(), strict=True)
    ]
    free = (rims > _STOPPING * speed) * (ca.fabs(now.read.level_accel_y) < ORDINARY)
    return free * (ca.fabs(ca.vertcat(*changes)) > _CHANGED_SPEED)


def _change_while_still(c: Controller, name: str, value: Expr, band: float, others: Expr) -> Expr:
    """How far `others` have moved since `value` last left a band; zero if that was lately."""
    both = ca.vertcat(value, others)
    anchor = c.state(f"{name}_anchor", [0.0] * both.numel())
    waited = c.state(f"{name}_still_steps")
    change = both - anchor
    # The first step sets the anchor.
    still = (ca.fabs(change[0]) <= band) * (waited > 0)
    enough = round(_STILL_TIME / c.period)
    c.update(anchor, ca.if_else(still, anchor, both))
    c.update(waited, 1 + still * ca.fmin(waited, enough))
    return still * (waited > enough) * change[1:]
