"""The rules of firmware/core/supervisor.c, around the targets that have no firmware."""

import math
import time
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...codegen.design.interface import Interface, Status
from ...codegen.design.signals import Array, defaults
from ...firmware.fallbacks import fallback_strides, input_cause_count
from ..health import COUNTERS, Health, Overrule, Rules, make_health, make_rules, overrule_mask
from ..target import UNPROMPTED, Answer, Target


class Ramp:
    """Moves outputs one period toward their fallback, in their own precision."""

    def __init__(self, interface: Interface) -> None:
        self._goals = defaults(interface.outputs)
        self._strides = np.array(fallback_strides(interface))

    def __call__(self, outputs: NDArray[Any]) -> NDArray[Any]:
        goals, strides = self._goals.astype(outputs.dtype), self._strides.astype(outputs.dtype)
        moved: NDArray[Any] = np.clip(goals, outputs - strides, outputs + strides)
        return moved


class Supervised(Target):
    def __init__(self, inner: Target, precision: type[np.floating[Any]]) -> None:
        super().__init__(inner.interface, inner.hash)
        self.inner = inner
        self._fallback = defaults(self.interface.outputs).astype(precision)
        self._ramp = Ramp(self.interface)
        self._input_causes = (1 << input_cause_count(self.interface)) - 1
        self._rules = make_rules(self.interface.period)
        self._outputs: NDArray[Any] = self._fallback
        self._overrule: int = 0
        self._forget_history()
        self._start_afresh()

    def step(self, inputs: Array) -> Answer:
        self._counters["steps"] += 1
        self._due = math.inf
        if self._overrule:
            self._overrule &= ~Overrule.STALE_INPUTS
            if self._overrule:
                return self._fall_back()
        started = time.perf_counter()
        answer = self.inner.step(inputs)
        if time.perf_counter() - started > self.interface.period:
            self._counters["overruns"] += 1
        return self._judge(answer)

    @property
    def overruling(self) -> bool:
        return bool(self._overrule or self._overruled)

    def adopt(self, good_steps: int, last: Answer) -> Answer:
        """Account for steps that `inner` ran by itself while nothing was overruled."""
        self._counters["steps"] += good_steps + 1
        self._due = math.inf
        if good_steps:
            self._streak = 0
        return self._judge(last)

    def send(self, inputs: Array) -> int:
        ticket = super().send(inputs)
        self._due = time.perf_counter() + self._rules.stale_after_ms / 1000
        return ticket

    def receive(self, timeout: float) -> tuple[int, Answer] | None:
        wait = self._due - time.perf_counter()
        if self._ready or wait > timeout:
            return super().receive(timeout)
        time.sleep(max(wait, 0.0))
        self._due = max(self._due, time.perf_counter()) + self.interface.period
        if not self._overrule & Overrule.STALE_INPUTS:
            self._counters["stale_spells"] += 1
            self._overrule |= Overrule.STALE_INPUTS
            if not self._overrule & Overrule.LATCHED:
                self._note_fault(0)
        return UNPROMPTED, self._fall_back()

    def supervise(self, rules: Rules) -> None:
        self._rules = rules

    def health(self) -> Health:
        return make_health(
            self.interface, self._counters, self._overrule, self._last_fault, self._outputs
        )

    def set_parameters(self, values: Array) -> None:
        self.inner.set_parameters(values)

    def reset(self) -> None:
        self.inner.reset()
        self._start_afresh()

    def restart(self) -> None:
        self._ready.clear()
        self._forget_history()
        self.reset()

    def read_states(self) -> Array:
        return self.inner.read_states()

    def write_states(self, values: Array) -> None:
        self.inner.write_states(values)

    def close(self) -> None:
        self.inner.close()

    def _forget_history(self) -> None:
        self._counters = dict.fromkeys(COUNTERS, 0) | {"sessions": 1}
        self._last_fault = (0, 0)

    def _start_afresh(self) -> None:
        self._outputs, self._overrule = self._fallback, 0
        self._overruled = False  # the outputs have moved on from the controller's last
        self._streak = 0
        self._due = math.inf

    def _judge(self, answer: Answer) -> Answer:
        if answer.status == Status.FALLBACK:
            answer = self._judge_fallback(answer)
        else:
            self._streak, self._overruled = 0, False
        self._outputs = answer.outputs
        return answer

    def _judge_fallback(self, answer: Answer) -> Answer:
        if answer.causes & self._input_causes:
            self._counters["bad_inputs"] += 1
        else:
            self._counters["failures"] += 1
            self._streak += self._rules.latch_after != 0
            if self._streak >= self._rules.latch_after != 0:
                self._counters["latches"] += 1
                self._overrule |= Overrule.LATCHED
        outputs = self._ramp(self._outputs) if self._overruled else answer.outputs
        return answer._replace(outputs=outputs, causes=self._note_fault(answer.causes))

    def _note_fault(self, causes: int) -> int:
        causes |= overrule_mask(self.interface, self._overrule)
        self._last_fault = (self._counters["steps"], causes)
        return causes

    def _fall_back(self) -> Answer:
        self._outputs, self._overruled = self._ramp(self._outputs), True
        causes = overrule_mask(self.interface, self._overrule)
        return Answer(Status.FALLBACK, self._outputs, causes, 0)
