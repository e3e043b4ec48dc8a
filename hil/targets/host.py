"""The `host` target: the generated C, compiled for this machine."""

import ctypes

import numpy as np
from numpy.typing import NDArray

from ...base.errors import InputError, SetupError
from ...codegen.c.compiler import host_compiler
from ...codegen.c.generated import GeneratedCode
from ...codegen.design.signals import Array, column_names, to_float32, total_width
from ...firmware.binding import FIRMWARE_ROOT, binding_files
from ..target import Answer, Request, Target
from .supervisor import Supervised


def open_host(request: Request) -> Target:
    return Supervised(HostTarget(request.code()), np.float32)


def _load(code: GeneratedCode) -> ctypes.CDLL:
    files = code.files | binding_files(code)
    files["firmware/host.c"] = (FIRMWARE_ROOT / "host.c").read_text("utf-8")
    sources = ["firmware/core/binding.c", "firmware/host.c", *code.host_inputs()]
    library = ctypes.CDLL(str(host_compiler().make("controller.so", files, sources)))
    library.yl_host_instance_bytes.restype = ctypes.c_size_t
    library.yl_host_step.restype = None
    return library


class HostTarget(Target):
    def __init__(self, code: GeneratedCode) -> None:
        super().__init__(code.interface, code.hash)
        self._library = _load(code)
        # NAME_t begins with the states.
        self._instance = np.zeros(self._library.yl_host_instance_bytes() // 4 + 1, np.float32)
        self._states = self._instance[: total_width(self.interface.states)]
        # Those in double precision follow, each as its exact value.
        columns, doubles = (
            column_names(self.interface.states),
            code.precision.get("double_states", []),
        )
        self._doubles = [columns.index(column) for column in doubles]
        start = self._states.size + self._states.size % 2
        self._exact = self._instance[start : start + 2 * len(doubles)].view(np.float64)
        self._self = ctypes.c_void_p(self._instance.ctypes.data)
        self._inputs = np.zeros(total_width(self.interface.inputs))
        self._outputs = np.zeros(total_width(self.interface.outputs), np.float32)
        self._verdict = (ctypes.c_uint32 * (2 + self.interface.cause_words))()
        self._call = (ctypes.c_void_p * 4)(
            self._instance.ctypes.data,
            self._inputs.ctypes.data,
            self._outputs.ctypes.data,
            ctypes.addressof(self._verdict),
        )
        if self._library.yl_controller_init(self._self) != 0:
            raise SetupError(f"{self.interface.name}_init failed")

    def step(self, inputs: Array) -> Answer:
        self._inputs[:] = inputs
        self._library.yl_host_step(self._call)
        status, iterations = self._verdict[:2]
        causes = int.from_bytes(bytes(self._verdict)[8:], "little") if status else 0
        return Answer(status, self._outputs.copy(), causes, iterations)

    def step_until_fallback(self, inputs: Array) -> tuple[NDArray[np.float32], NDArray[np.uint32]]:
        """Step through rows, and stop after one that falls back.

        Gives the outputs of each step, and its status, iterations and words of causes.
        """
        inputs = np.ascontiguousarray(inputs, float).reshape(len(inputs), self._inputs.size)
        outputs = np.empty((len(inputs), self._outputs.size), np.float32)
        verdicts = np.empty((len(inputs), len(self._verdict)), np.uint32)
        addresses = (array.ctypes.data for array in (self._instance, inputs, outputs, verdicts))
        done = self._library.yl_host_steps((ctypes.c_void_p * 4)(*addresses), len(inputs))
        return outputs[:done], verdicts[:done]

    def addresses(self) -> tuple[int, ...]:
        """For a loop in C: the step function and its argument, the reset function and its
        argument, the inputs (double), the outputs (float) and the status (uint32)."""
        step, reset = (
            ctypes.cast(function, ctypes.c_void_p).value or 0
            for function in (self._library.yl_host_step, self._library.yl_controller_reset)
        )
        instance, inputs, outputs, status = (address or 0 for address in self._call)
        return step, ctypes.addressof(self._call), reset, instance, inputs, outputs, status

    def set_parameters(self, values: Array) -> None:
        single = to_float32(values)
        if self._library.yl_controller_set_params(self._self, ctypes.c_void_p(single.ctypes.data)):
            raise InputError(f"{self.interface.name} refused a parameter as out of range")

    def reset(self) -> None:
        self._library.yl_controller_reset(self._self)

    def read_states(self) -> Array:
        values = self._states.astype(float)
        values[self._doubles] = self._exact
        return values

    def write_states(self, values: Array) -> None:
        self._states[:] = values
        self._exact[:] = values[self._doubles]
