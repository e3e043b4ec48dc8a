"""Drive a plant with no controller, as a maneuver does to size itself to a car."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ..codegen.design.plant import Plant
from ..codegen.design.signals import Array, column_names
from ..hil.loop.simulation import Simulation, steps_in
from ..hil.loop.wiring import plant_signals
from ..vehicle.maneuvers.base import Maneuver, Rehearsal
from ..vehicle.parameters import Vehicle
from ..vehicle.plants import build_plant


def open_loop(
    plant: Plant,
    parameters: Mapping[str, Any] | None = None,
    commands: Mapping[str, float] | None = None,
    *,
    period: float = 0.004,
) -> dict[str, Array]:
    """The plant's signals over its whole duration, with these commands held."""
    simulation = Simulation(plant, period, parameters or {})
    simulation.hold(commands or {})
    rows = [simulation.signals.copy()]
    while len(rows) <= steps_in(plant.duration, period) and not simulation.stopped:
        simulation.advance(simulation.substeps)
        rows.append(simulation.signals.copy())
    return dict(zip(column_names(plant_signals(plant)), np.array(rows).T, strict=True))


def rehearsal(
    name: str, car: Vehicle, options: Mapping[str, Any], parameters: Mapping[str, Any]
) -> Rehearsal:
    built: list[tuple[Maneuver, Plant]] = []

    def rehearse(maneuver: Maneuver, changes: Mapping[str, float]) -> dict[str, Array]:
        if not built or built[-1][0] != maneuver:
            built.append((maneuver, build_plant(name, car, maneuver, **options)))
        plant = built[-1][1]
        known = {parameter.signal.name for parameter in plant.parameters}
        return open_loop(plant, {k: v for k, v in parameters.items() if k in known} | {**changes})

    return rehearse
