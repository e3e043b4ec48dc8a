"""Close the loop between a plant and a target, in lock-step or in real time."""

import gc
import time
from collections.abc import Sequence

from ...base.errors import InputError
from ...codegen.design.signals import Array
from ..faults import Fault
from ..sensors import Sensors
from ..target import Answer, SessionLostError, Target
from .injection import Injector
from .real_time import RealTimeRun
from .recording import Episode
from .rig import Progress, Rig
from .simulation import Simulation, steps_in
from .timing import Timing

__all__ = ["Loop", "Progress"]


class Loop:
    """One run. If it is cut short by an exception, `recording` and `timing` hold what was done."""

    def __init__(
        self,
        target: Target,
        simulation: Simulation,
        duration: float,
        *,
        sensors: Sequence[Sensors] = (),
        delay: float = 0.0,
        faults: Sequence[Fault] = (),
        seed: int = 0,
        progress: Progress | None = None,
    ) -> None:
        face = target.interface
        steps = max(1, steps_in(duration, face.period))
        injector = Injector(faults, seed, face, simulation.plant, steps) if faults else None
        self._rig = Rig(target, simulation, steps, sensors, injector, delay, progress)
        self.wiring, self.recording = self._rig.wiring, self._rig.recording
        self.timing: Timing | None = None
        self.seconds = 0.0  # of wall time in the loop

    def run(self, realtime: bool) -> None:
        rig = self._rig
        if rig.target.timer_driven and not realtime:
            raise InputError(
                "this firmware reads analog inputs and steps by its own timer: run in real time"
            )
        paced = RealTimeRun(rig) if realtime else None
        # A collection would stall the loop for several periods.
        collecting = gc.isenabled()
        gc.disable()
        start = time.perf_counter()
        try:
            if paced:
                paced.run()
            else:
                self._run_in_lock_step()
            if rig.plant.stopped:
                rig.observe()
        finally:
            self.seconds = time.perf_counter() - start
            self.timing = paced.timing if paced else None
            rig.target.impair(None)
            if collecting:
                gc.enable()

    def episodes(self) -> list[Episode]:
        """Each injected fault, each cause that a step named, and what the supervisor did."""
        injector = self._rig.injector
        injected = injector.episodes(self.recording.steps) if injector else []
        return sorted([*injected, *self.recording.episodes()], key=lambda episode: episode.start)

    def _run_in_lock_step(self) -> None:
        rig, recording = self._rig, self.recording
        plant, pending = rig.plant, rig.pending
        if rig.injector:
            rig.target.impair(rig.injector.impairment(lambda: recording.steps - 1, realtime=False))
        for row in range(rig.steps):
            if plant.stopped:
                return
            answer = self._answer(row, rig.sample())
            recording.answer(row, answer)
            now = row * plant.substeps
            end = now + plant.substeps
            rig.command(now, answer.outputs)
            while pending and pending[0][0] < end:
                due, outputs = pending.popleft()
                if due > now:
                    plant.advance(due - now)
                    now = due
                rig.apply(outputs)
            plant.advance(end - now)
            rig.report_progress(row)

    def _answer(self, row: int, inputs: Array) -> Answer:
        rig = self._rig
        rig.restart_if_due(row)
        if row >= rig.gap_ends:
            try:
                return rig.target.step(inputs)
            except SessionLostError:
                rig.target.reconnect()
        return rig.gap_answer()
