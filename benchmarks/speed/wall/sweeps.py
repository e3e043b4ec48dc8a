"""Time the robustness campaign, and check that ten times the runs need no more memory.

python benchmarks/sweeps.py [CONTROLLER [RUNS]]

The times mean something only on an idle machine. The exit status is 1 if a target is missed.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from typing import Any

from benchmarks.tables import print_table

JOBS = 2
SECONDS_A_RUN = 180 / 2000
GROWTH = 10
SLACK = 1.1  # for the noise in a time or a size


def measure(controller: str, runs: int) -> tuple[float, float, float, dict[str, Any]]:
    """Wall and CPU seconds, the peak memory of the largest process in MiB, and the result."""
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "yawline", "sweep", controller, "--vehicle", "bmw_320i"]
        command += ["--campaign", "robustness", "--runs", str(runs), "--jobs", str(JOBS)]
        start = time.perf_counter()
        with subprocess.Popen([*command, "--json", "--out", folder], stdout=subprocess.PIPE) as p:
            printed = p.stdout.read()
            usage = os.wait4(p.pid, 0)[2]
        wall = time.perf_counter() - start
    if not printed:
        sys.exit("the sweep failed")
    return wall, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024, json.loads(printed)


def main(controller: str = "esc", runs: str = "2000") -> int:
    measure(controller, JOBS)  # fills the compiler's cache
    sizes, found = (int(runs), GROWTH * int(runs)), []

    def rows() -> Iterator[tuple[object, ...]]:
        for size in sizes:
            *figures, result = measure(controller, size)
            found.append(figures)
            low, high = (100 * end for end in result["interval"])
            rate = f"{100 * result['pass_rate']:.2f} % ({low:.2f} to {high:.2f})"
            yield size, *figures, rate, result["failures"]["warnings == 0"]

    heads = ("Runs", "wall (s)", "CPU (s)", "peak memory (MiB)", "pass", "runs with a warning")
    print_table(f"{controller} on {JOBS} cores", heads, rows())
    (wall, _, memory), (long_wall, _, long_memory) = found
    targets = {
        f"under {SECONDS_A_RUN * sizes[0]:g} s": wall < SECONDS_A_RUN * sizes[0],
        f"at most {GROWTH} times as long": long_wall < SLACK * GROWTH * wall,
        "the same memory": long_memory < SLACK * memory,
    }
    print("", *(f"{'met' if met else 'MISSED'}: {name}" for name, met in targets.items()), sep="\n")
    return int(not all(targets.values()))


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
