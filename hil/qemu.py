"""A controller as bare-metal firmware on its own emulator."""

import secrets

from ..codegen.generated import GeneratedCode
from ..firmware.linking import link_firmware
from .emulator import Emulator, find_qemu
from .protocol import KEY_BYTES
from .udp import DEFAULT_TIMEOUT, UdpTarget

__all__ = ["Emulator", "QemuTarget", "find_qemu"]


class QemuTarget(UdpTarget):
    """Links the firmware, boots it with a fresh key, and connects."""

    def __init__(
        self, code: GeneratedCode, cc: str | None = None, *, timeout: float = DEFAULT_TIMEOUT
    ) -> None:
        find_qemu()  # Fail before the compiler runs.
        key = secrets.token_bytes(KEY_BYTES)
        self.emulator = emulator = Emulator(link_firmware(code, cc), key=key)
        try:
            super().__init__(
                code.interface,
                code.hash,
                emulator.host,
                emulator.port,
                key=key,
                timeout=timeout,
                diagnose=emulator.diagnose,
            )
        except BaseException:
            emulator.close()
            raise
        self.process_id = emulator.process.pid

    def close(self) -> None:
        try:
            super().close()
        finally:
            self.emulator.close()
