"""What a loop writes down as it runs."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ...codegen.design.interface import Interface, Status
from ...codegen.design.plant import Plant
from ...codegen.design.signals import Array, column_names, defaults, total_width
from ..health import cause_names
from ..target import Answer
from .spool import CHUNK_ROWS, Spool
from .trace import Trace
from .wiring import plant_signals

# Statuses are stored plus one, so that a fresh row has no answer.
_NO_ANSWER = 0
_STATUS_WORDS = np.array(["missed", *(status.word for status in Status)])


@dataclass(frozen=True)
class Episode:
    """Steps in a row that named the same cause, or close together that a fault struck."""

    cause: str
    start: float
    end: float
    steps: int


def steps_by_cause(episodes: list[Episode]) -> dict[str, int]:
    counts: dict[str, int] = {}
    for episode in episodes:
        counts[episode.cause] = counts.get(episode.cause, 0) + episode.steps
    return counts


class Recording:
    """`altered` are the indices of the inputs that a sensor model or a fault may change."""

    def __init__(
        self, controller: Interface, plant: Plant, altered: Sequence[int], steps: int
    ) -> None:
        self._controller, self._signals, self.altered = controller, plant_signals(plant), altered
        widths = (total_width(self._signals), len(altered), total_width(controller.outputs))
        # One row more, for where a stop condition ends the run.
        self.spool = Spool(steps + 1, 8 * sum(widths) + _STATUS_WORDS.itemsize)
        self.signals, self.measured, self._outputs = map(self.spool.array, widths)
        self._statuses = self.spool.array(dtype=np.int8)
        self._words = self.spool.array(dtype=_STATUS_WORDS.dtype)
        # A cause mask may be of any length, so each row holds its place in a table.
        self._masks = [0]
        self._mask_places = {0: 0}
        self._causes = self.spool.array(dtype=np.int32)
        self.most_iterations = 0
        self.rows = 0
        self.steps = 0  # the rows whose inputs went to the controller

    def answer(self, row: int, answer: Answer) -> None:
        status, self._outputs[row], causes, iterations = answer
        self._statuses[row] = status + 1
        if causes:
            self.blame(row, causes)
        if iterations > self.most_iterations:
            self.most_iterations = iterations

    def blame(self, row: int, causes: int) -> None:
        """Add to a row's causes."""
        mask = causes | self._masks[self._causes[row]]
        if mask not in self._mask_places:
            self._mask_places[mask] = len(self._masks)
            self._masks.append(mask)
        self._causes[row] = self._mask_places[mask]

    def trace(self) -> Trace:
        """A row without an answer shows the commands that were held."""
        rows, outputs = self.rows, self._controller.outputs
        self._fill_in()
        command_names = column_names(outputs)
        units = {column: signal.unit for signal in outputs for column in signal.columns}
        columns = {}
        described = [(column, s.unit) for s in self._signals for column in s.columns]
        for (name, unit), values in zip(described, self.signals[:rows].T, strict=True):
            name = suffixed(name, "_plant") if name in command_names else name
            columns[name], units[name] = values, unit
        described = [(column, s.unit) for s in self._controller.inputs for column in s.columns]
        for index, values in zip(self.altered, self.measured[:rows].T, strict=True):
            name = suffixed(described[index][0], "_measured")
            columns[name], units[name] = values, described[index][1]
        columns |= zip(command_names, self._outputs[:rows].T, strict=True)
        return Trace(columns | {"status": self._words[:rows]}, units, self.spool)

    def status_counts(self) -> dict[str, int]:
        statuses = self._statuses[: self.steps]
        codes = [*range(1, _STATUS_WORDS.size), _NO_ANSWER]
        counts = {str(_STATUS_WORDS[c]): int(np.count_nonzero(statuses == c)) for c in codes}
        return {word: count for word, count in counts.items() if count}

    def episodes(self) -> list[Episode]:
        places = self._causes[: self.rows]
        return find_episodes(self._controller, self.signals[:, 0], self._masks, places)

    def _fill_in(self) -> None:
        """Write the statuses in words, and the held commands into the rows without an answer."""
        held = defaults(self._controller.outputs)
        for first in range(0, self.rows, CHUNK_ROWS):
            chunk = slice(first, min(first + CHUNK_ROWS, self.rows))
            statuses = self._statuses[chunk]
            sources = np.where(statuses != _NO_ANSWER, np.arange(1, statuses.size + 1), 0)
            commands = np.vstack([held, self._outputs[chunk]])[np.maximum.accumulate(sources)]
            self._outputs[chunk], self._words[chunk] = commands, _STATUS_WORDS[statuses]
            held = commands[-1]
            self.spool.release()
        if self.rows > self.steps:
            last = self.rows - 1
            self._words[last] = self._words[last - 1] if self.steps else Status.FALLBACK.word


def find_episodes(
    controller: Interface, time: Array, masks: Sequence[int], places: NDArray[np.int32]
) -> list[Episode]:
    """`places` has, for each step, where its mask of causes is in `masks`."""
    names = [cause_names(controller, mask) for mask in masks]
    episodes = []
    for cause in dict.fromkeys(name for group in names for name in group):
        named = np.array([cause in group for group in names])[places]
        edges = np.flatnonzero(np.diff(named, prepend=False, append=False)).tolist()
        episodes += [
            Episode(cause, float(time[first]), float(time[stop - 1]), stop - first)
            for first, stop in zip(edges[::2], edges[1::2], strict=True)
        ]
    return sorted(episodes, key=lambda episode: episode.start)


def suffixed(column: str, suffix: str) -> str:
    name, bracket, index = column.partition("[")
    return name + suffix + bracket + index
