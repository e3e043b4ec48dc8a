"""Connect a controller and a plant by signal name."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ...base.errors import InputError
from ...codegen.design.block import make_signal, signals_of
from ...codegen.design.interface import Interface
from ...codegen.design.plant import Plant
from ...codegen.design.signals import Signal, column_names

TIME = make_signal("output", "time", None, "s", "")
# How the name of an output ends that estimates a signal, and commands nothing.
ESTIMATE = "_estimate"


@dataclass(frozen=True)
class Wiring:
    """Indices into flat arrays."""

    sensed: NDArray[np.intp]  # of the plant's signals, for each input of the controller
    sent: NDArray[np.intp]  # of the controller's outputs that the plant takes
    received: NDArray[np.intp]  # of the plant's inputs, for each of those
    unconnected: tuple[str, ...]  # outputs that only the trace gets


def plant_signals(plant: Plant) -> tuple[Signal, ...]:
    return (TIME, *signals_of(plant.outputs))


def wire(controller: Interface, plant: Plant) -> Wiring:
    offered, taken = plant_signals(plant), signals_of(plant.inputs)
    if missing := [s.name for s in controller.inputs if s.name not in _names(offered)]:
        raise InputError(
            f"{controller.name} reads {', '.join(missing)}, which plant {plant.name} does not "
            f"output: it has {', '.join(_names(offered))}"
        )
    commands = tuple(s for s in controller.outputs if s.name in _names(taken))
    only_observes = all(s.name.endswith(ESTIMATE) for s in controller.outputs)
    if taken and not commands and not only_observes:
        raise InputError(
            f"{controller.name} outputs {', '.join(_names(controller.outputs))}, but plant "
            f"{plant.name} takes only {', '.join(_names(taken))}: choose another plant"
        )
    return Wiring(
        _indices(controller.inputs, offered),
        _indices(commands, controller.outputs),
        _indices(commands, taken),
        tuple(s.name for s in controller.outputs if s not in commands),
    )


def _names(signals: tuple[Signal, ...]) -> list[str]:
    return [signal.name for signal in signals]


def _size(signal: Signal) -> int | tuple[int, int]:
    return signal.shape if signal.shape and 1 not in signal.shape else signal.width


def _indices(wanted: tuple[Signal, ...], among: tuple[Signal, ...]) -> NDArray[np.intp]:
    known = {signal.name: signal for signal in among}
    places = {column: index for index, column in enumerate(column_names(among))}
    for signal in wanted:
        ours, theirs = _size(signal), _size(known[signal.name])
        if ours != theirs:
            raise InputError(
                f"{signal.name!r} has size {ours} in the controller, but {theirs} in the plant"
            )
    return np.array([places[c] for s in wanted for c in known[s.name].columns], dtype=np.intp)
