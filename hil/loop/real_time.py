"""Pace a plant by the wall clock, and take the controller's replies as they come."""

import math
from collections.abc import Callable
from time import perf_counter
from typing import Any

from ..target import UNPROMPTED, Answer, SessionLostError
from .pacing import poll, sharing_this_core
from .rig import Rig
from .timing import Timing

_LAST_REPLY_WAIT = 0.25  # s


class RealTimeRun:
    def __init__(self, rig: Rig) -> None:
        self._rig, self._target, self._recording = rig, rig.target, rig.recording
        self._period = rig.target.interface.period
        self._sent, self._arrived = rig.recording.spool.array(), rig.recording.spool.array()
        self._rows_of: dict[int, int] = {}  # by ticket, until the reply comes
        self._newest_answered = -1
        # The newest row with unprompted outputs, and their causes, until a reply comes again.
        self._unprompted: tuple[int, int] | None = None
        self._start = math.nan

    @property
    def timing(self) -> Timing:
        done = self._recording.steps
        return Timing(self._period, self._sent[:done], self._arrived[:done])

    def run(self) -> None:
        rig, plant = self._rig, self._rig.plant
        if rig.injector:
            # By the clock, so that an outage ends even while the loop waits on the link.
            self._target.impair(rig.injector.impairment(self._row_by_the_clock, realtime=True))
        with sharing_this_core(self._target.process_id):
            self._start = perf_counter()
            for step in range(rig.steps * plant.substeps):
                if plant.stopped:
                    break
                self._despite_restarts(self._take_replies, step * plant.step)
                row, phase = divmod(step, plant.substeps)
                if phase == 0:
                    self._despite_restarts(self._begin_row, row, step)
                while rig.pending and rig.pending[0][0] <= step:
                    rig.apply(rig.pending.popleft()[1])
                plant.advance(1)
            self._despite_restarts(self._take_last_replies)

    def _now(self) -> float:
        return perf_counter() - self._start

    def _row_by_the_clock(self) -> int:
        return int(self._now() / self._period)

    def _begin_row(self, row: int, step: int) -> None:
        rig = self._rig
        inputs = rig.sample()
        self._sent[row], self._arrived[row] = self._now(), math.nan
        if rig.restart_if_due(row):
            self._open_gap()
        if row < rig.gap_ends:
            answer = rig.gap_answer()
            self._recording.answer(row, answer)
            rig.command(step, answer.outputs)
        else:
            self._rows_of[self._target.send(inputs)] = row
        rig.report_progress(row)

    def _take_replies(self, until: float) -> None:
        while reply := poll(self._target, self._start + until):
            self._take(*reply)

    def _take_last_replies(self) -> None:
        deadline = perf_counter() + self._period + _LAST_REPLY_WAIT
        while self._rows_of and (reply := poll(self._target, deadline)):
            if reply[0] != UNPROMPTED:  # The inputs go stale now because the run is over.
                self._take(*reply)
        if self._recording.steps - 1 in self._rows_of.values():
            # Silence at the end is too short for the link to notice; this asks outright.
            self._target.impair(None)
            self._target.check_alive()

    def _take(self, ticket: int, answer: Answer) -> None:
        now, recording = self._now(), self._recording
        if ticket == UNPROMPTED and recording.steps:
            row = recording.steps - 1
            # The firmware's ticks drift against the rows, and may pass one by.
            since, causes = self._unprompted or (row, 0)
            for passed in range(since + 1, row):
                recording.blame(passed, causes & answer.causes)
            self._unprompted = row, answer.causes
            recording.answer(row, answer)
        elif ticket in self._rows_of:
            row = self._rows_of.pop(ticket)
            self._arrived[row] = now
            recording.answer(row, answer)
            if row < self._newest_answered:
                return
            self._newest_answered, self._unprompted = row, None
        else:
            return
        self._rig.command(math.ceil(now / self._rig.plant.step), answer.outputs)

    def _despite_restarts(self, action: Callable[..., None], *arguments: Any) -> None:
        try:
            action(*arguments)
        except SessionLostError:
            self._target.reconnect()
            self._open_gap()

    def _open_gap(self) -> None:
        """The plant stood still while the session was opened, and catches up without control."""
        rig = self._rig
        for row in range(self._newest_answered + 1, self._recording.steps):
            self._recording.blame(row, rig.no_session)
        rig.gap_ends = max(rig.gap_ends, self._row_by_the_clock() + 1)
        rig.pending.clear()
        self._rows_of.clear()
        self._unprompted = None
