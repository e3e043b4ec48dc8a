"""The results of Alves (2023), with the generated C in the loop."""

from functools import cache
from typing import Any

import numpy as np

import yawline as yl
from benchmarks.tables import Rows, run, table
from yawline.codegen.design.signals import Array
from yawline.studies.results import Result
from yawline.vehicle.loading import VEHICLES
from yawline.vehicle.maneuvers.fmvss126 import DWELL, FREQUENCY, amplitude_series
from yawline.vehicle.maneuvers.transient import STEER_START

BASELINE, ELLIPSE = "cbf_steer_baseline", "cbf_steer_ellipse"
PARALLELOGRAM, BRAKE = "cbf_steer_parallelogram", "cbf_brake"
A = 35.0  # deg
MULTIPLES = [degrees / A for degrees in amplitude_series(A)]
OTHER_CARS = ("alves_a", "alves_b", "bmw_320i", "magalhaes", "bobier_x1", "huang_a", "esp")


@cache
def sine(
    name: str,
    multiple: float,
    plant: str = "planar",
    on: str = "host",
    direction: str = "left",
    **options: Any,
) -> Result:
    wave = {"amplitude_degrees": A * multiple, "direction": direction}
    return yl.run(name, plant, on=on, options=options, maneuver_options=wave, baseline=False)


def least_barriers(result: Result) -> Array:
    return np.array([result.trace[c].min() for c in result.trace if c.startswith("barrier")])


def yaw_rate_left(result: Result, time: float | Array) -> Any:
    """At a time after the steering begins, as a share of the peak to the right."""
    trace = result.trace
    found = np.interp(time + STEER_START, trace["time"], trace["yaw_rate"])
    return np.abs(found / trace["yaw_rate"].min())


def peak(result: Result, column: str) -> float:
    return float(np.abs(result.trace[column]).max())


def first_to_reach(name: str) -> str:
    moved = {multiple: sine(name, multiple).metrics["displacement"] or 0 for multiple in MULTIPLES}
    first = next(multiple for multiple, meters in moved.items() if meters >= 1.83)
    return f"at {first:g} A, with {moved[first]:.2f} m"


def j_turns() -> Rows:
    full = yl.run(BASELINE, baseline=False)
    yield ["Baseline, J-turn", "leaves the set", f"least h {least_barriers(full).min():.2f}"]
    narrow = yl.run(BASELINE, parameters={"front_share": 0.5}, baseline=False)
    found = f"least h {least_barriers(narrow).min():.3f}; {narrow.metrics['steer_offset']:.3f} rad"
    yield ["The same, `front_share` 0.5", "stays inside, but keeps an offset", found]
    for model in ("tires", "linear"):
        result = yl.run(ELLIPSE, options={"model": model}, baseline=False)
        yield [
            f"Ellipse, J-turn, `model` {model}",
            "holds 0.063 rad; h stays positive; the offset returns to 0",
            f"{result.metrics['steady_steer']:.3f} rad; least h {least_barriers(result)[0]:.4f}; "
            f"{result.metrics['steer_offset']:.4f} rad after 1 s",
        ]


def parallelogram() -> Rows:
    linear, planar = (sine(PARALLELOGRAM, 6.5, plant) for plant in ("linear", "planar"))
    found = f"least h {least_barriers(linear).min():.4f}"
    yield ["Parallelogram, `linear`, 6.5 A", "no barrier negative", found]
    yield ["The same on `planar`", "least h -0.028", f"{least_barriers(planar).min():.3f}"]
    time = planar.trace["time"] - STEER_START
    drop = 1 - yaw_rate_left(planar, time[planar.trace["yaw_rate"].argmin()] + 0.2)
    left = yaw_rate_left(planar, 1 / FREQUENCY + DWELL + 0.5)
    yield [
        "Its yaw rate",
        "falls about 40 % in 0.2 s; near 0 half a second after the steering",
        f"{100 * drop:.0f} %; {100 * left:.0f} % of the peak",
    ]
    met = (f"{time[yaw_rate_left(each, time) > 0.2][-1]:.2f} s" for each in (linear, planar))
    yield ["Both yaw criteria, on those plants", "met before 1.82 s", " and ".join(met)]
    runs = [sine(PARALLELOGRAM, multiple) for multiple in MULTIPLES]
    yield [
        "Parallelogram, series",
        "yaw rate nearly gone at 2.5 s; h2 and h4 never act",
        f"at most {100 * max(yaw_rate_left(each, 2.5) for each in runs):.1f} %; "
        f"at least {min(least_barriers(each)[[1, 3]].min() for each in runs):.2f}",
    ]
    yield ["Its displacement", "reaches 1.83 m at 2.5 A", first_to_reach(PARALLELOGRAM)]


def brakes() -> Rows:
    hard, gentle = (sine(BRAKE, k, "linear", tuning="tight", moment_by="body") for k in (7.5, 1.5))
    for label, claim, each in (
        ("Tight moment, `linear`, 7.5 A", "capped at 0.375 rad/s; only h3 and h4 hold", hard),
        ("The same at 1.5 A", "only h1 and h2 act, and they hold", gentle),
    ):
        soft, hard_rows = least_barriers(each).reshape(2, 2).min(axis=1)
        found = f"{peak(each, 'yaw_rate'):.3f} rad/s; h1, h2 {soft:.3f}; h3, h4 {hard_rows:.3f}"
        yield [label, claim, found]
    runs = [sine(BRAKE, multiple) for multiple in MULTIPLES]
    yield [
        "Brakes, series",
        "yaw rate nearly gone at 2.53 s; h3 dips below 0",
        f"at most {100 * max(yaw_rate_left(each, 2.53) for each in runs):.1f} %; "
        f"{min(least_barriers(each)[2] for each in runs):.2f}",
    ]
    yield ["Their displacement", "reaches 1.83 m at 2.5 A", first_to_reach(BRAKE)]
    spells = sine(BRAKE, 7.5).episodes
    longest = max(spells, key=lambda spell: spell.steps)
    yield [
        "Brakes, 7.5 A",
        "saturated from 0.910 to 1.235 s",
        f"from {longest.start - STEER_START:.2f} to {longest.end - STEER_START:.2f} s, "
        f"and in {len(spells) - 1} shorter spells",
    ]
    moments = (peak(sine(BRAKE, 1.5, tuning=t), "moment_demand") for t in ("tight", "relaxed"))
    found = " against ".join(f"{moment:,.0f} N m" for moment in moments)
    yield ["Brakes, 1.5 A", "the tight tuning intrudes, and the relaxed one does not", found]


@table("alves-published", "Case", "Published", "Obtained")
def published() -> Rows:
    for part in (j_turns, parallelogram, brakes):
        yield from part()


@table(
    "alves-series",
    "Controller",
    "Runs passed",
    "Yaw rate at 1.00 s (%)",
    "Yaw rate at 1.75 s (%)",
    "Displacement (m)",
    "Peak sideslip (°)",
)
def series() -> Rows:
    for name, on in ((PARALLELOGRAM, "qemu"), (BRAKE, "qemu"), (BRAKE, "none")):
        plan = [(multiple, side) for side in ("left", "right") for multiple in MULTIPLES]
        runs = [(k, sine(name, k, on=on, direction=side).metrics) for k, side in plan]
        failed = [multiple for multiple, metrics in runs if not metrics["passed"]]
        early, late, sideslip = (
            max(metrics[key] or 0 for _, metrics in runs)
            for key in ("ratio_at_1_00", "ratio_at_1_75", "peak_sideslip")
        )
        moved = min(metrics["displacement"] or 0 for multiple, metrics in runs if multiple >= 5)
        yield [
            "none" if on == "none" else f"`{name}`",
            f"{len(runs) - len(failed)} of {len(runs)}"
            + (f"; fails from {min(failed):g} A" if failed else ""),
            *(f"{early:.1f}", f"{late:.1f}", f"{moved:.2f}", f"{sideslip:.1f}"),
        ]


@table("alves-verify", "Controller", "Car", "A (°)", "Runs passed", "Peak sideslip (°)")
def verdicts() -> Rows:
    for name, on, car in (
        (PARALLELOGRAM, "qemu", "alves_b"),
        (BRAKE, "qemu", "alves_b"),
        (BRAKE, "none", "alves_b"),
        (BRAKE, "host", "bmw_320i"),
    ):
        done = yl.verify(name, on=on, vehicle=car)
        passed = sum(each.evaluation.passed for each in done.runs)
        sideslip = max(each.peak_sideslip for each in done.runs)
        label = "none" if on == "none" else f"`{name}`"
        counts = f"{passed} of {len(done.runs)}"
        yield [label, f"`{car}`", f"{done.a_degrees:g}", counts, f"{sideslip:.1f}"]


def on_the_general_plant(name: str, car: str) -> str:
    try:
        result = yl.run(name, "general", vehicle=car)
    except yl.DesignError:
        return "refused"
    assert result.baseline is not None
    found = (
        f"{result.metrics['peak_sideslip']:.1f} ({result.baseline.metrics['peak_sideslip']:.0f})"
    )
    if result.verdict:
        return f"{found}, {'passes' if result.verdict.passed else 'fails'}"
    time = result.trace["time"]
    held = result.trace["front_steer"][(time > 6) & (time < 9)]
    return f"{found}, swing {np.ptp(held):.2f}" if held.size else f"{found}, spins"


@table("alves-cars", "Car", "Iz / (m a b)", "Baseline", "Ellipse", "Parallelogram", "Brakes")
def cars() -> Rows:
    for name in OTHER_CARS:
        car = VEHICLES[name]
        ratio = car.yaw_inertia / (car.mass * car.cg_to_front * car.cg_to_rear)
        cells = (
            on_the_general_plant(law, name) for law in (BASELINE, ELLIPSE, PARALLELOGRAM, BRAKE)
        )
        yield [f"`{name}`", f"{ratio:.2f}", *cells]


TABLES = [published, series, verdicts, cars]

if __name__ == "__main__":
    run(TABLES, __doc__)
