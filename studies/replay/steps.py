"""A log's inputs, the controller's answers and their truths, with a row for each step."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import pairwise

import numpy as np

from ...codegen.design.interface import Interface, Status
from ...codegen.design.signals import Array, column_names
from ...hil.loop.closed_loop import Progress
from ...hil.loop.open_loop import Answers
from ...hil.loop.recording import Episode, find_episodes, suffixed
from ...hil.loop.spool import CHUNK_ROWS
from ...hil.loop.trace import Trace
from ...hil.loop.wiring import ESTIMATE
from ...hil.target import Target
from ...vehicle.parameters import Vehicle
from ..logs.reading import Log
from ..logs.store import pieces
from ..logs.timeline import Channel, plan_steps
from .results import Score

_LEAST_SPEED = 2.0  # m/s; below it, the direction of travel is mostly noise
_WORDS = np.array([status.word for status in Status])


def truth_names(face: Interface) -> dict[str, list[str]]:
    """For each output: what it estimates, or else itself as the log recorded it."""
    names = {}
    for output in face.outputs:
        for column in output.columns:
            estimated = output.name.removesuffix(ESTIMATE) + column.removeprefix(output.name)
            names[column] = list(dict.fromkeys([estimated, column]))
    return names


class Steps:
    """The arrays of a long log are files, so each is worked on in pieces."""

    def __init__(self, face: Interface, log: Log) -> None:
        self._face, self._log, self._store = face, log, log.store
        names = column_names(face.inputs)
        sensed = {name: log.channels[name] for name in names or ["time"]}
        self._time, self._restarts = plan_steps(log.name, sensed, face.period, log.notes)
        self._inputs = {name: log.store.apply(sensed[name].at, self._time) for name in names}
        width = len(column_names(face.outputs))
        self.answers = Answers(face, self._time.size, log.store.spool(self._time.size, 8 * width))

    def run(self, target: Target, progress: Progress | None) -> None:
        for first, end in pairwise([0, *self._restarts, self._time.size]):
            target.reset()
            for start in range(first, end, CHUNK_ROWS):
                rows = np.empty((min(CHUNK_ROWS, end - start), len(self._inputs)))
                for index, values in enumerate(self._inputs.values()):
                    rows[:, index] = values[start : start + len(rows)]
                self.answers.step(target, rows)
                self._store.release()
                if progress:
                    progress(self.answers.rows / self._time.size)

    def statuses(self) -> dict[str, int]:
        counts = np.zeros(len(Status), int)
        for part in self._done():
            counts += np.bincount(self.answers.statuses[part], minlength=len(Status))
        return {status.word: int(counts[status]) for status in Status if counts[status]}

    def episodes(self) -> list[Episode]:
        episodes: list[Episode] = []
        ongoing: dict[str, int] = {}  # where those are that lasted to the end of the last piece
        for part in self._done():
            time, places = self._time[part], self.answers.cause_places[part]
            before, ongoing = ongoing, {}
            for new in find_episodes(self._face, time, self.answers.cause_masks, places):
                if new.start == time[0] and new.cause in before:
                    old = episodes[index := before[new.cause]]
                    episodes[index] = replace(old, end=new.end, steps=old.steps + new.steps)
                else:
                    index = len(episodes)
                    episodes.append(new)
                if new.end == time[-1]:
                    ongoing[new.cause] = index
        return episodes

    def scored_trace(
        self, units: Mapping[str, str], car: Vehicle | None
    ) -> tuple[Trace, dict[str, Score]]:
        """No text of the log gets into it, so none can become a spreadsheet's formula."""
        done, log, store = slice(self.answers.rows), self._log, self._store
        time, names = self._time[done], column_names(self._face.outputs)
        outputs = dict(zip(names, self.answers.outputs[done].T, strict=True))
        columns = {"time": time} | {name: values[done] for name, values in self._inputs.items()}
        shown_units, scores = {**units, "time": "s"}, {}
        for output, candidates in truth_names(self._face).items():
            for name in (name for name in candidates if name in log.channels):
                truth, unit = store.apply(log.channels[name].at, time), units[output]
                column = suffixed(name, "_logged") if name in outputs or name in columns else name
                if not (score := Score.of(self._pairs(outputs[output], truth), column, unit)):
                    continue
                columns[column], shown_units[column] = truth, unit
                if name == "sideslip" and (speed := log.car_signal("speed", units, car)):
                    score = self._while_moving(score, outputs[output], truth, speed)
                if score:
                    scores[output] = score
                break
        words = store.joined((_WORDS[self.answers.statuses[p]] for p in self._done()), _WORDS.dtype)
        return Trace(columns | outputs | {"status": words}, shown_units, store), scores

    def _while_moving(
        self, whole: Score, output: Array, truth: Array, speed: Channel
    ) -> Score | None:
        pairs = (
            (output[p], np.where(abs(speed.at(self._time[p])) < _LEAST_SPEED, np.nan, truth[p]))
            for p in self._done()
        )
        score = Score.of(pairs, whole.truth, whole.unit)
        if left_out := whole.steps - (score.steps if score else 0):
            self._log.notes.append(
                f"sideslip is not scored in the {left_out} step(s) below {_LEAST_SPEED:g} m/s"
            )
        return score

    def _pairs(self, output: Array, truth: Array) -> Iterator[tuple[Array, Array]]:
        return ((output[part], truth[part]) for part in self._done())

    def _done(self) -> Iterator[slice]:
        return pieces(self.answers.rows, self._store)
