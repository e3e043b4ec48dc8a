"""A plant that is not written in CasADi, in the loop: CommonRoad's multi-body BMW 320i.

pip install commonroad-vehicle-models==3.0.2 omegaconf
python examples/commonroad.py
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from vehiclemodels.init_mb import init_mb
from vehiclemodels.parameters_vehicle2 import parameters_vehicle2
from vehiclemodels.vehicle_dynamics_mb import vehicle_dynamics_mb

import yawline as yl
from yawline.hil.sensors import SensorErrors
from yawline.vehicle.sensor_sets import production_sensors

Signals = dict[str, float]

CAR = parameters_vehicle2()
STEERING_RATIO = 16
LONGEST_STEP = 0.0005  # s; Euler's method is stable here
START = 1.2  # s
BRAKE_LAG = 0.03  # s; the model has no brake for a single wheel, so that is added here

STEER, SPEED, YAW_RATE, ROLL, ROLL_RATE, LATERAL_SPEED = 2, 3, 5, 6, 7, 10
# The model has SAE axes. Read as ISO axes it is the car's mirror image, so its left wheels are on
# the right and its roll has the other sign.
WHEEL_SPEEDS = {"fr": 23, "fl": 24, "rr": 25, "rl": 26}


def drive(
    ecu: Any,
    steering_wheel: Callable[[float], float],
    seconds: float,
    speed: float = 80 / 3.6,
    seed: int | None = None,
) -> dict[str, np.ndarray]:
    """Coast, with the steering wheel's angle a function of the time. Returns the record.

    With a `seed`, the controller's sensors have a production car's errors.
    It ends early if the car spins so far that a wheel goes backward, where the model does not hold.
    """
    period = ecu.interface.period
    substeps = math.ceil(period / LONGEST_STEP)
    step = period / substeps
    state, rates = init_mb([0, 0, 0, speed, 0, 0, 0], CAR), [0.0] * 29
    rows, torques = [], dict.fromkeys(WHEEL_SPEEDS, 0.0)
    measure = (lambda signals: signals) if seed is None else imperfect_sensors(ecu, seed)
    ecu.reset()
    for time in np.arange(0, seconds, period).tolist():
        turned = steering_wheel(time) - steering_wheel(max(time - period, 0))
        rows.append(sense(time, state, rates) | {"steer_rate": turned / STEERING_RATIO / period})
        if state[SPEED] < 1 + abs(state[YAW_RATE]) + 0.5 * abs(state[LATERAL_SPEED] * state[STEER]):
            break
        commands = ecu.step(measure(rows[-1])).outputs
        for substep in range(1, substeps + 1):
            rates = vehicle_dynamics_mb(state, [0, 0], CAR)
            for wheel, index in WHEEL_SPEEDS.items():
                asked = commands.get(f"torque_{wheel}", 0.0)
                torques[wheel] += step / BRAKE_LAG * (asked - torques[wheel])
                rates[index] += torques[wheel] / CAR.I_y_w
            state = [value + step * rate for value, rate in zip(state, rates, strict=True)]
            for index in WHEEL_SPEEDS.values():
                state[index] = max(state[index], 0.0)  # a brake turns no wheel backward
            # Its steering input is limited to 0.4 rad/s, which is too slow for this test.
            state[STEER] = steering_wheel(time + substep * step) / STEERING_RATIO
    return {name: np.array([row[name] for row in rows]) for name in rows[0]}


def sense(time: float, state: list[float], rates: list[float]) -> Signals:
    roll, level = -state[ROLL], rates[LATERAL_SPEED] + state[SPEED] * state[YAW_RATE]
    return {
        "time": time,
        "steering_wheel": STEERING_RATIO * state[STEER],
        "steer": state[STEER],
        "speed": state[SPEED],
        "lateral_speed": state[LATERAL_SPEED],
        "yaw_rate": state[YAW_RATE],
        "roll": roll,
        "roll_rate": -state[ROLL_RATE],
        "accel_x": rates[SPEED] - state[LATERAL_SPEED] * state[YAW_RATE],
        "accel_y": level * math.cos(roll) + 9.81 * math.sin(roll),
        **{f"wheel_speed_{wheel}": state[index] for wheel, index in WHEEL_SPEEDS.items()},
    }


def imperfect_sensors(ecu: Any, seed: int) -> Callable[[Signals], Signals]:
    inputs = ecu.interface.inputs
    errors = SensorErrors(inputs, production_sensors(yl.load_vehicle("bmw_320i")), seed)

    def measure(signals: Signals) -> Signals:
        values = np.array([signals[signal.name] for signal in inputs])
        errors.measure(values)
        return {signal.name: value for signal, value in zip(inputs, values, strict=True)}

    return measure


def sine_with_dwell(
    ecu: Any, degrees: float, a_degrees: float | None = None, seed: int | None = None
) -> tuple[list[str], float]:
    """The criteria that the run misses, and its peak sideslip in degrees. Negative steers right."""

    def steering_wheel(time: float) -> float:
        cycles = 0.7 * (time - START)
        cycles -= min(max(cycles - 0.75, 0), 0.7 * 0.5)
        return math.radians(degrees) * math.sin(2 * math.pi * min(max(cycles, 0), 1))

    record = drive(ecu, steering_wheel, START + 3.8, seed=seed)
    sideslip = np.degrees(np.abs(np.arctan2(record["lateral_speed"], record["speed"])).max())
    if record["time"][-1] < START + 3.7:
        return ["spins round"], sideslip
    return yl.evaluate_sine_with_dwell(record, a_degrees=a_degrees).failures, sideslip


def main() -> None:
    controller = yl.load_controller("esc", vehicle="bmw_320i")
    for on in ("none", "host"):
        with yl.connect(controller, on=on) as ecu:
            for degrees in (45, 120, 270):
                failures, sideslip = sine_with_dwell(ecu, degrees, seed=0)
                verdict = ", ".join(failures) or "passes"
                print(f"on {on}, {degrees} degrees: {verdict}, sideslip {sideslip:.1f} degrees")


if __name__ == "__main__":
    main()
