"""What lies between a plant and a controller in either mode: wires, sensors and actuators."""

import math
from collections import deque
from collections.abc import Callable, Sequence
from typing import Any

from numpy.typing import NDArray

from ...codegen.design.interface import Status
from ...codegen.design.signals import Array, defaults
from ..health import Overrule, overrule_mask
from ..sensors import Sensors
from ..target import Answer, Target
from ..targets.supervisor import Ramp
from .injection import Injector
from .recording import Recording
from .simulation import Simulation, steps_in
from .spool import CHUNK_ROWS
from .wiring import wire

# Called with the share of the run that is done. In real time it must return at once.
Progress = Callable[[float], None]

_PROGRESS_CALLS = 100


class Rig:
    def __init__(
        self,
        target: Target,
        plant: Simulation,
        steps: int,
        sensors: Sequence[Sensors],
        injector: Injector | None,
        delay: float,
        progress: Progress | None,
    ) -> None:
        face = target.interface
        self.target, self.plant, self.steps, self.injector = target, plant, steps, injector
        self.wiring = wire(face, plant.plant)
        altered = {index for model in sensors for index in model.altered.tolist()}
        altered |= injector.altered_inputs if injector else set()
        self.recording = Recording(face, plant.plant, sorted(altered), steps)
        # Commands on their way, each with the plant step at which it applies.
        self.pending: deque[tuple[int, NDArray[Any]]] = deque()
        self.gap_ends = 0  # the first row after a restart that goes to the firmware
        self.no_session = overrule_mask(face, Overrule.NO_SESSION)
        self._sensors, self._progress, self._ramp = sensors, progress, Ramp(face)
        self._delay_steps = steps_in(delay, plant.step)
        self._progress_stride = math.ceil(steps / _PROGRESS_CALLS)
        self._newest: NDArray[Any] = defaults(face.outputs)  # pending or not
        self._applied = self._newest
        self.apply(self._newest)
        plant.advance(0)

    def observe(self) -> Array:
        """Add a row to the recording, and return the controller's inputs."""
        recording, signals = self.recording, self.plant.signals
        inputs, row = signals[self.wiring.sensed], recording.rows
        recording.signals[row] = signals
        for model in self._sensors:
            model.measure(inputs)
        if self.injector:
            self.injector.sense(row, inputs)
        if recording.altered:
            recording.measured[row] = inputs[recording.altered]
        recording.rows += 1
        if row % CHUNK_ROWS == 0:
            recording.spool.release()
        return inputs

    def sample(self) -> Array:
        """Begin a controller step."""
        inputs = self.observe()
        self.recording.steps += 1
        if self.injector and self.injector.acts_on_commands:
            self.apply(self._applied)  # A fault may begin or end while a command holds.
        return inputs

    def command(self, plant_step: int, outputs: NDArray[Any]) -> None:
        """Have the outputs apply at that step, or after the delay."""
        self._newest = outputs
        self.pending.append((plant_step + self._delay_steps, outputs))

    def apply(self, outputs: NDArray[Any]) -> None:
        commands, self._applied = self.plant.commands, outputs
        commands[self.wiring.received] = outputs[self.wiring.sent]
        if self.injector and self.injector.acts_on_commands:
            self.injector.actuate(self.recording.steps - 1, commands)

    def restart_if_due(self, row: int) -> bool:
        if self.injector is None or (outage := self.injector.restart_due(row)) is None:
            return False
        self.target.restart()
        rows = max(1, steps_in(outage, self.target.interface.period))
        self.gap_ends = max(self.gap_ends, row + rows)
        return True

    def gap_answer(self) -> Answer:
        """What stands in for the firmware's answer until a session starts."""
        return Answer(Status.FALLBACK, self._ramp(self._newest), self.no_session, 0)

    def report_progress(self, row: int) -> None:
        if self._progress and row % self._progress_stride == 0:
            self._progress(row / self.steps)
