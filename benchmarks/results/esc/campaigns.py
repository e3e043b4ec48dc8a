"""Print the tables of results in docs/controllers/esc.md. Name some of them to print only those."""

import argparse
import itertools
import math
import runpy
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np

import yawline as yl
from benchmarks.results.esc import drives
from benchmarks.tables import print_table
from yawline.hil.ecu import Ecu
from yawline.studies.results import Result
from yawline.vehicle.loading import VEHICLES
from yawline.vehicle.maneuvers import fmvss126

EXAMPLE = Path(__file__).resolve().parents[3] / "examples" / "commonroad.py"
MADE_UP = (drives.VAN, drives.REAR_HEAVY, drives.UNDERSTEERING)
DRIVES = 200
SEEDS = range(4000, 4000 + DRIVES)  # the constants of esc were chosen on others
FAULTS = {
    "Yaw rate stuck": ("yaw_rate", "stuck:yaw_rate@0.5"),
    "Yaw rate reversed": ("yaw_rate", "scale:yaw_rate=-1"),
    "A wheel speed reads 0": ("wheel_speed", f"stuck:wheel_speed_rl=0@{drives.START}"),
    "Lateral acceleration stuck": ("accel_y", "stuck:accel_y@0.5"),
}


def verify(_: int | None) -> None:
    def row(car: yl.Vehicle) -> list[object]:
        done = yl.verify("esc", vehicle=car, on="qemu", sensors="production")
        found = [run.evaluation for run in done.runs]
        return [
            f"`{car.name}`",
            f"{sum(run.passed for run in found)} of {len(found)}",
            f"{100 * max(run.ratio_at_1_00 for run in found):.1f}",
            f"{100 * max(run.ratio_at_1_75 for run in found):.1f}",
            f"{min(run.displacement for run in found if run.displacement_limit):.2f}",
            f"{max(run.peak_sideslip for run in done.runs):.1f}",
            sum(set(run.statuses) != {"ok"} for run in done.runs),
        ]

    heads = ["Car", "Runs passed", "1.00 s (%)", "1.75 s (%)", "Moved (m)", "Sideslip (°)"]
    cars = [*VEHICLES.values(), *MADE_UP]
    print_table("FMVSS 126 on qemu, worst of all runs", [*heads, "Warnings"], map(row, cars))


def commonroad(_: int | None) -> None:
    drive = runpy.run_path(str(EXAMPLE))["sine_with_dwell"]
    ramp = yl.run("esc", maneuver="slowly_increasing_steer", friction=fmvss126.TEST_FRICTION)
    a = ramp.metrics["a_degrees"]
    amplitudes = fmvss126.amplitude_series(a)

    def row(ecu: Ecu, side: str, sign: int) -> list[object]:
        runs = [drive(ecu, sign * degrees, a, seed) for seed, degrees in enumerate(amplitudes)]
        passed = sum(not failures for failures, _ in runs)
        return [side, f"{passed} of {len(runs)}", f"{max(sideslip for _, sideslip in runs):.2f}"]

    with yl.connect(yl.load_controller("esc")) as ecu:
        rows = (row(ecu, *way) for way in (("left", 1), ("right", -1)))
        print_table("CommonRoad's multi-body car", ["First", "Runs passed", "Sideslip (°)"], rows)


def sweep(jobs: int | None) -> None:
    done = yl.sweep("esc", campaign="robustness", jobs=jobs)
    figures = [record["figures"] for record in done.records()]

    def row(criterion: str, misses: int) -> list[object]:
        name, comparison, _ = criterion.split()
        worst = (min if comparison == ">" else max)(run[name] for run in figures)
        return [f"`{criterion}`", misses, f"{worst:.3g}"]

    rows = itertools.starmap(row, done.failures.items())
    print_table(done.notes[0], ["Criterion", "Misses", "Worst"], rows)


def quiet(_: int | None) -> None:
    def row(car: yl.Vehicle) -> list[object]:
        with drives.driving(car) as drive:
            calm = (drive(**drives.ordinary(car, seed)) for seed in SEEDS)
            acts, warns = np.sum(
                [(drives.acts_in_ordinary_driving(r.trace), bool(r.causes)) for r in calm], axis=0
            )
            alarms = sum(bool(drive(**drives.rough(car, seed)).causes) for seed in SEEDS)
        return [f"`{car.name}`", int(acts), int(warns), alarms]

    heads = ["Car", "Ordinary: acts", "Ordinary: warns", "Rough: warns"]
    print_table(f"Of {DRIVES} drives of each kind", heads, map(row, (drives.BMW, *MADE_UP)))


def faults(_: int | None) -> None:
    speeds = (30, 80, 140)
    turns = list(itertools.product(("step", "swing"), (3, -6, 15), (0.3, 1.0)))

    def slowest(drive: Callable[..., Result], sensor: str, fault: str, speed: float) -> str:
        def seconds(seed: int, shape: str, asked: float, friction: float) -> float:
            steering = {shape: drives.wheel_angle(drives.BMW, speed, asked)}
            result = drive(seed, 0.01, [fault], initial_speed=speed, friction=friction, **steering)
            return drives.warning_time(result, sensor)

        return f"{max(seconds(seed, *turn) for seed, turn in enumerate(turns)):.2f}"

    with drives.driving(drives.BMW) as drive:
        rows = (
            [label, *(slowest(drive, *fault, kmh / 3.6) for kmh in speeds)]
            for label, fault in FAULTS.items()
        )
        heads = ["Fault", *(f"{kmh} km/h" for kmh in speeds)]
        print_table(f"Seconds to the warning, the most of {len(turns)} turns", heads, rows)


def understeer(_: int | None) -> None:
    def row(
        drivers: Sequence[Callable[..., Result]], kmh: float, degrees: float, hold: int
    ) -> list[object]:
        turn = {"initial_speed": kmh / 3.6, "step": math.radians(degrees), "rise": 0.5}
        radii = [drives.path_radius(d(friction=0.5, hold=hold, **turn).trace) for d in drivers]
        return [kmh, degrees, "holds the speed" if hold else "coasts", *radii]

    car = drives.UNDERSTEERING
    with drives.driving(car, "none") as alone, drives.driving(car) as helped:
        cases = ((kmh, d, hold) for kmh, d in ((50, 180), (80, 120)) for hold in (0, 1))
        heads = ["km/h", "Steering wheel (°)", "The driver", "Without (m)", "With `esc` (m)"]
        print_table("Radius on friction 0.5", heads, (row((alone, helped), *c) for c in cases))


TABLES = {table.__name__: table for table in (verify, commonroad, sweep, quiet, faults, understeer)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", nargs="*", help=", ".join(TABLES))
    parser.add_argument("--jobs", type=int, help="processes for the sweep; by default every core")
    arguments = parser.parse_args()
    if unknown := set(arguments.tables) - set(TABLES):
        parser.error(f"no table {min(unknown)!r}: choose from {', '.join(TABLES)}")
    for name in arguments.tables or TABLES:
        TABLES[name](arguments.jobs)


if __name__ == "__main__":
    main()
