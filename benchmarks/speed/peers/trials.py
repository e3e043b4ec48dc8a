"""Price builds of a controller on the same inputs, and check their answers."""

from collections.abc import Iterable
from contextlib import closing
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

import yawline as yl
from yawline.codegen.backends import generate
from yawline.codegen.c.generated import GeneratedCode
from yawline.codegen.design.signals import Array, defaults
from yawline.hil.cycles.tracing import TracedTarget
from yawline.hil.target import Target
from yawline.hil.targets.host import HostTarget
from yawline.hil.targets.model import ModelTarget

# Of the range of each command.
ALLOWED_ERROR = 1e-3
_FALLBACK = 2


@dataclass(frozen=True)
class Workload:
    controller: yl.Controller
    inputs: Array  # a row for each step
    cold: bool  # whether each step follows a reset
    expected: Array  # the outputs on `model`
    ranges: Array
    native: Array  # the outputs of our own code

    @classmethod
    def of(cls, controller: yl.Controller, inputs: Array, *, cold: bool = False) -> "Workload":
        """An output without limits takes the spread of all the expected values as its range."""
        expected = _replay(ModelTarget(controller), inputs, cold)
        native = _replay(HostTarget(generate(controller)), inputs, cold)
        outputs = controller.interface().outputs
        ranges = np.concatenate([np.subtract(output.upper, output.lower) for output in outputs])
        ranges[np.isinf(ranges)] = np.ptp(expected)
        return cls(controller, inputs, cold, expected, ranges, native)

    @property
    def active(self) -> NDArray[np.bool_]:
        """The steps with a command off its fallback, as `yawline bench` counts them."""
        return np.any(self.native != defaults(self.controller.interface().outputs), axis=1)

    def error(self, outputs: Array) -> float:
        return float((np.abs(outputs - self.expected) / self.ranges).max())


@dataclass(frozen=True)
class Trial:
    settings: str
    median: float  # cycles, over the active steps
    worst: int
    error: float  # the largest, as a share of the range; infinite if a solve failed

    @property
    def accurate(self) -> bool:
        return self.error <= ALLOWED_ERROR


@dataclass(frozen=True)
class Best:
    """A solver's best median and its best worst step, which may take different settings."""

    by_median: Trial
    by_worst: Trial

    @classmethod
    def of(cls, trials: Iterable[Trial]) -> "Best":
        """Of the accurate trials, or else of those that came nearest."""
        tried = list(trials)
        nearest = min(t.error for t in tried)
        kept = [t for t in tried if t.accurate] or [t for t in tried if t.error <= 2 * nearest]
        return cls(
            min(kept, key=lambda t: (t.median, t.worst)),
            min(kept, key=lambda t: (t.worst, t.median)),
        )

    @property
    def median(self) -> float:
        return self.by_median.median

    @property
    def worst(self) -> int:
        return self.by_worst.worst

    @property
    def error(self) -> float:
        return max(self.by_median.error, self.by_worst.error)

    @property
    def accurate(self) -> bool:
        return self.error <= ALLOWED_ERROR


def closed_loop_inputs(controller: yl.Controller) -> Array:
    trace = yl.run(controller, baseline=False).trace
    return np.transpose([trace[signal.name] for signal in controller.interface().inputs])


def run_trial(workload: Workload, settings: str, code: GeneratedCode, function: str = "") -> Trial:
    """Price every call of `function`, by default the whole step."""
    answers, cycles = [], []
    with closing(TracedTarget(code, function=function)) as traced:
        for inputs in workload.inputs:
            if workload.cold:
                traced.target.reset()
            answer, cost = traced.step(inputs)
            answers.append(answer)
            cycles.append(cost.cycles if cost else 0)
    failed = any(answer.status == _FALLBACK for answer in answers)
    error = np.inf if failed else workload.error(np.array([answer.outputs for answer in answers]))
    return Trial(settings, float(np.median(np.array(cycles)[workload.active])), max(cycles), error)


def _replay(target: Target, steps: Array, cold: bool) -> Array:
    outputs = []
    with closing(target):
        for inputs in steps:
            if cold:
                target.reset()
            answer = target.step(inputs)
            if answer.status == _FALLBACK:
                raise RuntimeError(f"{target.interface.name} fell back in step {len(outputs)}")
            outputs.append(np.array(answer.outputs, float))
    return np.array(outputs)
