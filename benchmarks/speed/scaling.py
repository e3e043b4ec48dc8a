"""How a step's cycles, its memory and its build grow with the horizon and with the variables."""

import multiprocessing
import os
import resource
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor

import numpy as np

import yawline as yl
from benchmarks.tables import print_table
from yawline.codegen.backends import generate
from yawline.codegen.design.signals import Array
from yawline.synthesis.mpc import LinearMpc
from yawline.synthesis.sampling import zero_order_hold

HORIZONS = (15, 50, 150, 500)
VARIABLES = (2, 4, 8, 16, 32, 50)
HEADS = ["Variables", "Rows posed", "Rows kept", "Active median", "Worst step", "Most iterations"]
HEADS += ["Code", "Data", "Instance", "Stack", "Build (s)", "Build's peak (MiB)"]

# A mass on a spring, pushed by a bounded force.
_PERIOD = 0.1
_A, _B = zero_order_hold([[0, 1], [-1, -0.2]], [[0], [1]], _PERIOD)
# From these the force saturates at first, the farthest over most of the longest horizon.
_STARTS, _STEPS_FROM_A_START = (1.0, -3.0, 8.0), 100


def brake_mpc(horizon: int) -> yl.Controller:
    return yl.load_controller("mpc_brake_roll", horizon=horizon)


def spring_mpc(horizon: int) -> yl.Controller:
    """One variable for each step of the horizon."""
    c = yl.Controller("spring_mpc", period=_PERIOD)
    mpc = LinearMpc(_A, _B, horizon)
    H, g = mpc.cost([10.0, 1.0], 0.1, c.input("state", size=2, range=(-20, 20)))
    plan = c.solve_qp(H, g, *mpc.input_rows(-1.0, 1.0)).x
    c.output("force", mpc.first_input(plan), limits=(-1, 1))
    return c


def spring_states(controller: yl.Controller) -> Array:
    """In closed loop. The jump to each new start spoils the warm start."""
    states = []
    with yl.connect(controller, "host") as ecu:
        for start in _STARTS:
            state = np.array([start, 0.0])
            for _ in range(_STEPS_FROM_A_START):
                states.append(state)
                reply = ecu.step({"state": state})
                if reply.status != "ok":
                    raise RuntimeError(f"the spring's MPC failed: {reply.causes}")
                state = _A @ state + _B[:, 0] * reply.outputs["force"]
    return np.array(states)


def build(design: Callable[[int], yl.Controller], size: int) -> tuple[float, float]:
    """From the design to NAME.o: CPU seconds, and the peak MiB of Python or of the compiler."""
    with tempfile.TemporaryDirectory() as empty_cache:
        os.environ["YAWLINE_CACHE"] = os.environ["ZIG_LOCAL_CACHE_DIR"] = empty_cache
        os.environ["ZIG_GLOBAL_CACHE_DIR"] = empty_cache
        start = time.process_time()
        generate(design(size)).target_object()
        own_seconds = time.process_time() - start
    compiler = resource.getrusage(resource.RUSAGE_CHILDREN)
    peak = max(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss, compiler.ru_maxrss)
    return own_seconds + compiler.ru_utime + compiler.ru_stime, peak / 1024


def measure(design: Callable[[int], yl.Controller], size: int) -> list[object]:
    # A process inherits its parent's peak, so each build forks from a small, idle one.
    with ProcessPoolExecutor(1, multiprocessing.get_context("forkserver")) as fresh_process:
        seconds, peak = fresh_process.submit(build, design, size).result()
    controller = design(size)
    inputs = spring_states(controller) if design is spring_mpc else None
    figures = yl.bench(controller, inputs=inputs, search=0).summary()
    (qp,) = generate(controller).solves
    return [
        *(qp[key] for key in ("variables", "rows_posed", "rows")),
        *(figures["cycles"][key] for key in ("active_median", "max")),
        figures["iterations"]["max"],
        *(figures["bytes"][key] for key in ("code", "data", "instance", "stack")),
        f"{seconds:.1f}",
        peak,
    ]


def main() -> None:
    rows = ([horizon, *measure(brake_mpc, horizon)] for horizon in HORIZONS)
    print_table("`mpc_brake_roll` by horizon", ["Horizon", *HEADS], rows)
    rows = (measure(spring_mpc, count) for count in VARIABLES)
    print_table("A condensed MPC with input bounds, by variables", HEADS, rows)
    print(
        "\nSteps are in estimated cycles, and sizes in bytes. A build runs from the design to "
        "`NAME.o` with an empty cache, and its time is CPU time."
    )


if __name__ == "__main__":
    main()
