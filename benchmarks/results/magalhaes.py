"""The results of Magalhães (2020), with the generated C in the loop."""

from typing import Any

import numpy as np

import yawline as yl
from benchmarks.tables import Row, Rows, run, table
from yawline.controllers.registry import BUILT_INS
from yawline.studies.results import Result
from yawline.vehicle.chassis.wheels import WHEELS

# Heading, speed in km/h, and the car that is driven. Every design is for the nominal car.
CASES = [
    *((f"{kmh} km/h", kmh, "magalhaes") for kmh in (80, 100, 110, 120)),
    ("120 km/h, mismatch", 120, "magalhaes_mismatch"),
]


# What is changed from our defaults, the controller, the speed in km/h, and the run's settings.
PRINTED: list[tuple[str, str, int, dict[str, Any]]] = [
    ("`preview_distance=20`, without control", "mpc_moment", 80,
     {"on": "none", "maneuver_options": {"preview_distance": 20}}),
    ("`activation=and`", "mpc_moment_roll", 100, {"options": {"activation": "and"}}),
    ("`activation=and`", "mpc_brake_roll", 100, {"options": {"activation": "and"}}),
    ("`weights=[1.10,1.12]`", "mpc_moment_roll", 100, {"options": {"weights": [1.10, 1.12]}}),
    ("`weights=[55.4,44.5]`", "lqr_moment", 100, {"options": {"weights": [55.4, 44.5]}}),
    *(("`load_transfer=physical`", name, 120, {"plant_options": {"load_transfer": "physical"}})
      for name in ("mpc_moment_roll", "mpc_brake_roll")),
]  # fmt: skip
BRAKE_LIMIT = 200.0  # N m
SHORT_SEARCH = {"particles": 8, "iterations": 5, "polish": 3}


def drive(name: str, kmh: float, **settings: Any) -> Result:
    return yl.run(name, speed=kmh / 3.6, baseline=False, **settings)


def outcome(result: Result) -> str:
    metrics = result.metrics
    if metrics["spin"]:
        return "spin"
    if metrics["lost"]:
        return f"{metrics['peak_sideslip']:.1f} (lost)"
    return "{peak_sideslip:.1f} / {lane_excess:.2f} / {path_rms:.2f}".format(**metrics)


def row(label: str, name: str, on: str) -> Row:
    return label, *(outcome(drive(name, kmh, on=on, plant_vehicle=car)) for _, kmh, car in CASES)


@table("magalhaes-lane-change", "Controller", *(heading for heading, _, _ in CASES))
def lane_changes() -> Rows:
    ours = {name: b for name, b in BUILT_INS.items() if b.source == "Magalhães (2020)"}
    for plant in ("constant_speed", "wheel_spin"):
        names = [name for name, built_in in ours.items() if built_in.plant == plant]
        yield row(f"none, on `{plant}`", names[0], "none")
        for name in names:
            yield row(f"`{name}`", name, "host")


@table("magalhaes-printed", "Setting", "Controller", "km/h", "Outcome", "Largest command (N m)")
def printed_values() -> Rows:
    for label, name, kmh, settings in PRINTED:
        result = drive(name, kmh, **settings)
        commands = (c for c in result.trace if c.startswith(("torque_", "yaw_moment")))
        largest = max(float(np.abs(result.trace[column]).max()) for column in commands)
        controller = "none" if settings.get("on") == "none" else f"`{name}`"
        yield label, controller, kmh, outcome(result), largest


@table(
    "magalhaes-execution-period",
    "Runs every",
    "Peak sideslip (°)",
    "Lane excess (m)",
    "Exit speed (km/h)",
    "Active steps with a brake at its limit (%)",
)
def execution_periods() -> Rows:
    for period in (0.0144, 0.0008):
        result = drive("mpc_brake_roll", 120, options={"execution_period": period})
        hardest = np.max([-result.trace[f"torque_{wheel}"] for wheel in WHEELS], axis=0)
        cells = "{peak_sideslip:.2f} {lane_excess:.2f} {exit_speed:.1f}".format(**result.metrics)
        at_limit = np.mean(hardest[hardest > 0] > 0.999 * BRAKE_LIMIT)
        yield f"{1000 * period:g} ms", *cells.split(), 100 * at_limit


@table(
    "magalhaes-tuning", "Runs", "Cost of the published weights", "Cost after tuning", "Saved (%)"
)
def tuning() -> Rows:
    done = yl.tune("lqr_brake_roll", **SHORT_SEARCH)
    for label, (before, after) in (("Tuned on", done.tuned_on), ("Held out", done.held_out)):
        yield label, f"{before:.2f}", f"{after:.2f}", f"{100 * (1 - after / before):.1f}"


TABLES = [lane_changes, printed_values, execution_periods, tuning]

if __name__ == "__main__":
    run(TABLES, __doc__)
