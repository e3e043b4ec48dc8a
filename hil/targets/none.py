"""The `none` target: the baseline, with no controller at all."""

from ...codegen.design.interface import Interface, Status
from ...codegen.design.signals import Array, defaults
from ..target import Answer, Request, Target


def open_none(request: Request) -> Target:
    return NoTarget(request.controller.interface())


class NoTarget(Target):
    def __init__(self, interface: Interface) -> None:
        super().__init__(interface)
        self._answer = Answer(Status.FALLBACK, defaults(interface.outputs), 0, 0)

    def step(self, inputs: Array) -> Answer:
        return self._answer

    def set_parameters(self, values: Array) -> None:
        """Nothing reads them."""

    def reset(self) -> None:
        """There is no state."""
