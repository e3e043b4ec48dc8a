"""Rank the built-in controllers on one car and the same tests, and list what each one needs."""

import sys
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

import yawline as yl
from benchmarks.tables import Row, Rows, run, table
from yawline.controllers.registry import BUILT_INS
from yawline.hil.loop.trace import Trace
from yawline.vehicle.chassis.wheels import WHEELS
from yawline.vehicle.maneuvers import KMH, fmvss126
from yawline.vehicle.plants import COMMANDS
from yawline.vehicle.sensor_sets import production_sensors

CAR = "bmw_320i"
TEST = {"vehicle": CAR, "plant": "general", "sensors": "production"}
AMPLITUDE = 120.0  # deg, of the run whose speed and braking are given
SWEPT_RUNS, SEED = 100, 1
NOT_RANKED = (
    "sideslip_estimator",  # commands nothing
    "cbf_lane_switch",  # follows lanes, and so overrides the test's steering
    "cbf_steer_parallelogram",  # refuses this car for its yaw inertia
)
HEADS = ("Controller", "Sine with dwell", "Sweep passed (%)", "Peak sideslip (°)")
HEADS += ("Speed lost (km/h)", "Brake effort (N m s)")
ACTUATORS = {"torque": "brakes", "slip": "wheel slips", "yaw": "yaw moment", "drive": "drive cut"}


class Entry(NamedTuple):
    rank: tuple[bool, float, int, float]
    cells: Row
    trace: Trace


def measure(label: str, controller: yl.Controller, on: str = "host") -> Entry:
    """With `on="none"` the controller only sets the period."""
    print(label, file=sys.stderr)
    settings = TEST | {"on": on}
    verified = yl.verify(controller, **settings)
    # A warning is no failure here: for most laws it only says that a limit was reached.
    swept = yl.sweep(
        controller, campaign="robustness", always=[], runs=SWEPT_RUNS, seed=SEED, **settings
    )
    options = {"amplitude_degrees": AMPLITUDE}
    trace = yl.run(
        controller, maneuver="sine_with_dwell", maneuver_options=options, baseline=False, **settings
    ).trace

    failed = sum(not each.evaluation.passed for each in verified.runs)
    sideslip = max(each.peak_sideslip for each in verified.runs)
    lost = fmvss126.TEST_SPEED - np.hypot(trace["speed"][-1], trace["lateral_speed"][-1])
    effort = np.trapezoid(sum(trace[f"brake_torque_{wheel}"] for wheel in WHEELS), trace["time"])
    verdict = f"fails {failed} of {len(verified.runs)}" if failed else "passes"
    cells = [label, verdict, 100 * swept.pass_rate, f"{sideslip:.1f}", lost / KMH, effort]
    return Entry((failed > 0, -swept.pass_rate, failed, sideslip), cells, trace)


def ranked(entries: Iterable[Entry]) -> list[Entry]:
    return sorted(entries, key=lambda entry: entry.rank)


@table("ranking", *HEADS)
def ranking() -> Rows:
    entries = [measure("no control", yl.load_controller("esc", vehicle=CAR), on="none")]
    for name in BUILT_INS:
        if name not in NOT_RANKED:
            entries.append(measure(f"`{name}`", yl.load_controller(name, vehicle=CAR)))
    return [entry.cells for entry in ranked(entries)]


@table("signals", "Controller", "Source", "Commands", "Needs beyond production sensors")
def signals() -> Rows:
    usual = {"speed", *production_sensors(yl.load_vehicle(CAR))}
    for name, built_in in BUILT_INS.items():
        face = yl.load_controller(name).interface()
        commands = [signal.name for signal in face.outputs if signal.name in COMMANDS]
        kinds = (ACTUATORS.get(c.split("_")[0], c.replace("_", " ")) for c in commands)
        extra = [f"`{signal.name}`" for signal in face.inputs if signal.name not in usual]
        cells = (", ".join(words) or "nothing" for words in (dict.fromkeys(kinds), extra))
        yield f"`{name}`", built_in.source, *cells


TABLES = [signals, ranking]

if __name__ == "__main__":
    run(TABLES, __doc__)
