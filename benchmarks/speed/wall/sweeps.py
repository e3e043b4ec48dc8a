"""Time the robustness campaign, and check that ten times the runs need no more memory."""

import json

from benchmarks.speed.wall.clock import Usage, time_command
from benchmarks.tables import Row, Rows, run, table, verdict

JOBS, RUNS, MOST_SECONDS = 2, 2000, 180
GROWTH = 10
SLACK = 1.1  # for the noise in a time or a size


def sweep(runs: int) -> Usage:
    words = ["sweep", "esc", "--vehicle", "bmw_320i", "--campaign", "robustness", "--json"]
    return time_command(*words, "--runs", str(runs), "--jobs", str(JOBS))


def row(runs: int, usage: Usage, target: str, met: bool) -> Row:
    passed = f"{100 * json.loads(usage.printed)['pass_rate']:.3f} %"
    return runs, *usage.seconds, usage.peak_mib, passed, f"{target}: {verdict(met)}"


@table(
    "sweep-times", "Runs", "Clock (s)", "Processor (s)", "Largest process (MiB)", "Passed", "Target"
)
def sweeps() -> Rows:
    sweep(JOBS)  # fills the compiler's cache
    short = sweep(RUNS)
    yield row(RUNS, short, f"under {MOST_SECONDS} s", short.wall < MOST_SECONDS)
    long = sweep(GROWTH * RUNS)
    scales = long.wall < SLACK * GROWTH * short.wall and long.peak_mib < SLACK * short.peak_mib
    yield row(GROWTH * RUNS, long, "time in proportion, and the same memory", scales)


TABLES = [sweeps]

if __name__ == "__main__":
    run(TABLES, __doc__)
