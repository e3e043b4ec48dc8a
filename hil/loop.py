"""Close the loop between a plant and a target, in lock-step or in real time."""

import gc
import math
import time
from collections import deque
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..codegen.signals import Array, defaults
from .pacing import poll, sharing_this_core
from .recording import Recording
from .sensors import Adc
from .simulation import Simulation, steps_in
from .target import Target
from .timing import Timing
from .wiring import wire

# Called with the share of the run that is done. In real time it must return at once.
Progress = Callable[[float], None]

_PROGRESS_CALLS = 100
_LAST_REPLY_WAIT = 0.25  # s


class Loop:
    """One run. If it is cut short by an exception, `recording` and `timing` hold what was done."""

    def __init__(
        self,
        target: Target,
        simulation: Simulation,
        duration: float,
        *,
        adc: Adc | None = None,
        delay: float = 0.0,
        progress: Progress | None = None,
    ) -> None:
        self._target, self._plant, self._adc, self._progress = target, simulation, adc, progress
        self.wiring = wire(target.interface, simulation.plant)
        self._period = target.interface.period
        self._steps = max(1, steps_in(duration, self._period))
        self._delay_steps = steps_in(delay, simulation.step)
        self._progress_stride = math.ceil(self._steps / _PROGRESS_CALLS)
        self.recording = Recording(target.interface, simulation.plant, adc, self._steps)
        self.timing: Timing | None = None
        self.seconds = 0.0  # of wall time in the loop
        # Commands on their way, each with the plant step at which it applies.
        self._pending: deque[tuple[int, NDArray[Any]]] = deque()
        self._apply(defaults(target.interface.outputs))
        simulation.advance(0)

    def run(self, realtime: bool) -> None:
        # A collection would stall the loop for several periods.
        collecting = gc.isenabled()
        gc.disable()
        start = time.perf_counter()
        try:
            if realtime:
                with sharing_this_core(self._target.process_id):
                    self._run_in_real_time()
            else:
                self._run_in_lock_step()
            if self._plant.stopped:
                self._observe()
        finally:
            self.seconds = time.perf_counter() - start
            if collecting:
                gc.enable()

    def _run_in_lock_step(self) -> None:
        plant, pending = self._plant, self._pending
        for row in range(self._steps):
            if plant.stopped:
                return
            answer = self._target.step(self._sample())
            self.recording.answer(row, answer)
            now = row * plant.substeps
            end = now + plant.substeps
            pending.append((now + self._delay_steps, answer.outputs))
            while pending and pending[0][0] < end:
                due, outputs = pending.popleft()
                if due > now:
                    plant.advance(due - now)
                    now = due
                self._apply(outputs)
            plant.advance(end - now)
            self._report_progress(row)

    def _run_in_real_time(self) -> None:
        plant, target, clock = self._plant, self._target, time.perf_counter
        sent, arrived = np.full((2, self._steps), math.nan)
        rows_of: dict[int, int] = {}  # by ticket, until the reply comes
        newest = -1

        def take_replies(until: float, *, only_awaited: bool = False) -> None:
            nonlocal newest
            while rows_of or not only_awaited:
                reply = poll(target, start + until)
                if reply is None:
                    return
                now = clock() - start
                if (row := rows_of.pop(reply[0], None)) is not None:
                    arrived[row] = now
                    self.recording.answer(row, reply[1])
                    if row > newest:
                        due = math.ceil(now / plant.step) + self._delay_steps
                        self._pending.append((due, reply[1].outputs))
                        newest = row

        start = clock()
        try:
            for step in range(self._steps * plant.substeps):
                if plant.stopped:
                    break
                take_replies(step * plant.step)
                row, phase = divmod(step, plant.substeps)
                if phase == 0:
                    inputs = self._sample()
                    sent[row] = clock() - start
                    rows_of[target.send(inputs)] = row
                    self._report_progress(row)
                while self._pending and self._pending[0][0] <= step:
                    self._apply(self._pending.popleft()[1])
                plant.advance(1)
            take_replies(clock() - start + self._period + _LAST_REPLY_WAIT, only_awaited=True)
            if np.isnan(arrived[self.recording.steps - 1]):
                # Silence at the end is too short for the link to notice; this asks outright.
                target.reset()
        finally:
            done = self.recording.steps
            self.timing = Timing(self._period, sent[:done], arrived[:done])

    def _observe(self) -> Array:
        """Add a row to the recording, and return the controller's inputs."""
        recording, signals = self.recording, self._plant.signals
        inputs = signals[self.wiring.sensed]
        recording.signals[recording.rows] = signals
        if self._adc:
            self._adc.measure(inputs)
            recording.inputs[recording.rows] = inputs
        recording.rows += 1
        return inputs

    def _sample(self) -> Array:
        inputs = self._observe()
        self.recording.steps += 1
        return inputs

    def _apply(self, outputs: NDArray[Any]) -> None:
        self._plant.commands[self.wiring.received] = outputs[self.wiring.sent]

    def _report_progress(self, row: int) -> None:
        if self._progress and row % self._progress_stride == 0:
            self._progress(row / self._steps)
