"""The sideslip estimator's errors, on a recorded drive and in simulation."""

import math
import tempfile
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

import yawline as yl
from benchmarks.tables import Rows, run, table
from yawline.codegen.design.signals import Array
from yawline.hil.loop.trace import Trace
from yawline.vehicle.cockpit import Cockpit, Controls
from yawline.vehicle.parameters import GRAVITY

CARS = ("bmw_320i", "magalhaes", "bobier_x1")
FRICTIONS = (0.3, 0.5, 0.8, 1.0)
_SWERVE = {"maneuver": "sine_with_dwell", "maneuver_options": {"amplitude_degrees": 150}}
_RAMP = {"maneuver": "slowly_increasing_steer", "maneuver_options": {"final_acceleration": 9.0}}
_HELD = {"maneuver": "j_turn", "maneuver_options": {"amplitude_degrees": 120}}
# Each with the controller that brakes, if one does.
CASES: dict[str, tuple[dict[str, Any], str | None]] = {
    "Slowly increasing steer": (_RAMP, None),
    "Sine with dwell, 150°": (_SWERVE, None),
    "The same, braked by `mpc_brake`": (_SWERVE, "mpc_brake"),
    "J-turn, 120° held for 4 s": (_HELD, None),
}
_LOST = math.radians(15)
# The recorded car. Its height, wheel radius and steering ratio are not published.
RACE_CAR = yl.Vehicle(
    name="race_car",
    mass=982,
    yaw_inertia=1605,
    cg_to_front=1.33,
    cg_to_rear=1.07,
    cg_height=0.4,
    track_front=1.35,
    track_rear=1.35,
    wheel_radius=0.33,
    steering_ratio=15,
    cornering_stiffness_front=70000,
    cornering_stiffness_rear=120000,
)


class Cruise(yl.Maneuver):
    duration: float = 120.0

    def drive(self, cockpit: Cockpit) -> Controls:
        return Controls(-0.1 * cockpit.body.heading, 0.0, cockpit.hold_speed())


def watched(car: str, brakes: str | None) -> yl.Controller:
    """Both forms of the estimator. They are not told what the brakes do."""
    c = yl.Controller("watched", 0.01)
    c.include(yl.load_controller("sideslip_estimator", car), export_outputs=True)
    bold = c.include(yl.load_controller("sideslip_estimator", car, cautious=False), prefix="bold_")
    c.output("best_estimate", bold["friction_estimate"])
    if brakes:
        c.include(yl.load_controller(brakes, car, period=0.01, limit=1000), export_outputs=True)
    return c


def drive(controller: yl.Controller, car: str, **case: Any) -> Trace:
    return yl.run(controller, vehicle=car, sensors="production", baseline=False, **case).trace


def degrees_off(trace: Trace) -> Array:
    error: Array = np.degrees(abs(trace["sideslip_estimate"] - trace["sideslip"]))
    return error


@table("estimator-straight", "Bank", "Largest error at the end", "Largest error at any time")
def straights() -> Rows:
    for bank in (0, 5):
        road, errors = {"bank": math.radians(bank)}, []
        for car in CARS:
            estimator = yl.load_controller("sideslip_estimator", car)
            errors += [
                degrees_off(drive(estimator, car, maneuver=Cruise(), plant_parameters=road, seed=s))
                for s in range(4)
            ]
        yield [f"{bank}°", f"{max(e[-1] for e in errors):.2f}°", f"{np.max(errors):.2f}°"]


@table(
    "estimator-limit",
    "Maneuver",
    "Sideslip, RMS error",
    "Sideslip, worst error",
    "Friction within 0.15",
    "Friction, worst error",
    "Within 0.15, not cautious",
)
def limits() -> Rows:
    for label, (case, brakes) in CASES.items():
        slips, cautious, best = [], [], []
        controllers = {car: watched(car, brakes) for car in CARS}
        for seed, (car, friction) in enumerate(product(CARS, FRICTIONS)):
            trace = drive(controllers[car], car, friction=friction, seed=seed, **case)
            before_lost = np.maximum.accumulate(abs(trace["sideslip"])) < _LOST
            level = trace["accel_y"] - GRAVITY * np.sin(trace["roll"])
            hard = before_lost & (np.hypot(trace["accel_x"], level) >= 0.8 * GRAVITY * friction)
            slips.append(degrees_off(trace)[before_lost])
            cautious.append(abs(trace["friction_estimate"] - friction)[hard])
            best.append(abs(trace["best_estimate"] - friction)[hard])
        slip, grip, bold = (np.concatenate(errors) for errors in (slips, cautious, best))
        yield [
            label,
            *(f"{value:.2f}°" for value in (np.sqrt(np.mean(slip**2)), slip.max())),
            f"{np.mean(grip <= 0.15):.1%}",
            f"{grip.max():.2f}",
            f"{np.mean(bold <= 0.15):.1%}",
        ]


@table(
    "estimator-recorded",
    "Part",
    "RMS error",
    "Worst error",
    "RMS error of answering zero",
    needs="logs/race-car-300s.csv",
)
def recorded(log: Path) -> Rows:
    header, *rows = log.read_text("utf-8").splitlines(keepends=True)
    half = len(rows) // 2
    parts = {"First half": rows[:half], "Second half, from a reset": rows[half:], "Whole": rows}
    parts |= {f"Whole, every {word} row": rows[::n] for word, n in (("2nd", 2), ("5th", 5))}
    with tempfile.TemporaryDirectory() as folder:
        for label, part in parts.items():
            (path := Path(folder, "part.csv")).write_text("".join([header, *part]), "utf-8")
            score = yl.replay("sideslip_estimator", path, vehicle=RACE_CAR).scores[
                "sideslip_estimate"
            ]
            figures = score.rms, score.worst, score.rms_of_truth
            yield [label, *(f"{math.degrees(value):.2f}°" for value in figures)]


TABLES = [recorded, straights, limits]

if __name__ == "__main__":
    run(TABLES, __doc__)
