"""A controller as firmware on its own emulator."""

import secrets
from collections.abc import Sequence
from functools import partial

from ...codegen.c.generated import GeneratedCode
from ...firmware.board.boot_files import find_boot_files
from ...firmware.board.initramfs import make_initramfs
from ...firmware.board.program import link_program
from ...firmware.board.service import Service
from ...firmware.keys import KEY_BYTES, load_key
from ...firmware.linking import link_firmware
from ..target import Request, Target
from .emulator import Emulator, LinuxEmulator, Machine, find_qemu
from .udp import DEFAULT_TIMEOUT, UdpTarget

__all__ = ["Emulator", "QemuLinuxTarget", "QemuTarget", "find_qemu"]

LINUX_BOOT_PATIENCE = 180.0  # s


def open_qemu(request: Request) -> Target:
    return QemuTarget(request.code(), request.cc, key=_key(request))


def open_qemu_linux(request: Request) -> Target:
    return QemuLinuxTarget(request.code(), request.cc, key=_key(request))


def _key(request: Request) -> bytes | None:
    return load_key(request.key, create=True) if request.key else None


class _Emulated(UdpTarget):
    def __init__(
        self, code: GeneratedCode, emulator: Machine, key: bytes, timeout: float, patience: float
    ) -> None:
        # A list, so that the session can follow a restart without holding on to this target.
        self._machines = machines = [emulator]
        try:
            super().__init__(
                code.interface,
                code.hash,
                emulator.host,
                emulator.port,
                key=key,
                timeout=timeout,
                diagnose=lambda giving_up: machines[0].diagnose(giving_up),
                boot_patience=patience,
            )
        except BaseException:
            emulator.close()
            raise
        self.process_id = emulator.process.pid

    @property
    def emulator(self) -> Machine:
        return self._machines[0]

    def close(self) -> None:
        try:
            super().close()
        finally:
            self.emulator.close()


class QemuTarget(_Emulated):
    """Links the bare-metal firmware, boots it, and connects. Without a `key`, it makes one up."""

    def __init__(
        self,
        code: GeneratedCode,
        cc: str | None = None,
        *,
        key: bytes | None = None,
        timeout: float = DEFAULT_TIMEOUT,
        extra_arguments: Sequence[str] = (),
        extra_fds: Sequence[int] = (),
    ) -> None:
        find_qemu()  # Fail before the compiler runs.
        key = key or secrets.token_bytes(KEY_BYTES)
        firmware = link_firmware(code, cc)
        self._boot = partial(
            Emulator, firmware, key=key, extra_arguments=extra_arguments, extra_fds=extra_fds
        )
        super().__init__(code, self._boot(), key, timeout, timeout)

    def restart(self) -> None:
        """Cut the power, and boot again."""
        self.emulator.close()
        self._machines[0] = self._boot(port=self.emulator.port)
        self.process_id = self.emulator.process.pid
        self.reconnect()


class QemuLinuxTarget(_Emulated):
    """Boots the kernel and initramfs that `yawline image` would put on a card, and connects."""

    def __init__(
        self,
        code: GeneratedCode,
        cc: str | None = None,
        *,
        key: bytes | None = None,
        timeout: float = DEFAULT_TIMEOUT,
    ) -> None:
        find_qemu()
        key = key or secrets.token_bytes(KEY_BYTES)
        files, service = find_boot_files(), Service()
        initramfs = make_initramfs(files, link_program(code, cc), service, key)
        emulator = LinuxEmulator(files, initramfs, service)
        super().__init__(code, emulator, key, timeout, LINUX_BOOT_PATIENCE)
