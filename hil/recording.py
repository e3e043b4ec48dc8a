"""What a loop writes down as it runs."""

from dataclasses import dataclass

import numpy as np

from ..codegen.errors import InputError
from ..codegen.interface import Interface, Status
from ..codegen.plant import Plant
from ..codegen.signals import column_names, defaults, total_width
from .sensors import Adc
from .target import Answer
from .trace import Trace
from .wiring import plant_signals

_MAX_VALUES = 2.5e8
_NO_ANSWER = len(Status)
_STATUS_WORDS = np.array([*(status.word for status in Status), "missed"])


@dataclass(frozen=True)
class Episode:
    """Steps in a row that named the same cause."""

    cause: str
    start: float
    end: float
    steps: int


class Recording:
    def __init__(self, controller: Interface, plant: Plant, adc: Adc | None, steps: int) -> None:
        self._controller, self._signals, self._adc = controller, plant_signals(plant), adc
        groups = (self._signals, controller.inputs, controller.outputs)
        if steps * sum(map(total_width, groups)) > _MAX_VALUES:
            raise InputError(f"a trace of {steps} steps does not fit in memory: shorten the run")
        # One row more, for where a stop condition ends the run.
        self.signals, self.inputs, self._outputs = (
            np.zeros((steps + 1, total_width(group))) for group in groups
        )
        self._statuses = np.full(steps + 1, _NO_ANSWER)
        self._causes: dict[int, int] = {}
        self.most_iterations = 0
        self.rows = 0
        self.steps = 0  # the rows whose inputs went to the controller

    def answer(self, row: int, answer: Answer) -> None:
        self._statuses[row], self._outputs[row], causes, iterations = answer
        if causes:
            self._causes[row] = causes
        if iterations > self.most_iterations:
            self.most_iterations = iterations

    def trace(self) -> Trace:
        """A row without an answer shows the commands that were held."""
        rows, outputs = self.rows, self._controller.outputs
        statuses = self._statuses[:rows].copy()
        answered = np.where(statuses != _NO_ANSWER, np.arange(1, rows + 1), 0)
        commands = np.vstack([defaults(outputs), self._outputs[:rows]])
        commands = commands[np.maximum.accumulate(answered)]
        if rows > self.steps:
            statuses[-1] = statuses[-2] if self.steps else Status.FALLBACK

        command_names = column_names(outputs)
        units = {column: signal.unit for signal in outputs for column in signal.columns}
        columns = {}
        described = [(column, s.unit) for s in self._signals for column in s.columns]
        for (name, unit), values in zip(described, self.signals[:rows].T, strict=True):
            name = _suffixed(name, "_plant") if name in command_names else name
            columns[name], units[name] = values, unit
        described = [(column, s.unit) for s in self._controller.inputs for column in s.columns]
        for index in self._adc.altered if self._adc else ():
            name = _suffixed(described[index][0], "_measured")
            columns[name], units[name] = self.inputs[:rows, index], described[index][1]
        columns |= zip(command_names, commands.T, strict=True)
        return Trace(columns | {"status": _STATUS_WORDS[statuses]}, units)

    def status_counts(self) -> dict[str, int]:
        counts = np.bincount(self._statuses[: self.steps], minlength=_STATUS_WORDS.size)
        return {str(w): int(n) for w, n in zip(_STATUS_WORDS, counts, strict=True) if n}

    def episodes(self) -> list[Episode]:
        rows_of: dict[str, list[int]] = {}
        for row, mask in sorted(self._causes.items()):
            for cause in self._controller.cause_names(mask):
                rows_of.setdefault(cause, []).append(row)
        time = self.signals[:, 0]
        episodes = [
            Episode(cause, float(time[run[0]]), float(time[run[-1]]), run.size)
            for cause, rows in rows_of.items()
            for run in np.split(np.array(rows), np.flatnonzero(np.diff(rows) > 1) + 1)
        ]
        return sorted(episodes, key=lambda episode: episode.start)


def _suffixed(column: str, suffix: str) -> str:
    name, bracket, index = column.partition("[")
    return name + suffix + bracket + index
