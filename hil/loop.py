"""Close the loop between a plant and a target, in lock-step or in real time."""

import gc
import math
import time
from collections import deque
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..codegen.errors import InputError
from ..codegen.interface import Status
from ..codegen.signals import Array, defaults
from .faults import Fault
from .health import Overrule, overrule_mask
from .injection import Injector
from .pacing import poll, sharing_this_core
from .recording import Episode, Recording
from .sensors import Adc
from .simulation import Simulation, steps_in
from .spool import CHUNK_ROWS
from .supervisor import Ramp
from .target import UNPROMPTED, Answer, SessionLostError, Target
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
        faults: Sequence[Fault] = (),
        seed: int = 0,
        progress: Progress | None = None,
    ) -> None:
        self._target, self._plant, self._adc, self._progress = target, simulation, adc, progress
        self.wiring = wire(target.interface, simulation.plant)
        self._period = target.interface.period
        self._steps = max(1, steps_in(duration, self._period))
        self._delay_steps = steps_in(delay, simulation.step)
        self._progress_stride = math.ceil(self._steps / _PROGRESS_CALLS)
        face, plant = target.interface, simulation.plant
        self._injector = Injector(faults, seed, face, plant, self._steps) if faults else None
        altered = set(adc.altered.tolist() if adc else ())
        altered |= self._injector.altered_inputs if self._injector else set()
        self.recording = Recording(face, plant, sorted(altered), self._steps)
        self.timing: Timing | None = None
        self.seconds = 0.0  # of wall time in the loop
        # Commands on their way, each with the plant step at which it applies.
        self._pending: deque[tuple[int, NDArray[Any]]] = deque()
        self._ramp, self._no_session = Ramp(face), overrule_mask(face, Overrule.NO_SESSION)
        self._gap_ends = 0  # the first row after a restart that goes to the firmware
        self._commanded: NDArray[Any] = defaults(face.outputs)  # the newest, pending or not
        self._applied = self._commanded
        self._apply(self._applied)
        simulation.advance(0)

    def run(self, realtime: bool) -> None:
        if self._target.timer_driven and not realtime:
            raise InputError(
                "this firmware reads analog inputs and steps by its own timer: run in real time"
            )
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
            self._target.impair(None)
            if collecting:
                gc.enable()

    def episodes(self) -> list[Episode]:
        """Each injected fault, each cause that a step named, and what the supervisor did."""
        injected = self._injector.episodes(self.recording.steps) if self._injector else []
        return sorted([*injected, *self.recording.episodes()], key=lambda episode: episode.start)

    def _run_in_lock_step(self) -> None:
        plant, pending, injector = self._plant, self._pending, self._injector
        if injector:
            self._target.impair(injector.impairment(lambda: self.recording.steps - 1, False))
        for row in range(self._steps):
            if plant.stopped:
                return
            inputs = self._sample()
            if injector:
                self._restart_if_due(injector, row)
            answer = self._gap_answer() if row < self._gap_ends else self._step(inputs)
            self.recording.answer(row, answer)
            self._commanded = answer.outputs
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

    def _step(self, inputs: Array) -> Answer:
        try:
            return self._target.step(inputs)
        except SessionLostError:
            self._target.reconnect()
            return self._gap_answer()

    def _run_in_real_time(self) -> None:
        plant, target, clock = self._plant, self._target, time.perf_counter
        recording, injector = self.recording, self._injector
        sent, arrived = recording.spool.array(), recording.spool.array()
        rows_of: dict[int, int] = {}  # by ticket, until the reply comes
        newest = -1

        def row_by_the_clock() -> int:
            return int((clock() - start) / self._period)

        def take_replies(until: float, *, only_awaited: bool = False) -> None:
            nonlocal newest
            while rows_of or not only_awaited:
                reply = poll(target, start + until)
                if reply is None:
                    return
                (ticket, answer), now = reply, clock() - start
                if ticket == UNPROMPTED and recording.steps:
                    recording.answer(recording.steps - 1, answer)
                elif (row := rows_of.pop(ticket, None)) is not None:
                    arrived[row] = now
                    recording.answer(row, answer)
                    if row < newest:
                        continue
                    newest = row
                else:
                    continue
                self._commanded = answer.outputs
                due = math.ceil(now / plant.step) + self._delay_steps
                self._pending.append((due, answer.outputs))

        def catch_up_after_restart() -> None:
            """The plant has stood still meanwhile, so it runs through the gap without control."""
            for row in range(newest + 1, recording.steps):
                recording.blame(row, self._no_session)
            self._gap_ends = max(self._gap_ends, row_by_the_clock() + 1)
            rows_of.clear()
            self._pending.clear()

        def start_row(row: int, step: int) -> None:
            inputs = self._sample()
            sent[row], arrived[row] = clock() - start, math.nan
            if injector and self._restart_if_due(injector, row):
                catch_up_after_restart()
            if row < self._gap_ends:
                answer = self._gap_answer()
                recording.answer(row, answer)
                self._commanded = answer.outputs
                self._pending.append((step + self._delay_steps, answer.outputs))
            else:
                rows_of[target.send(inputs)] = row
            self._report_progress(row)

        def despite_restarts(action: Callable[..., None], *arguments: Any) -> None:
            try:
                action(*arguments)
            except SessionLostError:
                target.reconnect()
                catch_up_after_restart()

        if injector:
            # By the clock, so that an outage ends even while the loop waits on the link.
            target.impair(injector.impairment(row_by_the_clock, True))
        start = clock()
        try:
            for step in range(self._steps * plant.substeps):
                if plant.stopped:
                    break
                despite_restarts(take_replies, step * plant.step)
                row, phase = divmod(step, plant.substeps)
                if phase == 0:
                    despite_restarts(start_row, row, step)
                while self._pending and self._pending[0][0] <= step:
                    self._apply(self._pending.popleft()[1])
                plant.advance(1)
            last_call = clock() - start + self._period + _LAST_REPLY_WAIT
            despite_restarts(partial(take_replies, last_call, only_awaited=True))
            if rows_of and np.isnan(arrived[recording.steps - 1]):
                # Silence at the end is too short for the link to notice; this asks outright.
                target.impair(None)
                despite_restarts(target.check_alive)
        finally:
            done = recording.steps
            self.timing = Timing(self._period, sent[:done], arrived[:done])

    def _restart_if_due(self, injector: Injector, row: int) -> bool:
        if (outage := injector.restart_due(row)) is None:
            return False
        self._target.restart()
        self._gap_ends = max(self._gap_ends, row + max(1, steps_in(outage, self._period)))
        return True

    def _gap_answer(self) -> Answer:
        """What firmware commands until a session starts."""
        return Answer(Status.FALLBACK, self._ramp(self._commanded), self._no_session, 0)

    def _observe(self) -> Array:
        """Add a row to the recording, and return the controller's inputs."""
        recording, signals = self.recording, self._plant.signals
        inputs, row = signals[self.wiring.sensed], recording.rows
        recording.signals[row] = signals
        if self._adc:
            self._adc.measure(inputs)
        if self._injector:
            self._injector.sense(row, inputs)
        if recording.altered:
            recording.measured[row] = inputs[recording.altered]
        recording.rows += 1
        if row % CHUNK_ROWS == 0:
            recording.spool.release()
        return inputs

    def _sample(self) -> Array:
        inputs = self._observe()
        self.recording.steps += 1
        if self._injector and self._injector.acts_on_commands:
            self._apply(self._applied)  # A fault may begin or end while a command holds.
        return inputs

    def _apply(self, outputs: NDArray[Any]) -> None:
        commands, injector, self._applied = self._plant.commands, self._injector, outputs
        commands[self.wiring.received] = outputs[self.wiring.sent]
        if injector and injector.acts_on_commands:
            injector.actuate(self.recording.steps - 1, commands)

    def _report_progress(self, row: int) -> None:
        if self._progress and row % self._progress_stride == 0:
            self._progress(row / self._steps)
