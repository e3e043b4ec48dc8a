"""Time phase portraits and stability regions."""

import math
from functools import partial
from typing import Any

import yawline as yl
from benchmarks.speed.wall.clock import Usage, best_of, time_call
from benchmarks.tables import Rows, run, table, verdict

PORTRAITS = {
    "`bobier_p1`": {},
    "`alves_a`, on the Magic Formula": {"vehicle": "alves_a"},
    "`envelope_steer`": {"controller": "envelope_steer"},
    "`envelope_steer` on `bmw_320i`": {"controller": "envelope_steer", "vehicle": "bmw_320i"},
    "`mpc_brake_roll`": {"controller": "mpc_brake_roll"},
}
_EXACT = {"points": 200, "load_transfer": "exact"}
_STEER = -math.radians(25), math.radians(25)
# The car, the criterion, the other settings in words and in fact, and the most seconds.
REGIONS: list[tuple[str, str, str, dict[str, Any], float | None]] = [
    ("alves_a", "effective", "200 x 200", {"points": 200}, 1),
    ("bmw_320i", "effective", "200 x 200, exact load transfer", _EXACT, 1),
    ("huang_a", "yaw_gain", "200 x 200, exact load transfer", _EXACT, 1),
    (
        "alves_b",
        "effective_axles",
        "200 x 200, steer within 25°",
        {"points": 200, "steer": _STEER},
        1,
    ),
    ("huang_a", "attraction", "61 x 61", {}, None),
]


def judged(usage: Usage, most: float | None) -> tuple[str, ...]:
    return *usage.seconds, f"under {most:g} s: {verdict(usage.wall < most)}" if most else "none"


def draw_portrait(settings: dict[str, str]) -> None:
    portrait = yl.portrait(steer=math.radians(5), **settings)
    portrait.summary()
    portrait.plot().figure.draw_without_rendering()


@table("portrait-times", "Portrait", "Clock (s)", "Processor (s)", "Target")
def portraits() -> Rows:
    for label, settings in PORTRAITS.items():
        yield label, *judged(best_of(1, partial(time_call, partial(draw_portrait, settings))), 2)


@table("region-times", "Car", "Criterion", "Points", "Clock (s)", "Processor (s)", "Target")
def regions() -> Rows:
    """Each is the first region of its model, so it includes the differentiation."""
    for car, criterion, words, settings, most in REGIONS:
        usage = time_call(partial(yl.region, car, criterion, **settings))
        yield f"`{car}`", f"`{criterion}`", words, *judged(usage, most)


TABLES = [portraits, regions]

if __name__ == "__main__":
    run(TABLES, __doc__)
