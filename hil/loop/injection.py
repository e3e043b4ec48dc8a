"""Make a run's faults happen, and note when each strikes."""

import hashlib
import math
from collections import deque
from collections.abc import Callable, Sequence
from statistics import NormalDist

import numpy as np

from ...base.errors import InputError, unknown_name
from ...codegen.design.block import signals_of
from ...codegen.design.interface import Interface
from ...codegen.design.plant import Plant
from ...codegen.design.signals import Array, Signal, column_names, defaults
from ..faults import DIRECTIONS, Fault
from ..impairment import Fate, Impairment
from .recording import Episode
from .simulation import steps_in

# Strikes that are no further apart make one episode, or a lossy link would make thousands.
_EPISODE_GAP_STEPS = 25
_MOST_OVERTAKERS = 3
_MOST_ROWS = 2**31
_NORMAL = NormalDist()


class _Armed:
    """A fault in one run. Its chances depend only on the seed, the fault and the step."""

    def __init__(self, fault: Fault, seed: str, period: float, places: list[int]) -> None:
        self.fault, self.amount, self.places = fault, fault.amount, places
        self.first = steps_in(fault.start, period)
        # Even the shortest fault strikes once.
        self.stop = math.inf if fault.end is None else steps_in(fault.end, period)
        self.stop = max(self.stop, self.first + 1)
        self.held: Array | None = None
        late = min(steps_in(fault.amount, period), _MOST_ROWS) if fault.kind == "latency" else 0
        self.readings: deque[Array] = deque(maxlen=1 + late)
        self.spells: list[list[int]] = []  # first row, last row, count of rows
        self._seed = seed

    def covers(self, row: int) -> bool:
        return self.first <= row < self.stop

    def draw(self, *occasion: object) -> float:
        """Uniform between 0 and 1, and never either."""
        digest = hashlib.blake2s(f"{self._seed}{occasion}".encode(), digest_size=6).digest()
        return (int.from_bytes(digest) + 0.5) / 2**48

    def strike(self, row: int) -> None:
        if not self.spells or row > self.spells[-1][1] + _EPISODE_GAP_STEPS:
            self.spells.append([row, row, 1])
        elif row > (spell := self.spells[-1])[1]:
            spell[1:] = row, spell[2] + 1


class Injector:
    def __init__(
        self, faults: Sequence[Fault], seed: int, controller: Interface, plant: Plant, steps: int
    ) -> None:
        self._period = period = controller.period
        self._idle = defaults(signals_of(plant.inputs))
        signals = {"sensor": controller.inputs, "actuator": signals_of(plant.inputs)}
        self._armed = [
            _Armed(fault, f"{seed} {index}", period, _places(fault, signals.get(fault.place)))
            for index, fault in enumerate(faults)
        ]
        for armed in self._armed:
            if armed.first >= steps:
                raise InputError(
                    f"the fault '{armed.fault}' would never strike: "
                    f"the run ends at {steps * period:.4g} s"
                )
        self._links, self._sensors, self._actuators, self._restarts = (
            [armed for armed in self._armed if armed.fault.place == place]
            for place in ("link", "sensor", "actuator", "firmware")
        )
        self.altered_inputs = {place for armed in self._sensors for place in armed.places}
        self.acts_on_commands = bool(self._actuators)

    def sense(self, row: int, inputs: Array) -> None:
        """Replace the true inputs with what the faulty sensors read."""
        for armed in self._sensors:
            kind, places = armed.fault.kind, armed.places
            if kind == "latency":
                armed.readings.append(inputs[places])
            if not armed.covers(row):
                continue
            if kind in ("noise", "relative_noise"):
                noise = [armed.amount * _NORMAL.inv_cdf(armed.draw(row, p)) for p in places]
                inputs[places] += noise if kind == "noise" else inputs[places] * noise
            elif kind == "bias":
                inputs[places] += armed.amount
            elif kind == "scale":
                inputs[places] *= armed.amount
            elif kind == "quantize":
                inputs[places] = armed.amount * np.rint(inputs[places] / armed.amount)
            elif kind == "latency":
                inputs[places] = armed.readings[0]
            elif kind == "stuck":
                if armed.held is None:
                    armed.held = inputs[places]
                inputs[places] = armed.held if armed.fault.value is None else armed.amount
            elif armed.draw(row) < armed.amount:
                inputs[places] = math.nan if kind == "nan" else 0.0
            else:
                continue
            armed.strike(row)

    def actuate(self, row: int, commands: Array) -> None:
        """Replace the plant's inputs with what the faulty actuators deliver."""
        for armed in self._actuators:
            if armed.covers(row):
                idle = self._idle[armed.places]
                commands[armed.places] = idle + armed.amount * (commands[armed.places] - idle)
                armed.strike(row)

    def restart_due(self, row: int) -> float | None:
        """For how long the firmware is to be down, if it restarts at this step."""
        due = [armed for armed in self._restarts if armed.first == row]
        for armed in due:
            armed.strike(row)
        return max((armed.amount for armed in due), default=None)

    def impairment(self, present_row: Callable[[], int], realtime: bool) -> Impairment | None:
        for armed in self._links:
            if not realtime and armed.fault.kind in ("loss", "corrupt") and armed.amount == 1:
                raise InputError(
                    f"with the fault '{armed.fault}' lock-step would wait forever: run in real time"
                )
        if not self._links:
            return None
        return Impairment(*(self._judge(direction, present_row) for direction in DIRECTIONS))

    def episodes(self, rows: int) -> list[Episode]:
        return [
            Episode(a.fault.cause, first * self._period, min(last, rows - 1) * self._period, count)
            for a in self._armed
            for first, last, count in a.spells
            if first < rows
        ]

    def _judge(self, direction: str, present_row: Callable[[], int]) -> Callable[[], Fate]:
        faults = [armed for armed in self._links if armed.fault.on in (None, direction)]
        counted_row, ordinal = -1, 0

        def next_fate() -> Fate:
            nonlocal counted_row, ordinal
            row, fate = present_row(), Fate()
            counted_row, ordinal = row, ordinal + 1 if row == counted_row else 0
            for armed in faults:
                kind, chance = armed.fault.kind, armed.draw(direction, row, ordinal)
                if not armed.covers(row) or (kind != "delay" and chance >= armed.amount):
                    continue
                armed.strike(row)
                if kind == "delay":
                    fate.delay += armed.amount
                elif kind == "loss":
                    fate.copies = 0
                elif kind == "duplicate":
                    fate.copies *= 2
                elif kind == "reorder":
                    fate.overtakers = 1 + int(_MOST_OVERTAKERS * chance / armed.amount)
                else:
                    fate.damage_at = chance / armed.amount
            return fate

        return next_fate


def _places(fault: Fault, signals: tuple[Signal, ...] | None) -> list[int]:
    """The indices of a signal's elements, or of the one element named."""
    if signals is None:
        return []
    columns = column_names(signals)
    places = [i for i, name in enumerate(columns) if fault.on in (name, name.partition("[")[0])]
    if not places:
        raise unknown_name(fault.place, str(fault.on), (signal.name for signal in signals))
    return places
