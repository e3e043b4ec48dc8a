"""Simulated drives with production sensors, of cars whose true values are known."""

import math

import casadi as ca
import numpy as np

import yawline as yl
from yawline.vehicle.sensor_sets import production_sensors

WHEELS = [f"wheel_speed_{wheel}" for wheel in ("fl", "fr", "rl", "rr")]
STIFFNESSES = ("cornering_stiffness_front", "cornering_stiffness_rear")


class CountryRoad(yl.Maneuver):
    """Bends and quicker corrections, at a speed that rises and falls."""

    duration: float = 60.0
    lateral: float = 4.0  # m/s^2, at most
    swing: float = 7.0  # m/s, of the speed to either side
    rates: tuple[float, ...] = (0.35, 1.3, 3.1, 6.3)  # rad/s
    phase: float = 0.0

    def drive(self, cockpit):
        car, time = cockpit.car, cockpit.time
        speed = self.speed + self.swing * ca.sin(0.16 * time)
        waves = sum(ca.sin(rate * time + self.phase * rate) for rate in self.rates)
        lateral = self.lateral * waves / len(self.rates) * ca.tanh(time)
        steer = lateral * (car.wheelbase / speed**2 + max(car.understeer_gradient, 0))
        return cockpit.turn_wheel(car.steering_ratio * steer, cockpit.hold_speed(speed))


def true_signals(car, maneuver, **settings):
    idle = yl.Controller("idle", 0.01)
    idle.output("yaw_moment", 0 * idle.input("speed", unit="m/s"), unit="N m")
    return yl.run(idle, vehicle=car, maneuver=maneuver, on="none", baseline=False, **settings).trace


def sensed(trace, car, random, *, with_speed=True):
    """The columns of a log, and the true value of each estimate."""
    columns, accuracies = {"time": trace["time"]}, production_sensors(car)
    truths = {key: getattr(car, key) for key in ("steering_ratio", "yaw_inertia", *STIFFNESSES)}
    truths["understeer_gradient"] = car.understeer_gradient
    for name in ("steering_wheel", "yaw_rate", "accel_x", "accel_y", *WHEELS):
        noise, bias, scale = accuracies[name]
        bias, gain = random.uniform(-bias, bias), 1 + random.uniform(-scale, scale)
        if name == "steering_wheel":
            bias += math.radians(random.uniform(-8, 8))  # as after a wheel alignment
            truths["steering_offset"] = bias
        elif name in WHEELS:
            truths[name.replace("speed", "radius")] = car.wheel_radius / gain
        else:
            truths[f"{name}_bias"] = bias
        columns[name] = gain * trace[name] + bias + random.normal(0, noise, trace[name].size)
    return columns | ({"speed": trace["speed"]} if with_speed else {}), truths


def rough(car, random):
    """What a user would write: the mass and dimensions, and guesses for the rest."""
    known = ("mass", "cg_to_front", "cg_to_rear", "cg_height", "track_front", "track_rear")
    doubts = {"steering_ratio": 0.3, "yaw_inertia": 0.25, "wheel_radius": 0.04}
    doubts |= dict.fromkeys(STIFFNESSES, 0.35)
    guesses = {k: getattr(car, k) * math.exp(random.uniform(-d, d)) for k, d in doubts.items()}
    return yl.Vehicle(name="rough", **{key: getattr(car, key) for key in known}, **guesses)


def write_csv(path, columns):
    rows = np.column_stack(list(columns.values()))
    np.savetxt(path, rows, "%.9g", ",", header=",".join(columns), comments="")
    return path
