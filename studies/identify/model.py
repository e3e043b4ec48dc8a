"""A single-track model with roll, tire relaxation and saturation, and the sensors that watch it."""

import math
from collections.abc import Mapping

import numpy as np

from ...base.units import GRAVITY
from ...codegen.design.signals import Array
from ...vehicle.parameters import Vehicle
from .drive import STEP, Drive

_DEG = math.pi / 180
# The unknowns, each with its standard deviation before the drive is seen. Zero is what the vehicle
# file says, and a log_ is the logarithm of a factor on that.
PRIORS = {
    "log_ratio": 0.3,
    "steer_offset": 2 * _DEG,  # of the logged angle, at the road wheels
    "log_front": 0.5,  # cornering stiffness
    "log_rear": 0.5,
    "log_inertia": 0.3,
    "yaw_rate_bias": 1 * _DEG,
    "accel_y_bias": 0.4,
    # The rest are fitted only so that an error in them widens the intervals of those above.
    "sideslip_bias": 1 * _DEG,
    "log_grip_front": 0.4,
    "log_grip_rear": 0.4,
    "log_knee": 0.4,  # how sharply the tires' curve bends
    "load_sensitivity": 0.4,  # of the stiffness, as the load moves between the axles
    "log_relaxation": 0.5,
    "log_roll": 0.4,  # roll angle for a lateral acceleration
    "log_roll_damping": 0.5,
    "log_roll_inertia": 0.3,
    "roll_yaw_inertia": 0.04,  # as a share of the yaw inertia
    "accel_y_scale": 0.02,
    "accel_y_ahead": 0.3,  # m, from the center of gravity to the accelerometer
    "yaw_rate_delay": 0.02,  # s, after the steering angle
    "accel_y_delay": 0.02,
    "sideslip_delay": 0.02,
}
_KNEE, LOAD_SENSITIVITY = 2.5, 0.6
_SHORTEST_RELAXATION = 0.1  # m; a shorter one would need a shorter step


def simulate(car: Vehicle, drive: Drive, unknowns: Mapping[str, Array]) -> dict[str, Array]:
    """What the sensors would read, by step, stretch and set of unknowns.

    Speeds and forces are half a step apart, which makes the integration of second order.
    """
    p = {name: unknowns.get(name, np.zeros(1)) for name in PRIORS}
    speed, logged_yaw_rate = (drive.signals[name][..., None] for name in ("speed", "yaw_rate"))
    steer = (drive.signals["steer"][..., None] - p["steer_offset"]) / np.exp(p["log_ratio"])
    mass, inertia = car.mass, car.yaw_inertia * np.exp(p["log_inertia"])
    swing = car.sprung_moment / mass
    coupling = car.roll_yaw_inertia / inertia + p["roll_yaw_inertia"]
    roll_inertia = (car.roll_inertia - car.sprung_moment * swing) * np.exp(p["log_roll_inertia"])
    roll_inertia = np.maximum(roll_inertia - coupling**2 * inertia, roll_inertia / 2)
    roll_spring = (car.roll_stiffness - car.sprung_moment * GRAVITY) / np.exp(p["log_roll"])
    roll_fade = STEP * car.roll_damping * np.exp(p["log_roll_damping"]) / roll_inertia / 2

    def by_axle(front: Array | float, rear: Array | float) -> Array:
        return np.stack(np.broadcast_arrays(front, rear)).reshape(2, 1, -1)

    arms, loads = by_axle(car.cg_to_front, -car.cg_to_rear), 2 * by_axle(*car.static_wheel_loads)
    roll_steer = by_axle(car.roll_steer_front, car.roll_steer_rear)
    thrust = car.roll_camber * by_axle(car.camber_stiffness_front, car.camber_stiffness_rear)
    shift = by_axle(-1.0, 1.0) * mass * car.cg_height / car.wheelbase / loads
    shares = (1 + shift * _accel_x(speed)[:, None]).clip(0.3)
    stiffness = by_axle(
        car.cornering_stiffness_front * np.exp(p["log_front"]),
        car.cornering_stiffness_rear * np.exp(p["log_rear"]),
    ) * shares ** (LOAD_SENSITIVITY + p["load_sensitivity"])
    friction = max(car.friction, drive.peak_accel_y / GRAVITY)
    grip = friction * loads * shares * np.exp(by_axle(p["log_grip_front"], p["log_grip_rear"]))
    knee = _KNEE * np.exp(p["log_knee"].clip(-1, 1.5))
    length = np.maximum(car.relaxation_lateral * np.exp(p["log_relaxation"]), _SHORTEST_RELAXATION)
    catch_up, turned = 1 / (length / (STEP * speed) + 0.5), np.cos(steer)

    # It starts in a steady turn at the logged yaw rate.
    yaw_rate = logged_yaw_rate[0] - p["yaw_rate_bias"] + 0 * sum(p.values())
    accel = speed[0] * yaw_rate
    slips = loads / GRAVITY * accel / stiffness[0]
    sideways = car.cg_to_rear * yaw_rate - speed[0] * slips[1]
    roll, roll_rate = car.sprung_moment * accel / roll_spring, 0 * accel
    rows = []
    for k, u in enumerate(speed):
        aim = roll_steer * roll - (sideways + arms * yaw_rate) / u
        aim[0] += steer[k]
        slips = slips + catch_up[k] * (aim - slips)
        roll = roll + STEP * roll_rate
        demand = stiffness[k] * slips + thrust * roll
        front, rear = demand / (1 + abs(demand / grip[k]) ** knee) ** (1 / knee)
        front = front * turned[k]
        accel = (front + rear) / mass
        moment = car.cg_to_front * front - car.cg_to_rear * rear
        rolling = car.sprung_moment * accel - roll_spring * roll + coupling * moment
        roll_step = (STEP * rolling / roll_inertia - 2 * roll_fade * roll_rate) / (1 + roll_fade)
        yaw_step = STEP * moment / inertia + coupling * roll_step
        felt = accel + GRAVITY * roll + p["accel_y_ahead"] * yaw_step / STEP
        rows.append((yaw_rate, felt, sideways))
        midway = (u + speed[min(k + 1, len(speed) - 1)]) / 2 * (yaw_rate + yaw_step / 2)
        sideways = sideways + STEP * (accel - midway) + swing * roll_step
        yaw_rate, roll_rate = yaw_rate + yaw_step, roll_rate + roll_step
    yaw_rates, felts, lateral_speeds = np.array(rows).swapaxes(0, 1)
    felts[1:] = (felts[1:] + felts[:-1]) / 2
    true = {
        "yaw_rate": yaw_rates,
        "accel_y": felts * (1 + p["accel_y_scale"]),
        "sideslip": np.arctan(lateral_speeds / speed),
    }
    return {
        name: values - p[f"{name}_delay"] * np.gradient(values, STEP, axis=0) + p[f"{name}_bias"]
        for name, values in true.items()
    }


def _accel_x(speed: Array) -> Array:
    """Over 0.4 s, so that a stepped speed does not shake the loads."""
    steps = np.arange(len(speed))
    before, after = (steps - 10).clip(0), (steps + 10).clip(max=steps[-1])
    rates: Array = (speed[after] - speed[before]) / (STEP * (after - before))[:, None, None]
    return rates
