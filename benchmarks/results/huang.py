"""The results of Huang (2021), with the generated C in the loop."""

from pathlib import Path
from typing import Any

import casadi as ca
import numpy as np

import yawline as yl
from benchmarks.tables import Rows, run, table
from yawline.controllers.huang.lines import region_lines
from yawline.stability.region.boundaries import DESIGN_SPEED
from yawline.stability.region.projection import distances_along
from yawline.studies.results import Result
from yawline.vehicle.lateral import shifting_vector
from yawline.vehicle.sources.huang import SET_A, SET_C

MOMENT, FOUR_WHEEL = "smc_steer_moment", "smc_four_wheel_steer"
SHIFTING, FIXED, LANES = "cbf_four_wheel_steer", "cbf_fixed_envelope", "cbf_lane_switch"
EXAMPLE = Path(__file__).parents[2] / "examples" / "switched_barrier.py"
NOISE = {"lateral_speed": 0.05, "yaw_rate": 0.05, "speed": 0.03, "steer": 0.03}
PUBLISHED: dict[str, Any] = {"options": {"law": "published"}}
SMALL_MARGIN: dict[str, Any] = {"parameters": {"margin": 0.01}}
UNCONTROLLED: dict[str, Any] = {"on": "none"}


def drive(name: str, maneuver: str, plant: str, **settings: Any) -> Result:
    return yl.run(name, plant, maneuver=f"huang_{maneuver}", baseline=False, **settings)


def peak(values: Any) -> float:
    return float(np.abs(values).max())


def region_cell(result: Result) -> str:
    if result.metrics["spin"]:
        return "spin"
    distances = distances_along(result.trace, SET_A)
    share, depth = 100 * np.mean(distances < 0), max(-distances.min(), 0)
    return f"{share:.0f} / {depth:.2f} / {result.metrics['peak_sideslip']:.1f}"


@table(
    "huang-sliding",
    "Controller",
    "Maneuver, friction",
    "No control",
    "Steer alone",
    "Published law",
    "Amended law",
)
def sliding() -> Rows:
    for name, maneuver, friction in (
        (MOMENT, "double_j_turn", 0.85),
        (MOMENT, "cornering", 0.8),
        (MOMENT, "lane_change", 0.8),
        (MOMENT, "lane_change", 0.5),
        (FOUR_WHEEL, "ramp_cornering", 0.8),
        (FOUR_WHEEL, "lane_change", 0.5),
    ):
        alone = {"options": {"moment_by": "none"}}
        runs = [
            drive(law, maneuver, "four_wheel_steer", friction=friction, **settings)
            for law, settings in (
                (name, UNCONTROLLED),
                (MOMENT, alone),
                (name, PUBLISHED),
                (name, {}),
            )
        ]
        yield [f"`{name}`", f"`huang_{maneuver}`, {friction}", *map(region_cell, runs)]


@table(
    "huang-paths",
    "Controller",
    "Maneuver",
    "Linear tires",
    "No control",
    "Published law",
    "Amended law",
)
def paths() -> Rows:
    for name, maneuver, car, plant, seconds in (
        (MOMENT, "cornering", SET_A, "four_wheel_steer", 5.0),
        (FOUR_WHEEL, "ramp_cornering", SET_A, "four_wheel_steer", 7.0),
        (SHIFTING, "j_turn", SET_C, "single_track", 5.0),
    ):
        ideal = UNCONTROLLED | {"plant_vehicle": car.replace(tire="linear")}
        radii = []
        for settings in (ideal, UNCONTROLLED, PUBLISHED, {}):
            trace = drive(name, maneuver, plant, duration=seconds, **settings).trace
            course = np.unwrap(np.arctan2(np.diff(trace["y"]), np.diff(trace["x"])))
            length = np.hypot(np.diff(trace["x"]), np.diff(trace["y"]))
            last = trace["time"][1:] > seconds - 2
            radii.append(float(length[last].sum() / np.ptp(course[last])))
        yield [f"`{name}`", f"`huang_{maneuver}`, {seconds - 2:g} to {seconds:g} s", *radii]


def least_barriers(result: Result, slopes: list[float] | None = None) -> Any:
    """Of the true signals, whatever the controller was told."""
    lines, row = region_lines(SET_C, slopes, DESIGN_SPEED), ca.SX.sym("row", 7)
    speed, steer, front, rear, friction = row[2:].elements()
    shifted = row[:2] - shifting_vector(SET_C, speed, steer + front, rear)
    h = ca.Function("h", [row], [lines.reach(speed, friction) + lines.tilt(shifted)])
    names = "lateral_speed yaw_rate speed steer front_steer_angle rear_steer_angle friction"
    rows = np.array([result.trace[name] for name in names.split()])
    return h.map(rows.shape[1])(rows).full().min(axis=1)


@table(
    "huang-j-turn",
    "Law",
    "Least h1 to h4",
    "Peak v (m/s) / r (rad/s)",
    "Peak δ1 / δ2 (rad)",
    "Acting (%)",
    "In conflict (%)",
)
def j_turn() -> Rows:
    def published(**options: Any) -> dict[str, Any]:
        return SMALL_MARGIN | {"options": {"law": "published", **options}}

    for label, name, settings in (
        ("none", SHIFTING, UNCONTROLLED),
        ("amended", SHIFTING, {}),
        ("published, `margin` 0.01", SHIFTING, published()),
        ("the same, `slopes` 0.4, -0.6", SHIFTING, published(slopes=[0.4, -0.6])),
        ("the same, `printed_signs`", SHIFTING, published(printed_signs=True)),
        (f"`{FIXED}`", FIXED, {}),
    ):
        result = drive(name, "j_turn", "single_track", **settings)
        trace, least = (
            result.trace,
            least_barriers(result, settings.get("options", {}).get("slopes")),
        )
        front, rear = trace["front_steer"], trace["rear_steer"]
        yield [
            label,
            ", ".join(f"{h:.3f}" for h in least),
            f"{peak(trace['lateral_speed']):.2f} / {peak(trace['yaw_rate']):.2f}",
            f"{peak(front):.3f} / {rear[np.abs(rear).argmax()]:.3f}",
            100 * np.mean((front != 0) | (rear != 0)),
            100 * result.causes.get("barriers_conflict", 0) / front.size,
        ]


@table("huang-noise", "Law", "Least h, over ten seeds")
def noise() -> Rows:
    faults = [f"relative_noise:{name}={share}" for name, share in NOISE.items()]
    road: dict[str, Any] = {"friction": 0.5, "faults": faults}
    for label, settings in (
        ("none", UNCONTROLLED),
        ("amended", {}),
        ("published", PUBLISHED),
        ("published, `margin` 0.01", PUBLISHED | SMALL_MARGIN),
    ):
        least = [
            least_barriers(
                drive(SHIFTING, "fast_lane_change", "single_track", seed=seed, **road, **settings)
            ).min()
            for seed in range(10)
        ]
        yield [label, f"{min(least):.3f} to {max(least):.3f}"]


@table("huang-switches", "Case", "Least h", "Peak input")
def switches() -> Rows:
    case: dict[str, Any]
    for label, case in (
        ("scalar, hard switch", {"options": {"relaxed": False}}),
        ("scalar, relaxed", {}),
        ("scalar, relaxed, `margin` 2.5", {"parameters": {"margin": 2.5}}),
    ):
        trace = yl.run(EXAMPLE, baseline=False, **case).trace
        least = min(trace[f"barriers[{side}]"].min() for side in (0, 1))
        yield [label, f"{least:z.3f}", f"{peak(trace['push']):.1f}"]
    for law in ("published", "amended"):
        trace = yl.run(LANES, options={"law": law}, baseline=False).trace
        changes = zip((125, 275, 425, 575), (3.7, -3.7, -3.7, 3.7), strict=True)
        center = sum(step * (0.5 + 0.5 * np.tanh((trace["x"] - x) / 20)) for x, step in changes)
        effort = f"{peak(trace['front_steer']):.3f} rad, {peak(trace['accel_y']):.1f} m/s²"
        yield [f"`{LANES}`, {law}", f"{0.95 - peak(trace['y'] - center):.3f} m", effort]


@table("huang-cars", "Controller", "`bmw_320i`", "`magalhaes`", "`alves_b`")
def other_cars() -> Rows:
    dwell: dict[str, Any] = {"maneuver": "sine_with_dwell"}
    dwell["maneuver_options"] = {"amplitude_degrees": 150, "a_degrees": 20}
    for name, on in ((MOMENT, "none"), (MOMENT, "host"), (FOUR_WHEEL, "host"), (SHIFTING, "host")):
        runs = (
            yl.run(name, on=on, vehicle=car, baseline=False, **dwell).metrics
            for car in ("bmw_320i", "magalhaes", "alves_b")
        )
        cells = (f"{m['peak_sideslip']:.1f} / {m['displacement']:.2f}" for m in runs)
        yield ["none" if on == "none" else f"`{name}`", *cells]


TABLES = [sliding, paths, j_turn, noise, switches, other_cars]

if __name__ == "__main__":
    run(TABLES, __doc__)
