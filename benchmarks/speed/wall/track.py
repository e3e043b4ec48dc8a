"""Time the general plant and `yawline verify`.

Name .tir files as arguments to time the plant on those tires too. Each figure is the best of two
tries, so the compiler's cache is warm. CPU time says more than wall time on a busy machine.
"""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import yawline as yl
from yawline.hil.loop.simulation import Simulation, steps_in
from yawline.vehicle.maneuvers import MANEUVERS
from yawline.vehicle.plants import build_plant

TRIES = 2


def timed(work: Callable[[], None]) -> tuple[float, float]:
    """The least wall and CPU seconds, with those of child processes."""

    def once() -> tuple[float, float]:
        wall, cpu = time.perf_counter(), sum(os.times()[:4])
        work()
        return time.perf_counter() - wall, sum(os.times()[:4]) - cpu

    return map(min, zip(*(once() for _ in range(TRIES)), strict=True))


def time_plant(label: str, car: yl.Vehicle) -> None:
    plant = build_plant("general", car, MANEUVERS["sine_with_dwell"].replace(amplitude_degrees=120))
    runs = 20

    def drive() -> None:
        for _ in range(runs):
            simulation = Simulation(plant, plant.step, {})
            simulation.advance(steps_in(plant.duration, plant.step))

    wall, cpu = (runs * plant.duration / seconds for seconds in timed(drive))
    print(f"general plant, {label}: {wall:.0f} times real time ({cpu:.0f} by CPU time)")


def time_verify(controller: str) -> None:
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "yawline", "verify", controller, "--vehicle", "bmw_320i"]

        def verify() -> None:
            done = subprocess.run([*command, "--out", folder], capture_output=True, text=True)
            if "runs m" not in done.stdout:
                sys.exit(done.stderr)

        wall, cpu = timed(verify)
    print(f"yawline verify {controller} on host: {wall:.1f} s ({cpu:.1f} s of CPU)")


def main() -> None:
    car = yl.load_vehicle("bmw_320i")
    time_plant(car.name, car)
    for path in map(Path, sys.argv[1:]):
        time_plant(path.name, car.replace(tire=yl.load_tire(path)))
    for controller in ("mpc_brake_roll", "lqr_brake_roll"):
        time_verify(controller)


if __name__ == "__main__":
    main()
