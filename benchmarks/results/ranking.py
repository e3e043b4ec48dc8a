"""Rank the built-in controllers on one car and the same tests."""

import argparse
import sys
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

import yawline as yl
from benchmarks.tables import print_table
from yawline.controllers.registry import BUILT_INS
from yawline.hil.loop.trace import Trace
from yawline.vehicle.chassis.wheels import WHEELS
from yawline.vehicle.maneuvers import KMH, fmvss126
from yawline.vehicle.plants import COMMANDS
from yawline.vehicle.sensor_sets import production_sensors

TEST = {"vehicle": "bmw_320i", "plant": "general", "sensors": "production"}
AMPLITUDE = 120.0  # deg, of the run whose speed, braking and cycles are given
SWEPT_RUNS, SEED = 100, 1
UNCONTROLLED = "none"
NOT_RANKED = {
    "sideslip_estimator": "it commands nothing",
    "cbf_lane_switch": "it follows lanes, and so overrides the test's steering",
}
HEADS = ["Controller", "FMVSS 126", "Sweep (%)", "Sideslip (°)", "Speed lost (km/h)"]
HEADS += ["Brake effort (N m s)", "Acts by", "Needs beyond production sensors", "Cycles"]
ACTUATORS = {"torque": "brakes", "slip": "wheel slips", "yaw": "yaw moment", "drive": "drive cut"}


class Entry(NamedTuple):
    rank: tuple
    cells: list


def measure(
    label: str, controller: yl.Controller, on: str = "host", jobs: int | None = None
) -> Entry:
    """With `on="none"` the controller only sets the period."""
    print(label, file=sys.stderr)
    settings = TEST | {"on": on}
    verified = yl.verify(controller, **settings)
    # A warning is no failure here: for most laws it only says that a limit was reached.
    swept = yl.sweep(
        controller,
        campaign="robustness",
        always=[],
        runs=SWEPT_RUNS,
        seed=SEED,
        jobs=jobs,
        **settings,
    )
    options = {"amplitude_degrees": AMPLITUDE}
    trace = yl.run(
        controller, maneuver="sine_with_dwell", maneuver_options=options, baseline=False, **settings
    ).trace

    failed = sum(not run.evaluation.passed for run in verified.runs)
    sideslip = max(run.peak_sideslip for run in verified.runs)
    lost = fmvss126.TEST_SPEED - np.hypot(trace["speed"][-1], trace["lateral_speed"][-1])
    effort = np.trapezoid(sum(trace[f"brake_torque_{wheel}"] for wheel in WHEELS), trace["time"])
    verdict = f"fails {failed} of {len(verified.runs)}" if failed else "passes"
    cells = [label, verdict, 100 * swept.pass_rate, f"{sideslip:.1f}", lost / KMH, effort]
    cells += ["", "", ""] if on == "none" else [*_signals(controller), _cycles(controller, trace)]
    return Entry((failed > 0, -swept.pass_rate, failed, sideslip), cells)


def _signals(controller: yl.Controller) -> tuple[str, str]:
    face = controller.interface()
    commands = [signal.name for signal in face.outputs if signal.name in COMMANDS]
    kinds = (ACTUATORS.get(name.split("_")[0], name.replace("_", " ")) for name in commands)
    usual = {"speed", *production_sensors(yl.load_vehicle(TEST["vehicle"]))}
    extra = [f"`{signal.name}`" for signal in face.inputs if signal.name not in usual]
    return ", ".join(dict.fromkeys(kinds)), ", ".join(extra) or "nothing"


def _cycles(controller: yl.Controller, trace: Trace) -> int:
    names = [signal.name for signal in controller.interface().inputs]
    sent = [trace[f"{name}_measured" if f"{name}_measured" in trace else name] for name in names]
    return yl.bench(controller, inputs=np.transpose(sent), search=0).figures["cycles"]["max"]


def print_ranking(title: str, entries: Iterable[Entry]) -> None:
    print_table(title, HEADS, (entry.cells for entry in sorted(entries, key=lambda e: e.rank)))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help=f"built-ins, or {UNCONTROLLED}; by default all")
    parser.add_argument("--jobs", type=int, help="processes for the sweeps; by default every core")
    arguments = parser.parse_args()
    left_out, entries = dict(NOT_RANKED), []
    for name in arguments.names or [UNCONTROLLED, *(n for n in BUILT_INS if n not in NOT_RANKED)]:
        known, on = ("esc", "none") if name == UNCONTROLLED else (name, "host")
        try:
            controller = yl.load_controller(known, vehicle=TEST["vehicle"])
            label = "no control" if on == "none" else f"`{name}`"
            entries.append(measure(label, controller, on, arguments.jobs))
        except (yl.InputError, yl.DesignError) as error:
            left_out[name] = str(error)
    print_ranking(f"On {TEST['vehicle']}, with default options", entries)
    for name, reason in left_out.items():
        print(f"\nNot ranked: `{name}`: {reason}.")


if __name__ == "__main__":
    main()
