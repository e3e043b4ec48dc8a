"""The stability regions of Alves (2023) and Huang (2021), as published and as obtained."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np

import yawline as yl
from benchmarks.tables import Rows, run, table
from yawline.stability.region.regions import Region

KMH = 1 / 3.6
FOUR_POINTS = [-0.1, -1, -1, -2], [0.1, 1, -1, 2]
IN_A_TURN = [1.0, 2.3, 1.6], [0.23, 0.18, 0.07]


def within(degrees: float) -> tuple[float, float]:
    return -math.radians(degrees), math.radians(degrees)


def alves(**changes: Any) -> Region:
    return yl.region("alves_a", **({"speed": 60 * KMH} | changes))


def huang(**changes: Any) -> Region:
    usual = {"criterion": "yaw_gain", "speed": 25, "friction": 1, "load_transfer": "exact"}
    return yl.region("huang_a", **(usual | changes))


def listed(numbers: Iterable[float], digits: int = 2) -> str:
    return ", ".join(f"{number:.{digits}f}" for number in numbers)


def verdicts(found: Region, points: Any) -> str:
    return ", ".join("in" if inside else "out" for inside in found.contains(*points))


@table("regions-alves", "Case", "Published", "Obtained")
def alves_rows() -> Rows:
    for case, published, name, values in (
        ("40, 60, 80, 100 km/h", "grows", "speed", KMH * np.array([40, 60, 80, 100])),
        ("friction 0.2, 0.4, 0.6, 0.8", "grows", "friction", [0.2, 0.4, 0.6, 0.8]),
        ("CG position 0.2, 0.4, 0.6, 0.8", "hardly changes", "cg_position", [0.2, 0.4, 0.6, 0.8]),
        ("steer within 10, 20, 30 deg", "shrinks sharply", "steer", map(within, (10, 20, 30))),
    ):
        yield f"Area at {case}", published, listed(alves().sweep(name, values).areas)
    box = yl.region("alves_b", "effective_axles", steer=within(25)).parallelogram()
    yield "Parallelogram of car B: rear slip, rad", "0.0443", f"{box.rear_slip:.4f}"
    yield "Its front slip, rad", "0.14 to 0.15", f"{box.front_slip:.3f}"


@table("regions-huang", "Case", "Published", "Obtained")
def huang_rows() -> Rows:
    found, speeds = huang(), (10, 20, 30)
    by_speed = found.sweep("speed", speeds)
    widest = np.degrees([math.atan(r.boundary[:, 0].max() / r.speed) for r in by_speed.regions])
    yield "Largest sideslip at 10, 20, 30 m/s, deg", "9.9, 6.27, 5.33", listed(widest)
    yield "Area at those speeds", "grows", listed(by_speed.areas)
    by_friction = found.sweep("friction", [0.3, 0.7, 1])
    yield "Area at friction 0.3, 0.7, 1", "grows", listed(by_friction.areas)
    yield (
        "(-0.1, 0.1), (-1, 1), (-1, -1), (-2, 2)",
        "in, out, out, out",
        verdicts(found, FOUR_POINTS),
    )
    recovering = verdicts(huang(criterion="attraction"), FOUR_POINTS)
    yield "The same by `attraction`", "in, in, in, out", recovering

    turn = huang(friction=0.85, steer=0.065)
    case = "(1, 0.23), (2.3, 0.18), (1.6, 0.07) at steer 0.065 rad, friction 0.85"
    yield case, "in, out, out", verdicts(turn, IN_A_TURN)
    pairs = "; ".join(listed(pair.real) for pair in turn.linearize(*IN_A_TURN).eigenvalues)
    yield "Their eigenvalues, 1/s", "-1.68, -5.98; 4.46, -11.67; 3.08, -14.21", pairs
    yield "Gain at (0, 0) in that turn, 1/s", "2.739", f"{turn.linearize(0, 0).yaw_gain:.2f}"

    models = huang(single_track=True, load_transfer="none"), huang(load_transfer="steady"), found
    tops = listed(model.boundary[:, 1].max() for model in models)
    yield "Top yaw rate: single track, `steady`, `exact`, rad/s", "higher on two tracks", tops
    x, y = np.meshgrid(found.lattice.x, found.lattice.y)
    fixed, overlaps = found.lattice.inside, []
    for turned in found.sweep("steer", np.radians([4, 10])).regions:
        moved = turned.contains(x + turned.shift[0], y + turned.shift[1])
        overlaps.append((moved & fixed).sum() / (moved | fixed).sum())
    yield "Intersection over union, shifted by 4 and 10 deg", "shape kept", listed(overlaps)
    growth = found.linearize(x[fixed], y[fixed]).eigenvalues[:, 0].real
    yield "Points inside with stable eigenvalues", "", f"{(growth < 0).mean():.1%}"


TABLES = [alves_rows, huang_rows]

if __name__ == "__main__":
    run(TABLES, __doc__)
