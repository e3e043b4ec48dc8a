"""Time portraits of 441 trajectories against their target. Run it on an idle machine."""

import math
import sys
import time

import yawline as yl
from benchmarks.tables import print_table

MOST_SECONDS = 2.0
CASES = {
    "`bobier_p1`": {},
    "`envelope_steer`": {"controller": "envelope_steer"},
    "`envelope_steer` on `bmw_320i`": {"controller": "envelope_steer", "vehicle": "bmw_320i"},
    "`alves_a`, on the Magic Formula": {"vehicle": "alves_a"},
    "`mpc_brake_roll`": {"controller": "mpc_brake_roll"},
}


def measure(settings: dict[str, str]) -> tuple[float, float]:
    """From the names to the summary and the plot, by the wall clock and in processor time."""
    start, used = time.perf_counter(), time.process_time()
    portrait = yl.portrait(steer=math.radians(5), **settings)
    portrait.summary()
    portrait.plot().figure.draw_without_rendering()
    return time.perf_counter() - start, time.process_time() - used


def main() -> int:
    rows = []
    for case, settings in CASES.items():
        measure(settings)  # which imports, and compiles unless the cache has the code
        wall, used = measure(settings)
        rows.append(
            (case, f"{wall:.2f}", f"{used:.2f}", "met" if wall < MOST_SECONDS else "MISSED")
        )
    heads = ("Portrait", "Seconds", "Processor seconds", f"Under {MOST_SECONDS:g} s")
    print_table("441 trajectories of 6 s, equilibria and plot", heads, rows)
    return any(row[-1] != "met" for row in rows)


if __name__ == "__main__":
    sys.exit(main())
