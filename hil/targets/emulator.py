"""Boot firmware on QEMU's Cortex-A8."""

import json
import os
import re
import secrets
import selectors
import shutil
import tempfile
import time
import weakref
from collections.abc import Callable, Sequence
from contextlib import ExitStack, suppress
from ipaddress import IPv4Interface
from itertools import islice
from pathlib import Path
from typing import Self

from ...base.errors import InputError, SetupError
from ...firmware.board.boot_files import BootFiles
from ...firmware.board.initramfs import KERNEL_ARGUMENTS
from ...firmware.board.service import Service
from ...firmware.keys import load_key
from ..link.protocol import NONCE_BYTES, check_key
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
_GUEST_IS_DEAD = re.compile(r"halted$|Kernel panic")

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


class Machine:
    """QEMU running a guest, which answers on loopback at `address` until `close`.

    With port 0 the system picks a free port as QEMU binds it, so nothing can take it in between.
    `boot` is given the path of a file that holds `secret`, and returns the arguments that start
    the guest.
    """

    host = "127.0.0.1"

    def __init__(
        self,
        secret: bytes,
        boot: Callable[[str], Sequence[str]],
        *,
        port: int = 0,
        guest: str = f":{_GUEST_PORT}",
        network: Sequence[str] = (),
        extra_fds: Sequence[int] = (),
    ) -> None:
        program = find_qemu()
        # Neither file has a name, so nobody else can open it and no crash leaves it behind.
        with ExitStack() as held, tempfile.TemporaryFile() as hidden:
            self._log = held.enter_context(tempfile.TemporaryFile("a+b"))
            hidden.write(secret)
            hidden.flush()
            files = (hidden.fileno(), self._log.fileno(), *extra_fds)
            nic = ["user", "ipv6=off", *network, f"hostfwd=udp:{self.host}:{port}-{guest}"]
            command = [str(program), *_arguments(",".join(nic), self._log.fileno())]
            command += boot(f"/dev/fd/{hidden.fileno()}")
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
        if status is None and not giving_up and not _GUEST_IS_DEAD.search(output):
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


class Emulator(Machine):
    """Bare-metal firmware, with a fresh nonce. Without a `key`, it takes the user's own."""

    def __init__(
        self,
        firmware: Path,
        *,
        key: bytes | None = None,
        port: int = 0,
        extra_arguments: Sequence[str] = (),
        extra_fds: Sequence[int] = (),
    ) -> None:
        if not Path(firmware).is_file():
            raise InputError(f"there is no firmware file {firmware}")
        key = load_key(create=True) if key is None else check_key(key)

        def boot(block: str) -> list[str]:
            loader = f"loader,file={block},addr={_BOOT_BLOCK_ADDRESS:#x},force-raw=on"
            return ["-device", loader, "-kernel", str(Path(firmware).absolute()), *extra_arguments]

        boot_block = _BOOT_BLOCK_MAGIC + key + secrets.token_bytes(NONCE_BYTES)
        super().__init__(boot_block, boot, port=port, extra_fds=extra_fds)


class LinuxEmulator(Machine):
    """An image's kernel and initramfs. Only the device tree is the emulated board's own."""

    def __init__(self, files: BootFiles, initramfs: bytes, service: Service) -> None:
        tree = files.emulator_tree

        def boot(initrd: str) -> list[str]:
            parts = ["-kernel", files.kernel, "-dtb", tree, "-initrd", initrd]
            return [*map(str, parts), "-append", KERNEL_ARGUMENTS]

        guest, network = f":{service.port}", []
        if service.address:
            guest = f"{service.address.ip}{guest}"
            network = _network_around(service.address)
        super().__init__(initramfs, boot, guest=guest, network=network)


def _network_around(guest: IPv4Interface) -> list[str]:
    """QEMU's own addresses, in the guest's network."""
    others = (address for address in guest.network.hosts() if address != guest.ip)
    host, dns, lease = islice(others, 3)
    return [f"net={guest.network}", f"host={host}", f"dns={dns}", f"dhcpstart={lease}"]


def _arguments(nic: str, log_fd: int) -> list[str]:
    options = {
        "-M": "cubieboard",
        "-m": "512M",
        "-display": "none",
        "-qmp": "stdio",
        "-chardev": f"file,id=console,path=/dev/fd/{log_fd},append=on",
        "-serial": "chardev:console",
        "-nic": nic,
    }
    return ["-nodefaults", "-no-user-config", *(word for pair in options.items() for word in pair)]
