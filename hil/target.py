"""What the loops need from anything that runs a controller."""

import time
from abc import ABC, abstractmethod
from collections import deque
from pathlib import Path
from typing import Any, NamedTuple

from numpy.typing import NDArray

from ..base.errors import InputError, LinkError
from ..codegen.backends import generate
from ..codegen.c.generated import GeneratedCode
from ..codegen.design.controller import Controller
from ..codegen.design.interface import Interface
from ..codegen.design.signals import Array
from .health import Health, Rules
from .impairment import Impairment

# The ticket of outputs that answer no `send`: the supervisor or the firmware's timer made them.
UNPROMPTED = 0


class SessionLostError(LinkError):
    """The firmware answers, but has restarted or let another client in."""


class Answer(NamedTuple):
    """The result of one step. Signals are flat arrays in the interface's order."""

    status: int
    outputs: NDArray[Any]
    causes: int  # a bit mask over the interface's causes, and then the supervisor's
    iterations: int


class Request(NamedTuple):
    """What `connect` was asked for. Each target reads the fields that concern it."""

    controller: Controller
    on: str
    backend: str | None
    cc: str | None
    key: str | Path | None  # a key file
    manifest: str | Path | None

    def code(self) -> GeneratedCode:
        return generate(self.controller, self.backend)


class Target(ABC):
    def __init__(self, interface: Interface, controller_hash: str | None = None) -> None:
        self.interface = interface
        self.hash = controller_hash  # where generated code is what runs
        self.backend: str | None = None  # of firmware that was already running
        self.note: str | None = None  # how that firmware differs from today's build of the design
        self.process_id: int | None = None  # of the emulator, where one runs it
        self.timer_driven = False  # it steps by its own clock, as with analog inputs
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

    def supervise(self, rules: Rules) -> None:  # noqa: B027 (the baseline has no supervisor)
        """Change when the supervisor steps in."""

    def health(self) -> Health:
        raise InputError("this target runs no controller, so it has no supervisor")

    def check_alive(self) -> None:  # noqa: B027 (most targets cannot die)
        """Raise LinkError if the firmware no longer answers."""

    def impair(self, impairment: Impairment | None) -> None:
        """Spoil the link, or with None make it sound again."""
        if impairment is not None:
            raise InputError(
                "a fault on the link needs a target that has one: qemu, qemu-linux or udp://"
            )

    def restart(self) -> None:
        """Lose what firmware loses when it restarts, and then `reconnect`."""
        self.reset()

    def reconnect(self) -> None:  # noqa: B027 (most targets have no session)
        """Open a new session, with the parameters and rules of the one that was lost."""

    def read_states(self) -> Array:
        raise InputError("states can be read only on the targets 'model' and 'host'")

    def write_states(self, values: Array) -> None:
        raise InputError("states can be written only on the targets 'model' and 'host'")

    def close(self) -> None:  # noqa: B027 (most targets hold nothing)
        """Release whatever the target holds. Safe to call twice."""
