"""Run a controller's real firmware on QEMU, and price each step."""

import os
import re
import tempfile
from pathlib import Path

import numpy as np

from ...base.errors import SetupError
from ...codegen.c.compiler import host_compiler
from ...codegen.c.generated import GeneratedCode
from ...codegen.design.signals import Array
from ...firmware.linking import link_firmware
from ..target import Answer
from ..targets.qemu import QemuTarget
from .pricing import Cost, Pricer, Program, bench_sources

_IRQ_VECTOR = 0x18
# ldm sp!, {..., pc}^ is how the handler returns.
_HANDLER_RETURN, _HANDLER_RETURN_BITS = 0xE8FD8000, 0xFFFF8000
_OLDEST_PLUGIN_VERSION = 1


class TracedTarget:
    """`function` is the one to price, by default NAME_step. It must be called once a step."""

    def __init__(self, code: GeneratedCode, cc: str | None = None, function: str = "") -> None:
        program = Program(link_firmware(code, cc))
        self.pricer = Pricer(program)
        handler_end = np.flatnonzero(program.words & _HANDLER_RETURN_BITS == _HANDLER_RETURN)[0]
        self._trace, path = tempfile.mkstemp()
        Path(path).unlink()
        settings = {
            "descriptor": self._trace,
            "entry": program.addresses[function or f"{code.interface.name}_step"],
            "interrupt": program.addresses["vectors"] + _IRQ_VECTOR,
            "resume": program.base + 4 * int(handler_end) + 4,
        }
        try:
            self.target = self._start(code, cc, settings, _OLDEST_PLUGIN_VERSION)
        except BaseException:
            os.close(self._trace)
            raise

    def step(self, inputs: Array) -> tuple[Answer, Cost | None]:
        """The cost is None if the step did not call the function."""
        answer = self.target.step(inputs)
        data = os.pread(self._trace, os.fstat(self._trace).st_size, 0)
        self.discard()
        blocks = np.frombuffer(data, np.uint64)
        if np.count_nonzero(blocks == 0) != (blocks.size > 0):
            raise SetupError("the traced function did not return exactly once in a step")
        return answer, self.pricer.price(blocks[:-1]) if blocks.size else None

    def discard(self) -> None:
        """Forget the steps that were sent to `target` directly."""
        os.ftruncate(self._trace, 0)

    def close(self) -> None:
        self.target.close()
        os.close(self._trace)

    def _start(
        self, code: GeneratedCode, cc: str | None, settings: dict[str, int], version: int
    ) -> QemuTarget:
        flags = ["tracer.c", "-D_DEFAULT_SOURCE", f"-DYL_PLUGIN_VERSION={version}"]
        plugin = host_compiler().make("tracer.so", bench_sources("tracer.c"), flags)
        words = [
            f"file={str(plugin).replace(',', ',,')}",
            *map("{}={}".format, settings, settings.values()),
        ]
        try:
            arguments = ("-plugin", ",".join(words))
            return QemuTarget(code, cc, extra_arguments=arguments, extra_fds=(self._trace,))
        except SetupError as error:
            # A later QEMU wants a later version, in which the few calls that we use are the same.
            wanted = re.search(r"minimum version of (\d+)", str(error))
            if wanted and int(wanted[1]) > version:
                return self._start(code, cc, settings, int(wanted[1]))
            if "plugin" in str(error):
                raise SetupError(f"bench needs a QEMU with plugins, as Debian's: {error}") from None
            raise
