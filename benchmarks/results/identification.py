"""How well `identify` recovers simulated cars, and how well its file predicts a recorded one."""

import math
import tempfile
from collections import defaultdict
from functools import cache
from itertools import product
from pathlib import Path

import numpy as np
from scipy.linalg import expm

import yawline as yl
from benchmarks.results.estimator import RACE_CAR
from benchmarks.results.road_drives import CountryRoad, rough, sensed, true_signals, write_csv
from benchmarks.tables import Rows, run, table, verdict

CARS = ("magalhaes", "alves_a", "bobier_x1", "esp", "huang_a")
_UNSTATED = "magalhaes, its roll steer not stated"
_ROLL_STEER = ("roll_steer_front", "roll_steer_rear", "roll_camber")
_DRIVES, _SEEDS = 4, range(200, 204)
# Each with the unit that it is shown in, the factor to that (none for a share), and its target.
_SHOWN = {
    "steering_ratio": ("%", None, 2),
    "steering_offset": ("°", math.degrees(1), 0.5),
    "cornering_stiffness_front": ("%", None, 10),
    "cornering_stiffness_rear": ("%", None, 10),
    "yaw_inertia": ("%", None, None),
    "understeer_gradient": ("°/g", math.degrees(9.80665), None),
    "yaw_rate_bias": ("°/s", math.degrees(1), None),
    "accel_x_bias": ("m/s²", 1, None),
    "accel_y_bias": ("m/s²", 1, None),
    "wheel_radius_rl": ("%", None, None),
}
_HEADS = ("Revealed", "Median error", "Worst error", "Covered", "Target")


@cache
def trials() -> dict[tuple[str, str], list[tuple[float, bool, bool]]]:
    """By car and estimate: each trial's error, whether it is revealed, and whether covered."""
    found = defaultdict(list)
    with tempfile.TemporaryDirectory() as folder:
        for (number, name), drive in product(enumerate([*CARS, _UNSTATED], 10), range(_DRIVES)):
            car, random = (
                yl.load_vehicle(name.partition(",")[0]),
                np.random.default_rng([number, drive]),
            )
            maneuver = CountryRoad(
                speed=random.uniform(16, 24),
                swing=random.uniform(5, 8),
                lateral=random.uniform(0.3, 0.55) * car.friction * 9.81,
                rates=tuple((random.uniform(0.8, 1.25, 4) * CountryRoad().rates).tolist()),
                phase=random.uniform(0, 10),
            )
            trace = true_signals(car, maneuver)
            for seed in _SEEDS:
                random = np.random.default_rng([number, drive, seed])
                columns, truths = sensed(trace, car, random, with_speed=bool(drive % 2))
                stated = {key: getattr(car, key) for key in _ROLL_STEER if name != _UNSTATED}
                log = write_csv(Path(folder, "log.csv"), columns)
                result = yl.identify(log, rough(car, random).replace(**stated))
                for key, (_, factor, _) in _SHOWN.items():
                    each, truth = result.estimates[key], truths[key]
                    error = abs(each.value - truth) * (factor or 100 / truth)
                    found[name, key].append((error, each.revealed, each.low <= truth <= each.high))
    return found


@table("identify-simulated", "Estimate", *_HEADS)
def simulated() -> Rows:
    for key, (unit, _, most) in _SHOWN.items():
        errors, revealed, covered = np.vstack([trials()[car, key] for car in CARS]).T
        errors = errors[revealed > 0]
        met = covered.mean() >= 0.9 and errors.max() <= (most or math.inf)
        target = f"{f'within {most} {unit}, ' if most else ''}90 % covered: {verdict(met)}"
        sizes = (f"{error:.2g} {unit}" for error in (np.median(errors), errors.max()))
        yield f"`{key}`", f"{revealed.mean():.0%}", *sizes, f"{covered.mean():.0%}", target


@table("identify-by-car", "Car", "Tires", "Ratio", "Offset", "Front", "Rear", "Covered")
def by_car() -> Rows:
    for name in (*CARS, _UNSTATED):
        car, cells = yl.load_vehicle(name.partition(",")[0]), []
        for key, (unit, *_) in list(_SHOWN.items())[:4]:
            errors = [error for error, revealed, _ in trials()[name, key] if revealed]
            cells.append(f"{max(errors):.2g} {unit}" if errors else "not revealed")
        covered = np.mean([trial[2] for key in _SHOWN for trial in trials()[name, key]])
        yield (
            name.replace(car.name, f"`{car.name}`"),
            f"`{car.tire.model}`",
            *cells,
            f"{covered:.0%}",
        )


def linear_yaw_rate(car: yl.Vehicle, log: np.ndarray) -> np.ndarray:
    """Of the textbook's linear single-track model, which shares no code with the fit."""
    front, rear = car.cornering_stiffness_front, car.cornering_stiffness_rear
    a, b, step = car.cg_to_front, car.cg_to_rear, log["time"][1] - log["time"][0]
    state, rates = np.array([0.0, log["yaw_rate"][0]]), []
    for speed, steer in zip(log["speed"], log["steer"], strict=True):
        slips = np.array([[-1 / speed, -a / speed, 1], [-1 / speed, b / speed, 0]])
        effects = np.array([[front, rear], [a * front, -b * rear], [0, 0]])
        system = effects @ slips / [[car.mass], [car.yaw_inertia], [1]]
        system[0, 1] -= speed
        rates.append(state[1])
        state = expm(step * system)[:2] @ [*state, steer]
    return np.array(rates)


@table(
    "identify-recorded",
    "Fitted to",
    "Changes",
    "Published values",
    "Fitted file",
    "Target",
    needs="logs/race-car-300s.csv",
)
def recorded(path: Path) -> Rows:
    log = np.genfromtxt(path, delimiter=",", names=True)
    first, second = np.array_split(log, 2)
    with tempfile.TemporaryDirectory() as folder:
        for label, seen, unseen in (("First half", first, second), ("Second half", second, first)):
            part = write_csv(
                Path(folder, "part.csv"), {name: seen[name] for name in log.dtype.names}
            )
            result = yl.identify(part, RACE_CAR, out=Path(folder, "fitted.toml"))
            errors = [
                math.degrees(
                    np.sqrt(np.mean((linear_yaw_rate(car, unseen) - unseen["yaw_rate"]) ** 2))
                )
                for car in (RACE_CAR, yl.load_vehicle(result.file))
            ]
            changes = ", ".join(f"`{key}` {value:,.0f}" for key, value in result.changes.items())
            shown = (f"{error:.2f} °/s" for error in errors)
            yield label, changes or "none", *shown, f"smaller: {verdict(errors[1] < errors[0])}"


TABLES = [simulated, by_car, recorded]

if __name__ == "__main__":
    run(TABLES, __doc__)
