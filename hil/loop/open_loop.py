"""Step a target through rows of inputs that are all known beforehand."""

import numpy as np

from ...codegen.design.interface import Interface, Status
from ...codegen.design.signals import Array, total_width
from ..target import Answer, Target
from ..targets.host import HostTarget
from ..targets.supervisor import Supervised
from .spool import Spool


class Answers:
    """A row for each step. A cause mask may be of any length, so a row has its place in a list."""

    def __init__(self, interface: Interface, rows: int, spool: Spool | None = None) -> None:
        spool = spool or Spool(rows, 0)
        self.outputs = spool.array(total_width(interface.outputs))
        self.statuses = spool.array(dtype=np.int8)
        self.cause_places = spool.array(dtype=np.int32)
        self.most_iterations = 0
        self.rows = 0  # that are filled
        self._places = {0: 0}

    @property
    def cause_masks(self) -> list[int]:
        return list(self._places)

    def step(self, target: Target, inputs: Array) -> None:
        """Append the answers to these rows. On `host` the loop runs in C."""
        first, end = self.rows, self.rows + len(inputs)
        while self.rows < end:
            rest = inputs[self.rows - first :]
            # After a fallback the supervisor has something to decide, one step at a time.
            calm = not self.rows or self.statuses[self.rows - 1] != Status.FALLBACK
            if calm and isinstance(target, Supervised) and isinstance(target.inner, HostTarget):
                self._step_in_c(target, target.inner, rest)
            else:
                self._append(target.step(rest[0]))

    def _step_in_c(self, supervised: Supervised, host: HostTarget, inputs: Array) -> None:
        if supervised.overruling:
            self._append(supervised.step(inputs[0]))
            return
        outputs, verdicts = host.step_until_fallback(inputs)
        good = len(outputs) - 1
        rows = slice(self.rows, self.rows + good)
        self.outputs[rows], self.statuses[rows] = outputs[:good], verdicts[:good, 0]
        self.most_iterations = int(verdicts[:, 1].max(initial=self.most_iterations))
        if (warned := np.flatnonzero(verdicts[:good, 0])).size:
            words, which = np.unique(verdicts[warned, 2:], axis=0, return_inverse=True)
            places = [self._place(int.from_bytes(row.tobytes(), "little")) for row in words]
            self.cause_places[self.rows + warned] = np.take(places, which.ravel())
        self.rows += good
        status, iterations = verdicts[good, :2].tolist()
        causes = int.from_bytes(verdicts[good, 2:].tobytes(), "little") if status else 0
        last = Answer(status, outputs[good], causes, iterations)
        self._append(supervised.adopt(good, last))

    def _append(self, answer: Answer) -> None:
        self.statuses[self.rows], self.outputs[self.rows] = answer.status, answer.outputs
        self.cause_places[self.rows] = self._place(answer.causes)
        self.most_iterations = max(self.most_iterations, answer.iterations)
        self.rows += 1

    def _place(self, mask: int) -> int:
        return self._places.setdefault(mask, len(self._places))
