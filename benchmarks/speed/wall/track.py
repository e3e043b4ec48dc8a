"""Time the general plant, `yawline verify` and `yawline tune`."""

import tempfile
from functools import partial
from pathlib import Path

import yawline as yl
from benchmarks.speed.wall.clock import best_of, time_call, time_command
from benchmarks.tables import Row, Rows, run, table
from yawline.hil.loop.simulation import Simulation, steps_in
from yawline.vehicle.maneuvers import MANEUVERS
from yawline.vehicle.plants import build_plant

CAR, TRIES, RUNS = "bmw_320i", 2, 20


def plant_speed(label: str, car: yl.Vehicle) -> Row:
    plant = build_plant("general", car, MANEUVERS["sine_with_dwell"].replace(amplitude_degrees=120))

    def drive() -> None:
        for _ in range(RUNS):
            simulation = Simulation(plant, plant.step, {})
            simulation.advance(steps_in(plant.duration, plant.step))

    usage = best_of(TRIES, partial(time_call, drive))
    return label, RUNS * plant.duration / usage.wall


@table("plant-speed", "Tires", "Times real time", needs="tyres/MagicFormula61_Parameters.tir")
def plants(tire_file: Path) -> Rows:
    car = yl.load_vehicle(CAR)
    yield plant_speed("The default, a similarity tire", car)
    yield plant_speed(
        "Magic Formula 6.1, from a `.tir` file", car.replace(tire=yl.load_tire(tire_file))
    )


@table("study-times", "Command", "Clock (s)", "Processor (s)")
def studies() -> Rows:
    for name in ("esc", "mpc_brake_roll", "lqr_brake_roll"):
        words = ("verify", name, "--vehicle", CAR)
        yield f"`yawline {' '.join(words)}`", *best_of(1, partial(time_command, *words)).seconds
    # Each design that it tries is a build, so a warm cache would flatter it.
    search = "tune lqr_brake_roll --particles 8 --iterations 5 --polish 3"
    with tempfile.TemporaryDirectory() as cache:
        usage = time_command(*search.split(), environment={"YAWLINE_CACHE": cache})
    yield f"`yawline {search}`, with an empty cache", *usage.seconds


TABLES = [plants, studies]

if __name__ == "__main__":
    run(TABLES, __doc__)
