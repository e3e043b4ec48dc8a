"""Random drives in which `esc` must stay quiet, must raise no warning, or must raise one."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import casadi as ca
import numpy as np

import yawline as yl
from yawline.hil.loop.trace import Trace
from yawline.studies.results import Result
from yawline.studies.run.series import connected
from yawline.studies.setups import set_up
from yawline.vehicle.chassis.wheels import WHEELS
from yawline.vehicle.cockpit import Cockpit, Controls
from yawline.vehicle.maneuvers import Maneuver
from yawline.vehicle.maneuvers.base import level_lateral_acceleration
from yawline.vehicle.parameters import GRAVITY

START = 1.2  # s; when the steering begins
ORDINARY = 0.4 * GRAVITY
BMW = yl.load_vehicle("bmw_320i")


def made_up(
    name: str,
    mass: float,
    inertia: float,
    axles: tuple[float, float],
    height: float,
    track: float,
    radius: float,
    ratio: float,
    stiffnesses: tuple[float, float],
) -> yl.Vehicle:
    return yl.Vehicle(
        **{"name": name, "mass": mass, "yaw_inertia": inertia, "cg_height": height},
        **{"cg_to_front": axles[0], "cg_to_rear": axles[1], "wheel_radius": radius},
        **{"track_front": track, "track_rear": track, "steering_ratio": ratio},
        cornering_stiffness_front=stiffnesses[0],
        cornering_stiffness_rear=stiffnesses[1],
    )


VAN = made_up("van", 2900, 7000, (1.6, 2.06), 0.95, 1.72, 0.36, 19, (150e3, 170e3))
REAR_HEAVY = made_up("rear_heavy", 850, 950, (1.38, 0.92), 0.45, 1.46, 0.29, 15, (58e3, 92e3))
UNDERSTEERING = made_up("understeering", 1500, 2700, (1.0, 1.7), 0.55, 1.5, 0.31, 17, (80e3, 110e3))


class Drive(Maneuver):
    """A step and a sine of the steering wheel, and a pedal from 3 s on. All are parameters."""

    duration: float = 7.0

    def drive(self, cockpit: Cockpit) -> Controls:
        usual = {"step": 0.0, "rise": 0.15, "swing": 0.0, "hertz": 0.5, "pedal": 0.0, "hold": 1.0}
        step, rise, swing, hertz, pedal, hold = map(cockpit.plant.parameter, usual, usual.values())
        time = ca.fmax(cockpit.time - START, 0)
        angle = step * ca.fmin(time / rise, 1) + swing * ca.sin(2 * math.pi * hertz * time)
        pressed = (cockpit.time > 3) * (pedal != 0)
        force = ca.if_else(pressed, cockpit.car.mass * pedal, hold * cockpit.hold_speed())
        return cockpit.turn_wheel(angle, force)


@contextmanager
def driving(car: yl.Vehicle, on: str = "host") -> Iterator[Callable[..., Result]]:
    """A function that makes one drive, with sensor errors and these parameters of the plant."""
    given = {"controller": "esc", "vehicle": car, "maneuver": Drive(), "sensors": "production"}
    setup = set_up(given | {"on": on})
    with connected(setup) as drive:

        def once(
            seed: int = 0, delay: float = 0.0, faults: Sequence[str] = (), **parameters: float
        ) -> Result:
            changes = {"seed": seed, "delay": delay, "faults": list(faults)}
            scenario = setup.scenario.replace(**changes)
            return drive(replace(setup, scenario=scenario, plant_parameters=parameters))

        yield once


def wheel_angle(car: yl.Vehicle, speed: float, acceleration: float) -> float:
    """For a steady lateral acceleration on linear tires; at most a turn and a quarter."""
    geometry = car.wheelbase / speed**2
    angle = acceleration * max(geometry + car.understeer_gradient, 0.2 * geometry)
    return float(np.clip(car.steering_ratio * angle, -2.5 * math.pi, 2.5 * math.pi))


def _steering(
    random: np.random.Generator, car: yl.Vehicle, speed: float, acceleration: float
) -> dict[str, Any]:
    angle = wheel_angle(car, speed, acceleration * random.choice([-1, 1]))
    shapes = (
        {"step": angle, "rise": random.choice([0.1, 0.3, 3.0])},
        {"swing": angle, "hertz": random.uniform(0.2, 1.2)},
    )
    return {"initial_speed": speed, "delay": random.uniform(0, 0.02), **shapes[random.integers(2)]}


def ordinary(car: yl.Vehicle, seed: int) -> dict[str, Any]:
    """On a dry road, level or banked, at 22 to 180 km/h and about 0.25 to 0.4 g."""
    random = np.random.default_rng([1, seed])
    return _steering(random, car, random.uniform(6, 50), random.uniform(2.5, ORDINARY)) | {
        "seed": seed,
        "friction": random.uniform(0.9, 1),
        "bank": math.radians(random.choice([0, 0, 5, -5, 10])),
        "pedal": random.choice([0, 0, 0, -2, 1.5]),
    }


def rough(car: yl.Vehicle, seed: int) -> dict[str, Any]:
    """From ice to dry and split, with up to eight times the steering that the road can follow."""
    random = np.random.default_rng([2, seed])
    friction = random.choice([0.1, 0.2, 0.3, 0.5, 0.9, 1.0])
    asked = friction * GRAVITY * random.choice([0, 0.5, 1, 1.5, 3, 8])
    return _steering(random, car, random.uniform(8, 50), asked) | {
        "seed": seed,
        "friction": friction,
        "left_grip": random.choice([1, 1, 1, 0.3]),
        "bank": math.radians(random.choice([0, 0, 0, 3])),
        "pedal": random.choice([0, 0, -3, -10, 5]),
        "hold": random.integers(2),
    }


def braking(trace: Trace) -> np.ndarray:
    return -sum(trace[f"torque_{wheel}"] for wheel in WHEELS)


def acts_in_ordinary_driving(trace: Trace) -> bool:
    """Whether it brakes or cuts the drive before the car first reaches 0.4 g."""
    below = np.maximum.accumulate(np.abs(level_lateral_acceleration(trace))) < ORDINARY
    return bool((braking(trace) + trace["drive_cut"])[below].any())


def warning_time(result: Result, sensor: str) -> float:
    """From the start of the steering; infinite if there is no such warning."""
    starts = [e.start for e in result.episodes if e.cause == f"{sensor}_implausible"]
    return min(starts, default=math.inf) - START


def path_radius(trace: Trace, length: float = 60.0) -> float:
    """The mean, over this many meters from the start of the steering."""
    along = np.cumsum(np.hypot(np.gradient(trace["x"]), np.gradient(trace["y"])))
    course = trace["heading"] + trace["sideslip"]
    return length / abs(np.interp(np.interp(START, trace["time"], along) + length, along, course))
