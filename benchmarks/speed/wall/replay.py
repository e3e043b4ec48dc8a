"""Replay an hour at 100 Hz with the command line."""

import tempfile
from pathlib import Path

import numpy as np

import yawline as yl
from benchmarks.speed.wall.clock import time_command
from benchmarks.tables import Rows, run, table, verdict

_ROWS, _MOST_SECONDS, _MOST_MEGABYTES = 360_000, 10, 500
_SIGNALS = ("speed", "steer", "yaw_rate", "accel_x", "accel_y", "sideslip")


def write_log(path: Path) -> None:
    """A lane change, over and over. The run also fills the compiler's cache."""
    trace = yl.run("sideslip_estimator", sensors="production", baseline=False).trace
    columns = [np.resize(trace.get(f"{name}_measured", trace[name]), _ROWS) for name in _SIGNALS]
    rows = np.column_stack([np.arange(_ROWS) / 100, *columns])
    np.savetxt(path, rows, "%.5f", ",", header=",".join(["time", *_SIGNALS]), comments="")


@table("replay-times", "Log", "Clock (s)", "Processor (s)", "Peak memory (MB)", "Target")
def replays() -> Rows:
    with tempfile.TemporaryDirectory() as folder:
        plain, local = Path(folder, "plain.csv"), Path(folder, "local.csv")
        write_log(plain)
        local.write_text(plain.read_text("utf-8").replace(",", ";").replace(".", ","), "utf-16")
        for label, log in (("Plain", plain), ("UTF-16, with decimal commas", local)):
            usage = time_command("replay", "sideslip_estimator", str(log), "--vehicle", "bmw_320i")
            megabytes = usage.peak_mib * 2**20 / 1e6
            met = usage.wall < _MOST_SECONDS and megabytes < _MOST_MEGABYTES
            target = f"under {_MOST_SECONDS} s and {_MOST_MEGABYTES} MB: {verdict(met)}"
            yield label, *usage.seconds, megabytes, target


TABLES = [replays]

if __name__ == "__main__":
    run(TABLES, __doc__)
