"""What the loops need from anything that runs a controller."""

import time
from abc import ABC, abstractmethod
from collections import deque
from typing import Any, NamedTuple

from numpy.typing import NDArray

from ..codegen.errors import InputError
from ..codegen.interface import Interface
from ..codegen.signals import Array


class Answer(NamedTuple):
    """The result of one step. Signals are flat arrays in the interface's order."""

    status: int
    outputs: NDArray[Any]
    causes: int  # a bit mask over the interface's causes
    iterations: int


class Target(ABC):
    def __init__(self, interface: Interface) -> None:
        self.interface = interface
        self.hash: str | None = None  # of the generated code, where that is what runs
        self.process_id: int | None = None  # of the emulator, where one runs it
        self._sent = 0
        self._ready: deque[tuple[int, Answer]] = deque()

    @abstractmethod
    def step(self, inputs: Array) -> Answer:
        """Run one step, exactly once, and wait for its answer."""

    @abstractmethod
    def set_parameters(self, values: Array) -> None:
        """Replace all parameters."""

    @abstractmethod
    def reset(self) -> None:
        """Put the states back to their initial values, and keep the parameters."""

    def send(self, inputs: Array) -> int:
        """Start a step without waiting for it. Returns the ticket that its answer will carry."""
        self._sent += 1
        self._ready.append((self._sent, self.step(inputs)))
        return self._sent

    def receive(self, timeout: float) -> tuple[int, Answer] | None:
        """The next answer to a `send`, with its ticket, or None after `timeout` seconds."""
        if self._ready:
            return self._ready.popleft()
        if timeout > 0:
            time.sleep(timeout)
        return None

    def read_states(self) -> Array:
        raise InputError("states can be read only on the targets 'model' and 'host'")

    def write_states(self, values: Array) -> None:
        raise InputError("states can be written only on the targets 'model' and 'host'")

    def close(self) -> None:  # noqa: B027 (most targets hold nothing)
        """Release whatever the target holds. Safe to call twice."""
