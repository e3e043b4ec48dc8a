"""The gains and the slip allocation of the ESP chapter's controller, worked out for each speed."""

from collections.abc import Sequence
from typing import NamedTuple

import casadi as ca
import numpy as np

from ...base.errors import DesignError
from ...codegen.design.signals import Array
from ...stability.modes import Modes
from ...synthesis import continuous_lqr, zero_order_hold
from ...vehicle.chassis.body import AIR_DENSITY
from ...vehicle.chassis.wheels import place_wheels
from ...vehicle.parameters import Vehicle
from ...vehicle.tires import Contact
from ...vehicle.trim import trim

# The peak of the chapter's forward friction curve. It also serves a tire that peaks later.
_LARGEST_SLIP = 0.17


class Tuning(NamedTuple):
    weights: Sequence[float]  # of the yaw-rate error's integral, the lateral speed, the yaw rate
    moment_weight: float
    slope: float
    period: float
    slip_limit: float


class Point(NamedTuple):
    """The design at one speed. Pairs are for the right front and the right rear wheel."""

    gain: Array  # of u = -K (integral, lateral speed, yaw rate)
    trim_slips: Array
    slips_per_moment: Array  # the least slips that give a moment, if the left wheels mirror them
    most_moment: float  # N m, from all four wheels


def schedule_speeds(car: Vehicle) -> Array:
    """Every 10 km/h, up to the first that is past the car's top speed."""
    speeds = np.arange(10, 301, 10) / 3.6
    reached = AIR_DENSITY / 2 * car.drag_area * speeds**3 <= car.max_power
    return speeds[: reached.sum() + 1]


def design_point(car: Vehicle, speed: float, tuning: Tuning) -> Point:
    straight = trim(car, speed, slope=tuning.slope)
    if min(*straight.stiffnesses, *straight.leverage[1::2]) <= 0:
        raise DesignError(
            f"drag and slope lift an axle of {car.name} at {speed:.0f} m/s: check "
            "drag_area and slope, or give a lower design_speed"
        )
    a, b = with_integrator(Modes(car, straight.stiffnesses), speed)
    gain = continuous_lqr(a, b, tuning.weights, tuning.moment_weight)
    held_a, held_b = zero_order_hold(a, b, tuning.period)
    if np.abs(np.linalg.eigvals(held_a - held_b @ gain)).max() >= 1:
        raise DesignError(
            f"the gain at {speed:.0f} m/s is too high for a period of {tuning.period:g} s: "
            "shorten the period, or lower moment_scale"
        )
    leverage, most = np.array(straight.leverage), 0.0
    for wheel, load, per_slip in zip(
        place_wheels(car, 0.0, 0.0, 0.0), straight.loads, leverage, strict=True
    ):
        grip = car.tires[wheel.axle].grip(Contact(load, friction=car.friction, speed=speed))[0]
        most += min(abs(wheel.y) * float(grip), abs(per_slip) * tuning.slip_limit)
    shares = leverage[1::2] / (leverage @ leverage)
    return Point(gain[0], np.array(straight.slips[1::2]), shares, most)


def with_integrator(lateral: Modes, speed: float) -> tuple[Array, Array]:
    """A and B for the state (integral of the yaw rate, lateral speed, yaw rate) and a moment."""
    a = np.zeros((3, 3))
    a[0, 2], a[1:, 1:] = 1, lateral.matrix(speed)
    return a, np.array([[0], [0], [1 / lateral.car.yaw_inertia]])


def peak_braking_slip(car: Vehicle) -> float:
    """Where the first axle's braking force peaks, on the car's road."""
    slips, ratio = np.linspace(0, _LARGEST_SLIP, 171), ca.SX.sym("ratio")
    peaks = []
    for tire, load in zip(car.tires, car.static_wheel_loads, strict=True):
        force = tire.forces(Contact(load, slip_ratio=-ratio, friction=car.friction))[0]
        peaks.append(slips[np.argmin(ca.Function("force", [ratio], [force])(slips[None]).full())])
    return float(min(peaks))
