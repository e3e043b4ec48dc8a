"""What a report needs to replay the cars from above."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from .plots import Shown, rounded

_FRAMES = 8000  # of all cars together
_MOST_MARKS = 1000  # cones, or points of a path
_POSE = ("time", "x", "y", "heading", "steer", "speed", "sideslip")


def top_view(runs: Sequence[Shown]) -> dict[str, Any] | None:
    """None unless the plant is a car."""
    course = runs[0].result.setup.course
    if course is None:
        return None
    car, maneuver = course.vehicle, course.maneuver
    path = maneuver.path(car)
    wildest = max(runs, key=lambda run: run.result.metrics.get("peak_sideslip") or 0.0).result.trace
    sideslip = np.abs(wildest["sideslip"])
    return {
        "outline": car.outline,
        "axles": [car.cg_to_front, -car.cg_to_rear],
        "track": car.track_front,
        "wheelRadius": car.wheel_radius,
        "lanes": [lane._asdict() for lane in maneuver.lanes(car)[:_MOST_MARKS]],
        "cones": [cone._asdict() for cone in maneuver.cones(car)[:_MOST_MARKS]],
        "path": path and [rounded(np.asarray(v)[_rows(len(v), _MOST_MARKS)]) for v in path],
        "cars": [_car(run, _FRAMES // max(len(runs), 4)) for run in runs],
        # The page opens on the first moment that is worth a look.
        "start": float(wildest["time"][np.argmax(sideslip >= min(sideslip.max(), 0.25))]),
    }


def _car(run: Shown, frames: int) -> dict[str, Any]:
    trace = run.result.trace
    rows = _rows(trace["time"].size, frames)
    pose = {name: rounded(np.nan_to_num(trace[name][rows]), 7) for name in _POSE}
    return {"name": run.name[:120], "color": run.color, "ghost": run.ghost, **pose}


def _rows(size: int, most: int) -> Any:
    return np.linspace(0, size - 1, min(size, most)).round().astype(int)
