"""Choose and start the target that `on=` names."""

from pathlib import Path

import numpy as np

from ...base.errors import InputError, unknown_name
from ...codegen.backends import generate
from ...codegen.design.controller import Controller
from ...codegen.design.interface import Status
from ...codegen.design.signals import Array, defaults
from ...firmware.keys import load_key
from ..target import Answer, Target
from .host import HostTarget
from .model import ModelTarget
from .qemu import QemuLinuxTarget, QemuTarget
from .supervisor import Supervised
from .udp import UdpTarget, parse_address

TARGETS = {
    "model": "CasADi in double precision with DAQP or IPOPT: the reference",
    "host": "the generated C, compiled for this machine",
    "qemu": "bare-metal firmware on QEMU's Cortex-A8, over UDP",
    "qemu-linux": "the board's kernel, initramfs and Linux firmware on the same emulator",
    "udp://HOST:PORT": "firmware that is already running",
    "none": "nothing: the outputs stay at their fallback",
}


class NoTarget(Target):
    """The baseline: no controller at all."""

    def __init__(self, controller: Controller) -> None:
        super().__init__(controller.interface())
        self._answer = Answer(Status.FALLBACK, defaults(self.interface.outputs), 0, 0)

    def step(self, inputs: Array) -> Answer:
        return self._answer

    def set_parameters(self, values: Array) -> None:
        """Nothing reads them."""

    def reset(self) -> None:
        """There is no state."""


def open_target(
    controller: Controller,
    on: str,
    backend: str | None,
    cc: str | None,
    key_file: str | Path | None = None,
) -> Target:
    if not isinstance(controller, Controller):
        raise InputError(
            f"expected a Controller, not {type(controller).__name__}: "
            "call your function, or use load_controller() for a name or a file"
        )
    if on == "none":
        return NoTarget(controller)
    if on == "model":
        return Supervised(ModelTarget(controller), np.float64)
    if on not in TARGETS and not str(on).lower().startswith("udp:"):
        raise unknown_name("target", str(on), TARGETS)
    code = generate(controller, backend)
    target: Target
    if on == "host":
        target = Supervised(HostTarget(code), np.float32)
    elif on in ("qemu", "qemu-linux"):
        launch = QemuTarget if on == "qemu" else QemuLinuxTarget
        target = launch(code, cc, key=load_key(key_file, create=True) if key_file else None)
    else:
        target = UdpTarget(code.interface, code.hash, *parse_address(on), key=load_key(key_file))
    target.hash = code.hash
    return target
