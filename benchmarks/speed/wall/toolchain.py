"""Wall-clock figures of the toolchain, with warm caches. They are reported, and gate nothing.

python benchmarks/toolchain.py [--quick]
"""

import random
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable

import yawline as yl

COMMAND = [sys.executable, "-m", "yawline"]


def best_of(repeats: int, measure: Callable[[], float]) -> float:
    measure()  # warms the caches
    return min(measure() for _ in range(repeats))


def command_seconds(*arguments: str) -> float:
    start = time.perf_counter()
    subprocess.run([*COMMAND, *arguments], check=True, stdout=subprocess.DEVNULL)
    return time.perf_counter() - start


def build_seconds() -> float:
    """Another weight each time, so that the controller itself is compiled anew."""
    weight = f"weights=[{random.uniform(300, 350)}, 1742.2]"
    with tempfile.TemporaryDirectory() as folder:
        return command_seconds("build", "mpc_brake_roll", "--option", weight, "--out", folder)


def report(label: str, figure: str, target: str, met: bool) -> None:
    print(f"{label:48} {figure:>9}   target {target:9} {'met' if met else 'MISSED'}", flush=True)


def report_seconds(label: str, seconds: float, limit: float) -> None:
    report(label, f"{seconds:.3f} s", f"< {limit} s", seconds < limit)


def main(quick: bool) -> None:
    repeats = 1 if quick else 5
    report_seconds("yawline --help", best_of(repeats, lambda: command_seconds("--help")), 0.3)
    report_seconds("yawline build mpc_brake_roll", best_of(repeats, build_seconds), 5)
    for name in ("mpc_brake_roll", "lqr_brake_roll"):
        seconds = best_of(repeats, lambda name=name: yl.run(name, baseline=False).loop_seconds)
        report_seconds(f"12 s maneuver on host, {name}", seconds, 0.2)
    for name, least in (("mpc_brake_roll", 0.995), ("lqr_brake_roll", 0.97)):
        duration = 4.0 if quick else None
        timing = yl.run(name, on="qemu", realtime=True, duration=duration, baseline=False).timing
        peer = yl.run(name, on="none", realtime=True, duration=duration).timing
        label = f"deadlines met on qemu at {1e3 * timing.period:g} ms, {name}"
        report(label, f"{timing.share_met:.2%}", f"{least:.1%}", timing.share_met >= least)
        latency = timing.summary()["latency"]
        print("    latency in ms:", ", ".join(f"{k} {1e3 * v:.3f}" for k, v in latency.items()))
        print(f"    with no target at all, this machine met {peer.share_met:.2%}")


if __name__ == "__main__":
    main(quick="--quick" in sys.argv[1:])
