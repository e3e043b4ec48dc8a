"""The results of `esc`: the sine with dwell, the robustness sweep, random drives and faults."""

import itertools
import math
import runpy
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np

import yawline as yl
from benchmarks.results.esc import drives
from benchmarks.tables import Row, Rows, run, table
from yawline.hil.ecu import Ecu
from yawline.studies.results import Result
from yawline.vehicle.loading import VEHICLES
from yawline.vehicle.maneuvers import fmvss126

EXAMPLE = Path(__file__).resolve().parents[3] / "examples" / "commonroad.py"
MADE_UP = (drives.VAN, drives.REAR_HEAVY, drives.UNDERSTEERING)
DRIVES = 200
SEEDS = range(4000, 4000 + DRIVES)  # the constants of esc were chosen on others
FAULT_SPEEDS = (30, 80, 140)  # km/h
FAULTS = {
    "Yaw rate stuck": ("yaw_rate", "stuck:yaw_rate@0.5"),
    "Yaw rate reversed": ("yaw_rate", "scale:yaw_rate=-1"),
    "A wheel speed reads 0": ("wheel_speed", f"stuck:wheel_speed_rl=0@{drives.START}"),
    "Lateral acceleration stuck": ("accel_y", "stuck:accel_y@0.5"),
}


@table(
    "esc-verify",
    "Car",
    "Runs passed",
    "Yaw rate at 1.00 s (%)",
    "Yaw rate at 1.75 s (%)",
    "Displacement (m)",
    "Peak sideslip (°)",
    "Runs with a warning",
)
def verify() -> Rows:
    def row(car: yl.Vehicle) -> Row:
        done = yl.verify("esc", vehicle=car, on="qemu", sensors="production")
        found = [each.evaluation for each in done.runs]
        return [
            f"`{car.name}`",
            f"{sum(each.passed for each in found)} of {len(found)}",
            f"{100 * max(each.ratio_at_1_00 for each in found):.1f}",
            f"{100 * max(each.ratio_at_1_75 for each in found):.1f}",
            f"{min(each.displacement for each in found if each.displacement_limit):.2f}",
            f"{max(each.peak_sideslip for each in done.runs):.1f}",
            sum(set(each.statuses) != {"ok"} for each in done.runs),
        ]

    return map(row, [*VEHICLES.values(), *MADE_UP])


@table("esc-commonroad", "First steer", "Runs passed", "Peak sideslip (°)")
def commonroad() -> Rows:
    drive = runpy.run_path(str(EXAMPLE))["sine_with_dwell"]
    ramp = yl.run("esc", maneuver="slowly_increasing_steer", friction=fmvss126.TEST_FRICTION)
    a = ramp.metrics["a_degrees"]
    amplitudes = fmvss126.amplitude_series(a)

    def row(ecu: Ecu, side: str, sign: int) -> Row:
        runs = [drive(ecu, sign * degrees, a, seed) for seed, degrees in enumerate(amplitudes)]
        passed = sum(not failures for failures, _ in runs)
        return [side, f"{passed} of {len(runs)}", f"{max(sideslip for _, sideslip in runs):.2f}"]

    with yl.connect(yl.load_controller("esc")) as ecu:
        yield from (row(ecu, *way) for way in (("left", 1), ("right", -1)))


@table("esc-sweep", "Criterion", "Runs that meet it", "Worst value")
def sweep() -> Rows:
    done = yl.sweep("esc", campaign="robustness")
    figures = [record["figures"] for record in done.records()]

    def row(criterion: str, misses: int) -> Row:
        name, comparison, _ = criterion.split()
        worst = (min if comparison == ">" else max)(each[name] for each in figures)
        return [f"`{criterion}`", f"{len(figures) - misses:,} of {len(figures):,}", f"{worst:.3g}"]

    yield from itertools.starmap(row, done.failures.items())
    low, high = (100 * end for end in done.interval)
    yield "All of them", f"{100 * done.pass_rate:.2f} % ({low:.2f} to {high:.2f} %)", ""


@table(
    "esc-quiet",
    "Car",
    "Ordinary drives with an intervention",
    "Ordinary drives with a warning",
    "Rough drives with a warning",
)
def quiet() -> Rows:
    def row(car: yl.Vehicle) -> Row:
        with drives.driving(car) as drive:
            calm = (drive(**drives.ordinary(car, seed)) for seed in SEEDS)
            acts, warns = np.sum(
                [(drives.acts_in_ordinary_driving(r.trace), bool(r.causes)) for r in calm], axis=0
            )
            alarms = sum(bool(drive(**drives.rough(car, seed)).causes) for seed in SEEDS)
        return [f"`{car.name}`", int(acts), int(warns), alarms]

    return map(row, (drives.BMW, *MADE_UP))


@table("esc-warnings", "Fault", *(f"{kmh} km/h" for kmh in FAULT_SPEEDS))
def faults() -> Rows:
    turns = list(itertools.product(("step", "swing"), (3, -6, 15), (0.3, 1.0)))

    def slowest(drive: Callable[..., Result], sensor: str, fault: str, speed: float) -> str:
        def seconds(seed: int, shape: str, asked: float, friction: float) -> float:
            steering = {shape: drives.wheel_angle(drives.BMW, speed, asked)}
            result = drive(seed, 0.01, [fault], initial_speed=speed, friction=friction, **steering)
            return drives.warning_time(result, sensor)

        return f"{max(seconds(seed, *turn) for seed, turn in enumerate(turns)):.2f}"

    with drives.driving(drives.BMW) as drive:
        for label, fault in FAULTS.items():
            yield label, *(slowest(drive, *fault, kmh / 3.6) for kmh in FAULT_SPEEDS)


@table(
    "esc-understeer",
    "km/h",
    "Steering wheel (°)",
    "The driver",
    "Radius without control (m)",
    "With `esc` (m)",
)
def understeer() -> Rows:
    def row(drivers: Sequence[Callable[..., Result]], kmh: float, degrees: float, hold: int) -> Row:
        turn = {"initial_speed": kmh / 3.6, "step": math.radians(degrees), "rise": 0.5}
        radii = [drives.path_radius(d(friction=0.5, hold=hold, **turn).trace) for d in drivers]
        return [kmh, degrees, "holds the speed" if hold else "coasts", *radii]

    car = drives.UNDERSTEERING
    with drives.driving(car, "none") as alone, drives.driving(car) as helped:
        cases = ((kmh, d, hold) for kmh, d in ((50, 180), (80, 120)) for hold in (0, 1))
        yield from (row((alone, helped), *case) for case in cases)


TABLES = [verify, commonroad, sweep, quiet, faults, understeer]

if __name__ == "__main__":
    run(TABLES, __doc__)
