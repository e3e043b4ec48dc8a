"""The constraints against overshoot of Huang (2021), with the generated C in the loop."""

from pathlib import Path
from typing import Any

import numpy as np

import yawline as yl
from benchmarks.tables import Rows, run, table
from yawline.stability.region.projection import distances_along

EXAMPLES = Path(__file__).parents[2] / "examples"
NAME = "nmpc_no_overshoot"
KINDS = ("none", "C1", "C2", "C3", "C4")
# Heading, example, seconds and options.
BENCHMARKS: list[tuple[str, str, float, dict[str, Any]]] = [
    ("Mass, Q = diag(100, 1)", "mass_spring_damper", 8, {}),
    ("Mass, printed Q", "mass_spring_damper", 20, {"weights": [[10, 1], [1, 10]]}),
    (
        "Mass, Q = diag(10, 1), full sums",
        "mass_spring_damper",
        8,
        {"weights": [[10, 0], [0, 1]], "full_sums": True},
    ),
    ("Cart and pendulum", "cart_no_overshoot", 8, {}),
]
LAWS: list[dict[str, Any]] = [
    {"constraints": "none"},
    {"law": "published", "constraints": "none"},
    {"law": "published"},
    {"law": "published", "full_sums": True},
    {"hand_back": False},
    {"method": "sqp"},
    {},
]
MANEUVERS = ("huang_held_cornering", "huang_lane_change", "huang_j_turn")


def benchmark_cell(example: str, seconds: float, options: dict[str, Any]) -> str:
    result = yl.run(EXAMPLES / f"{example}.py", options=options, duration=seconds, baseline=False)
    time, z = result.trace["time"], result.trace["state[0]"]
    if "fallback" in result.statuses:
        return "diverges" if np.abs(z).max() > 100 else "falls back"
    fall = (np.maximum.accumulate(z) - z).max()
    return f"{z.max():.3f} / {time[np.argmax(z >= 3.92)]:.2f} / {fall:.3f}"


def vehicle_cell(maneuver: str, on: str, options: dict[str, Any]) -> str:
    car = yl.load_vehicle("huang_b")
    result = yl.run(
        NAME, "four_wheel_steer", maneuver=maneuver, on=on, options=options, baseline=False
    )
    # The region jumps with each command, so the distance counts both before and after it.
    trace = result.trace
    commanded = {**trace, "front_steer_angle": trace["front_steer"]}
    distance = np.minimum(distances_along(trace, car), distances_along(commanded, car))
    cell = (
        f"{100 * (distance < 0).mean():.0f} % / {distance.min():.3f} / {trace['yaw_rate'][-1]:z.2f}"
    )
    failed = result.statuses.get("fallback") if on != "none" else 0
    return f"{cell} ({failed} fell back)" if failed else cell


@table("overshoot-examples", "Case", *KINDS)
def examples() -> Rows:
    for heading, example, seconds, options in BENCHMARKS:
        cells = (benchmark_cell(example, seconds, options | {"constraints": k}) for k in KINDS)
        yield heading, *cells


@table("overshoot-vehicle", "Law", *(f"`{maneuver}`" for maneuver in MANEUVERS))
def vehicle() -> Rows:
    yield "no control", *(vehicle_cell(maneuver, "none", {}) for maneuver in MANEUVERS)
    for options in LAWS:
        label = ", ".join(f"`{key}={value}`" for key, value in options.items()) or "default"
        yield label, *(vehicle_cell(maneuver, "host", options) for maneuver in MANEUVERS)


@table("overshoot-verify", "Car", "`period` (s)", "Verdict")
def other_cars() -> Rows:
    for car, period in (("bmw_320i", 0.05), ("bmw_320i", 0.02), ("magalhaes", 0.05)):
        done = yl.verify(NAME, vehicle=car, options={"period": period})
        yield f"`{car}`", f"{period:g}", done.verdict.reason


TABLES = [examples, vehicle, other_cars]

if __name__ == "__main__":
    run(TABLES, __doc__)
