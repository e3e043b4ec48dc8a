"""A million lock-step steps on QEMU, with the memory of both sides as they go."""

import re
import tempfile
from pathlib import Path
from statistics import median

import yawline as yl
from benchmarks.speed.wall.clock import time_call
from benchmarks.tables import Rows, run, table, verdict
from yawline.studies.run.loops import close_loop, connect_to
from yawline.studies.setups import set_up

STEPS, PERIOD = 1_000_000, 0.001
MOST_GROWTH_MIB = 4


def counting_regulator() -> yl.Controller:
    c = yl.Controller("endurance", period=PERIOD)
    count = c.state("steps", 0.0)
    c.update(count, count + 1)
    c.output("count", count + 1)
    c.output("push", c.solve_qp([[1.0]], 2 * c.input("position"), [[1.0]], -1, 1).x)
    return c


def oscillator(duration: float) -> yl.Plant:
    p = yl.Plant("oscillator", step=PERIOD, duration=duration)
    x, sine, cosine = p.state("x", 1.0), p.state("sine", 0.0), p.state("cosine", 1.0)
    p.derivative(x, p.input("push") + sine)
    p.derivative(sine, cosine)
    p.derivative(cosine, -sine)
    p.output("position", x)
    return p


def resident_mib(process: int | str) -> float:
    return int(re.search(r"VmRSS:\s+(\d+)", Path(f"/proc/{process}/status").read_text())[1]) / 1024


@table("endurance", "What", "Figure", "Target")
def endurance() -> Rows:
    plant = oscillator(STEPS * PERIOD)
    setup = set_up({"controller": counting_regulator(), "plant": plant, "on": "qemu"})
    samples = []
    with connect_to(setup) as ecu:
        emulator = ecu.target.process_id
        result, failure = close_loop(
            setup, ecu, lambda _: samples.append((resident_mib("self"), resident_mib(emulator)))
        )
        if failure:
            raise failure
        counters = ecu.health().counters
    exact = result.trace["count"][-1] == counters["steps"] == STEPS
    counted = f"{counters['steps']:,}, in {result.loop_seconds:.0f} s"
    yield "Steps that the firmware counted", counted, f"each one once: {verdict(exact)}"
    # The first tenth is for warming up. Medians, as the trace's pages come and go.
    tenth = len(samples) // 10
    for side, memory in zip(("Python", "QEMU"), zip(*samples, strict=True), strict=True):
        early, late = median(memory[tenth : 2 * tenth]), median(memory[-tenth:])
        sizes = f"{early:.1f} / {late:.1f} / {max(memory):.1f} MiB"
        target = f"grows by under {MOST_GROWTH_MIB} MiB: {verdict(late - early < MOST_GROWTH_MIB)}"
        yield f"Memory of {side}: early / late / most", sizes, target
    with tempfile.TemporaryFile("w+") as file:
        seconds = time_call(lambda: result.trace.write_csv(file)).wall
        yield "Writing `trace.csv`", f"{file.tell() / 1e6:.0f} MB in {seconds:.1f} s", "none"


TABLES = [endurance]

if __name__ == "__main__":
    run(TABLES, __doc__)
