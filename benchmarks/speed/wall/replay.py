"""Replay an hour at 100 Hz with the command line, and ten hours."""

import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np

import yawline as yl
from benchmarks.speed.wall.clock import time_command
from benchmarks.tables import Rows, run, table, verdict

_HOUR, _MOST_SECONDS, _MOST_MEGABYTES, _MOST_GROWTH = 360_000, 10, 500, 1.2
_SIGNALS = ("speed", "steer", "yaw_rate", "accel_x", "accel_y", "sideslip")
_LOGS = {"Plain": (1, 10), "UTF-16, with decimal commas": (1,), "MDF4": (1, 10)}  # with their hours


def write_log(path: Path, kind: str, hours: int) -> None:
    """A lane change, over and over. The run also fills the compiler's cache."""
    trace = yl.run("sideslip_estimator", sensors="production", baseline=False).trace
    time = np.arange(hours * _HOUR) / 100
    columns = [np.resize(trace.get(f"{s}_measured", trace[s]), time.size) for s in _SIGNALS]
    if kind == "MDF4":
        from asammdf import MDF, Signal

        with MDF() as mdf:
            named = zip(_SIGNALS, columns, strict=True)
            mdf.append([Signal(values.round(5), time, name=name) for name, values in named])
            mdf.save(path).rename(path)
        return
    rows = np.column_stack([time, *columns])
    np.savetxt(path, rows, "%.5f", ",", header=",".join(["time", *_SIGNALS]), comments="")
    if kind != "Plain":
        path.write_text(path.read_text("utf-8").replace(",", ";").replace(".", ","), "utf-16")


@table("replay-times", "Log", "Hours", "Clock (s)", "Processor (s)", "Peak memory (MB)", "Target")
def replays() -> Rows:
    for kind, lengths in _LOGS.items():
        for hours in lengths:
            with tempfile.TemporaryDirectory() as folder:
                # In another process, as a child starts with its parent's peak memory.
                with ProcessPoolExecutor(1) as pool:
                    pool.submit(write_log, log := Path(folder, "log"), kind, hours).result()
                usage = time_command(
                    "replay", "sideslip_estimator", str(log), "--vehicle", "bmw_320i"
                )
            megabytes = usage.peak_mib * 2**20 / 1e6
            if hours == 1:
                met, of_an_hour = (
                    usage.wall < _MOST_SECONDS and megabytes < _MOST_MEGABYTES,
                    megabytes,
                )
                target = f"under {_MOST_SECONDS} s and {_MOST_MEGABYTES} MB"
            else:
                met, target = megabytes < _MOST_GROWTH * of_an_hour, "an hour's memory within 20 %"
            yield kind, hours, *usage.seconds, megabytes, f"{target}: {verdict(met)}"


TABLES = [replays]

if __name__ == "__main__":
    run(TABLES, __doc__)
