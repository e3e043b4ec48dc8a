"""A million lock-step steps on qemu, with the memory of both sides as they go.

Usage: endurance.py [STEPS]
"""

import re
import sys
import tempfile
import time
from pathlib import Path

import yawline as yl
from yawline.studies.run.runs import close_loop, connect_to
from yawline.studies.setups import set_up

PERIOD = 0.001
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


def main(steps: int) -> int:
    plant = oscillator(steps * PERIOD)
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
    with tempfile.TemporaryFile("w+") as file:
        start = time.perf_counter()
        result.trace.write_csv(file)
        seconds, size = time.perf_counter() - start, file.tell()
    print(f"{result.statuses} in {result.loop_seconds:.0f} s; the firmware counted {counters}")
    print(f"trace.csv: {size / 1e6:.0f} MB in {seconds:.1f} s, then {resident_mib('self'):.1f} MiB")
    flat = True
    # The first tenth is for warming up. Medians, as the trace's pages come and go.
    tenth = len(samples) // 10
    for side, memory in zip(("Python", "QEMU"), zip(*samples, strict=True), strict=True):
        early, late = (
            sorted(part)[tenth // 2] for part in (memory[tenth:][:tenth], memory[-tenth:])
        )
        print(f"{side}: {early:.1f} MiB early, {late:.1f} MiB late, {max(memory):.1f} MiB at most")
        flat &= late - early < MOST_GROWTH_MIB
    exact = result.trace["count"][-1] == counters["steps"] == steps
    return 0 if flat and exact else 1


if __name__ == "__main__":
    sys.exit(main(int(sys.argv[1]) if sys.argv[1:] else 1_000_000))
