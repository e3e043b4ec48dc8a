"""Replay an hour at 100 Hz with the command line, against the targets of 10 s and 500 MB."""

import os
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import yawline as yl
from benchmarks.tables import print_table

_ROWS, _MOST_SECONDS, _MOST_MEGABYTES = 360_000, 10, 500
_SIGNALS = ("speed", "steer", "yaw_rate", "accel_x", "accel_y", "sideslip")


def write_log(path: Path) -> None:
    """A lane change, over and over. The run also fills the compiler's cache."""
    trace = yl.run("sideslip_estimator", sensors="production", baseline=False).trace
    columns = [np.resize(trace.get(f"{name}_measured", trace[name]), _ROWS) for name in _SIGNALS]
    table = np.column_stack([np.arange(_ROWS) / 100, *columns])
    np.savetxt(path, table, "%.5f", ",", header=",".join(["time", *_SIGNALS]), comments="")


def measure(log: Path) -> tuple[float, float, float]:
    """Seconds by the clock and of the processor, and the peak memory in MB."""
    words = ["replay", "sideslip_estimator", str(log), "--vehicle", "bmw_320i", "--json"]
    command = [sys.executable, "-m", "yawline", *words, "--out", str(log.with_suffix(""))]
    quiet = [(os.POSIX_SPAWN_OPEN, 1, os.devnull, os.O_WRONLY, 0)]
    started = time.perf_counter()
    child = os.posix_spawn(sys.executable, command, os.environ, file_actions=quiet)
    _, status, usage = os.wait4(child, 0)
    if status:
        sys.exit(f"the replay of {log.name} failed")
    return time.perf_counter() - started, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1e3


def main() -> int:
    with tempfile.TemporaryDirectory() as folder:
        plain, local = Path(folder, "plain.csv"), Path(folder, "local.csv")
        write_log(plain)
        local.write_text(plain.read_text("utf-8").replace(",", ";").replace(".", ","), "utf-16")
        results = {"Plain": measure(plain), "UTF-16, decimal commas": measure(local)}
    rows = [[name, f"{s:.1f}", f"{cpu:.1f}", mb] for name, (s, cpu, mb) in results.items()]
    print_table("An hour at 100 Hz", ["Log", "Seconds", "Of the processor", "MB"], rows)
    return int(any(s > _MOST_SECONDS or mb > _MOST_MEGABYTES for s, _, mb in results.values()))


if __name__ == "__main__":
    sys.exit(main())
