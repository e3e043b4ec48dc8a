"""Boot bare-metal firmware on QEMU's Cortex-A8."""

import json
import os
import re
import secrets
import selectors
import shutil
import tempfile
import time
import weakref
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Self

from ..codegen.errors import InputError, SetupError
from .protocol import NONCE_BYTES, ZERO_KEY, check_key
from .tether import Tethered

_PROGRAM = "qemu-system-arm"
_INSTALL_COMMANDS = {
    "apt-get": "sudo apt-get install qemu-system-arm",
    "dnf": "sudo dnf install qemu-system-arm",
    "pacman": "sudo pacman -S qemu-system-arm",
    "brew": "brew install qemu",
}
# As in firmware/bare_metal.
_BOOT_BLOCK_ADDRESS = 0x41000000
_BOOT_BLOCK_MAGIC = b"YAWLBOOT"
_GUEST_PORT = 5000

_START_PATIENCE = 30.0
_LOG_TAIL_BYTES = 2000
_PORT_QUERY = (
    {"execute": "qmp_capabilities"},
    {"execute": "human-monitor-command", "arguments": {"command-line": "info usernet"}},
)
_FORWARDED_PORT = re.compile(rb"UDP\[HOST_FORWARD\]\s+\d+\s+127\.0\.0\.1\s+(\d+)\s")


def find_qemu() -> Path:
    if found := shutil.which(_PROGRAM):
        return Path(found)
    manager = next(filter(shutil.which, _INSTALL_COMMANDS), "apt-get")
    raise SetupError(f"{_PROGRAM} is not installed: run '{_INSTALL_COMMANDS[manager]}'")


class Emulator:
    """QEMU running an ELF file, which answers on loopback at `address` until `close`.

    With port 0 the system picks a free port as QEMU binds it, so nothing can take it in between.
    """

    host = "127.0.0.1"

    def __init__(self, firmware: Path, *, key: bytes = ZERO_KEY, port: int = 0) -> None:
        boot_block = _BOOT_BLOCK_MAGIC + check_key(key) + secrets.token_bytes(NONCE_BYTES)
        if not Path(firmware).is_file():
            raise InputError(f"there is no firmware file {firmware}")
        program = find_qemu()
        # Neither file has a name, so nobody else can open it and no crash leaves it behind.
        with ExitStack() as held, tempfile.TemporaryFile(buffering=0) as boot:
            self._log = held.enter_context(tempfile.TemporaryFile("a+b"))
            boot.write(boot_block)
            files = (boot.fileno(), self._log.fileno())
            command = [str(program), *_arguments(Path(firmware), port, *files)]
            try:
                tethered = Tethered(command, self._log, files)
            except OSError as error:
                raise SetupError(f"cannot run {program} ({error.strerror}): reinstall it") from None
            held.callback(tethered.close)
            self.process = tethered.process
            self.port = self._ask_port()
            self._release = weakref.finalize(self, held.pop_all().close)
        self._tethered = tethered  # QEMU ends when this is dropped.

    @property
    def address(self) -> str:
        return f"udp://{self.host}:{self.port}"

    def output(self) -> str:
        """The end of QEMU's standard error and of the firmware's serial console."""
        if self._log.closed:
            return ""
        log = self._log.fileno()
        start = max(os.fstat(log).st_size - _LOG_TAIL_BYTES, 0)
        return " ".join(os.pread(log, _LOG_TAIL_BYTES, start).decode(errors="replace").split())

    def diagnose(self, giving_up: bool) -> str | None:
        """Why the firmware is silent. Unless the caller is giving up, only a final cause counts."""
        status, output = self.process.poll(), self.output()
        if status is None and not giving_up and not output.endswith("halted"):
            return None
        if status is None:
            state = "QEMU is still running"
        elif status < 0:
            state = f"QEMU was killed by signal {-status}"
        else:
            state = f"QEMU exited with status {status}"
        return f"{state}, and printed: {output}" if output else f"{state}, and printed nothing"

    def close(self) -> None:
        self._release()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _ask_port(self) -> int:
        commands, answers = self.process.stdin, self.process.stdout
        assert commands is not None and answers is not None
        with suppress(BrokenPipeError):
            commands.write("".join(f"{json.dumps(query)}\n" for query in _PORT_QUERY).encode())
        heard, deadline = b"", time.monotonic() + _START_PATIENCE
        with selectors.DefaultSelector() as selector:
            selector.register(answers, selectors.EVENT_READ)
            while selector.select(deadline - time.monotonic()):
                if not (more := answers.read(4096)):
                    self.process.wait()
                    break
                heard += more
                if found := _FORWARDED_PORT.search(heard):
                    return int(found[1])
        raise SetupError(f"the emulator did not start: {self.diagnose(True)}")


def _arguments(firmware: Path, port: int, boot_fd: int, log_fd: int) -> list[str]:
    options = {
        "-M": "cubieboard",
        "-m": "512M",
        "-display": "none",
        "-qmp": "stdio",
        "-chardev": f"file,id=console,path=/dev/fd/{log_fd},append=on",
        "-serial": "chardev:console",
        "-nic": f"user,ipv6=off,hostfwd=udp:{Emulator.host}:{port}-:{_GUEST_PORT}",
        "-device": f"loader,file=/dev/fd/{boot_fd},addr={_BOOT_BLOCK_ADDRESS:#x},force-raw=on",
        "-kernel": str(firmware.absolute()),
    }
    return ["-nodefaults", "-no-user-config", *(word for pair in options.items() for word in pair)]
