"""The estimator's figures: python benchmarks/estimator.py [LOG.csv RACE_CAR.toml]"""

import math
import sys
import tempfile
from collections.abc import Iterator
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

import yawline as yl
from benchmarks.tables import print_table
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


def straights() -> Iterator[list[str]]:
    for bank in (0, 5):
        road, errors = {"bank": math.radians(bank)}, []
        for car in CARS:
            estimator = yl.load_controller("sideslip_estimator", car)
            errors += [
                degrees_off(drive(estimator, car, maneuver=Cruise(), plant_parameters=road, seed=s))
                for s in range(4)
            ]
        yield [f"{bank}°", f"{max(e[-1] for e in errors):.2f}°", f"{np.max(errors):.2f}°"]


def limits() -> Iterator[list[str]]:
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


def recorded(log: Path, car: str) -> Iterator[list[str]]:
    header, *rows = log.read_text("utf-8").splitlines(keepends=True)
    half = len(rows) // 2
    parts = {"First half": rows[:half], "Second half, from a reset": rows[half:], "Whole": rows}
    parts |= {f"Whole, every {word} row": rows[::n] for word, n in (("2nd", 2), ("5th", 5))}
    with tempfile.TemporaryDirectory() as folder:
        for label, part in parts.items():
            (path := Path(folder, "part.csv")).write_text("".join([header, *part]), "utf-8")
            score = yl.replay("sideslip_estimator", path, vehicle=car).scores["sideslip_estimate"]
            figures = score.rms, score.worst, score.rms_of_truth
            yield [label, *(f"{math.degrees(value):.3f}°" for value in figures)]


def main() -> None:
    if len(sys.argv) == 3:
        heads = ["Part", "RMS error", "Worst", "Answering zero"]
        print_table("A recorded drive", heads, recorded(Path(sys.argv[1]), sys.argv[2]))
    print_table("120 s straight ahead", ["Bank", "At the end", "Worst"], straights())
    heads = ["Maneuver", "Sideslip, RMS", "Worst", "Friction within 0.15", "Worst", "Not cautious"]
    print_table("At the limit", heads, limits())
    print(f"\nWorst step: {yl.bench('sideslip_estimator').figures['worst_found']:,} cycles")


if __name__ == "__main__":
    main()
