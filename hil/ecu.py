"""Step a controller by hand, with named signals, on any target."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

import numpy as np

from ..base.errors import InputError, LinkError
from ..codegen.design.controller import Controller
from ..codegen.design.interface import Status
from ..codegen.design.signals import Value, by_name, defaults, with_changes
from .health import Health, cause_names, make_rules
from .target import Request, Target
from .targets.registry import check_manifest_use, target_kind


@dataclass(frozen=True)
class Reply:
    outputs: dict[str, Value]
    status: str  # "ok", "degraded" or "fallback"
    causes: tuple[str, ...]
    iterations: int


class Ecu:
    """A running controller. Close it, or use it in a `with` block."""

    def __init__(self, target: Target) -> None:
        self.interface = target.interface
        self._target: Target | None = target
        self._parameters = defaults(self.interface.parameters)

    @property
    def target(self) -> Target:
        if self._target is None:
            raise LinkError(f"the connection to {self.interface.name} is closed: connect again")
        return self._target

    def step(self, signals: Mapping[str, Any]) -> Reply:
        """Run one step. Signals that the controller does not read are ignored."""
        if not isinstance(signals, Mapping):
            raise InputError(f"step takes a dict of signals by name, not {type(signals).__name__}")
        inputs = self.interface.inputs
        if missing := [signal.name for signal in inputs if signal.name not in signals]:
            raise InputError(f"{self.interface.name} needs the missing input {', '.join(missing)}")
        values = [signal.elements(signals[signal.name], "input") for signal in inputs]
        answer = self.target.step(np.concatenate([np.empty(0), *values]))
        return Reply(
            by_name(self.interface.outputs, answer.outputs),
            Status(answer.status).word,
            cause_names(self.interface, answer.causes),
            answer.iterations,
        )

    def set(self, /, **parameters: Any) -> None:
        """Change parameters from the next step on. If one is refused, none changes."""
        changed = with_changes(self.interface.parameters, self._parameters, parameters, "parameter")
        self.target.set_parameters(changed)
        self._parameters = changed

    def reset(self) -> None:
        """Go back to the initial states, end a latch, and keep the parameters."""
        self.target.reset()

    def health(self) -> Health:
        """The supervisor's counters, its last fault, and what it commands now."""
        return self.target.health()

    @property
    def parameters(self) -> dict[str, Value]:
        return by_name(self.interface.parameters, self._parameters)

    @property
    def states(self) -> dict[str, Value]:
        """On `model` and `host` only."""
        return by_name(self.interface.states, self.target.read_states())

    def set_states(self, /, **states: Any) -> None:
        """On `model` and `host` only."""
        present = self.target.read_states()
        self.target.write_states(with_changes(self.interface.states, present, states, "state"))

    def close(self) -> None:
        target, self._target = self._target, None
        if target is not None:
            target.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()


def connect(
    controller: Controller,
    on: str = "host",
    *,
    parameters: Mapping[str, Any] | None = None,
    backend: str | None = None,
    cc: str | None = None,
    key: str | Path | None = None,
    manifest: str | Path | None = None,
    latch_after: int | None = None,
    stale_after: float | None = None,
) -> Ecu:
    """Build the controller for a target, start it there, and return it ready to step.

    `key` is the path of a key file. With the `manifest` of its build, running firmware is accepted
    whichever release made it. The supervisor latches after `latch_after` failed steps in a row, and
    in real time falls back after `stale_after` seconds without inputs.
    """
    if not isinstance(controller, Controller):
        raise InputError(
            f"expected a Controller, not {type(controller).__name__}: "
            "call your function, or use load_controller() for a name or a file"
        )
    check_manifest_use(manifest, on)
    ecu = Ecu(target_kind(on).open(Request(controller, on, backend, cc, key, manifest)))
    try:
        ecu.target.supervise(make_rules(ecu.interface.period, latch_after, stale_after))
        # Always, because firmware that is already running may hold other values.
        ecu.set(**(parameters or {}))
    except BaseException:
        ecu.close()
        raise
    return ecu
