"""Time builds from an empty cache: native ones of growing size, and the first with acados."""

import multiprocessing
import os
import resource
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import yawline as yl
from benchmarks.speed.scaling import HORIZONS, VARIABLES, brake_mpc, spring_mpc
from benchmarks.speed.wall.clock import time_command
from benchmarks.tables import Rows, run, table
from yawline.codegen.backends import generate

CACHES = ("YAWLINE_CACHE", "ZIG_LOCAL_CACHE_DIR", "ZIG_GLOBAL_CACHE_DIR")


def build(design: Callable[[int], yl.Controller], size: int) -> tuple[float, float]:
    """From the design to NAME.o: CPU seconds, and the peak MiB of Python or of the compiler."""
    with tempfile.TemporaryDirectory() as empty_cache:
        os.environ.update(dict.fromkeys(CACHES, empty_cache))
        start = time.process_time()
        generate(design(size)).target_object()
        own_seconds = time.process_time() - start
    compiler = resource.getrusage(resource.RUSAGE_CHILDREN)
    peak = max(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss, compiler.ru_maxrss)
    return own_seconds + compiler.ru_utime + compiler.ru_stime, peak / 1024


@table("native-builds", "Design", "Processor (s)", "Peak memory (MiB)")
def native() -> Rows:
    cases = [(f"`mpc_brake_roll`, horizon {n}", brake_mpc, n) for n in HORIZONS]
    cases += [(f"A condensed MPC, {n} variables", spring_mpc, n) for n in VARIABLES]
    for label, design, size in cases:
        # A process inherits its parent's peak, so each build forks from a small, idle one.
        with ProcessPoolExecutor(1, multiprocessing.get_context("forkserver")) as fresh_process:
            seconds, peak = fresh_process.submit(build, design, size).result()
        yield label, f"{seconds:.1f}", peak


@table("acados-builds", "Command", "Clock (s)", "Processor (s)", "Cache afterward (MB)")
def acados() -> Rows:
    with tempfile.TemporaryDirectory() as cache:
        for words in (
            ("run", "nmpc_brake", "--on", "qemu"),
            ("build", "nmpc_brake", "--option", "weights=[120,900]"),
        ):
            usage = time_command(*words, environment={"YAWLINE_CACHE": cache})
            size = sum(path.stat().st_size for path in Path(cache).rglob("*") if path.is_file())
            yield f"`yawline {' '.join(words)}`", *usage.seconds, size / 1e6


TABLES = [native, acados]

if __name__ == "__main__":
    run(TABLES, __doc__)
