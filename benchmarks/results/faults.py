"""The lane change of `mpc_brake_roll` on QEMU, with link faults and restarts."""

from typing import Any

import numpy as np

import yawline as yl
from benchmarks.tables import Row, Rows, run, table
from yawline.studies.results import Result

HEADS = ("Faults", "Steps missed or at the fallback", "Peak sideslip (°)", "Lane excess (m)")


def drive(faults: str, **settings: Any) -> Result:
    return yl.run("mpc_brake_roll", on="qemu", faults=faults.split(), baseline=False, **settings)


def row(faults: str, result: Result, note: str = "") -> Row:
    steps = result.statuses
    missed = f"{steps.get('missed', 0) + steps.get('fallback', 0)} of {sum(steps.values())}"
    figures = (f"{result.metrics[key]:.2f}" for key in ("peak_sideslip", "lane_excess"))
    return (f"`{faults}`" if faults else "none") + note, missed, *figures


@table("faults-lock-step", *HEADS, "Same trace as without faults")
def lock_step() -> Rows:
    clean = drive("").trace
    for faults in ("loss=0.2 duplicate=0.2 reorder=0.2", "corrupt=0.2", "restart@2"):
        result = drive(faults)
        same = all(np.array_equal(clean[name], result.trace[name]) for name in clean)
        yield *row(faults, result), "yes, bit for bit" if same else "no"


@table("faults-real-time", *HEADS)
def real_time() -> Rows:
    yield row("", drive("", realtime=True))
    for seed in range(3):
        yield row("loss=0.05", drive("loss=0.05", realtime=True, seed=seed), f", seed {seed}")
    yield row("restart@2", drive("restart@2", realtime=True))


TABLES = [lock_step, real_time]

if __name__ == "__main__":
    run(TABLES, __doc__)
