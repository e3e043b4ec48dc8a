"""Install the Linux program as a systemd service, over the system's ssh."""

import io
import re
import shlex
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from ipaddress import IPv4Address
from pathlib import Path

from ...base.errors import InputError, SetupError
from ...codegen.c.rendering import render
from ..keys import key_text
from .program import Program
from .service import Service
from .tools import find_tool

_DESTINATION = re.compile(r"(\w[\w.-]*@)?\w[\w.:%-]*")
_PLAIN_PATH = re.compile(r"(/[\w.+-]+)*/?")
_UPLOAD = 'umask 077 && d=$(mktemp -d) && tar -xmf - -C "$d" && echo && echo "$d"'
# Exit statuses of the installer.
_OUTCOMES = {
    3: "the new firmware did not answer, so the old one is back in place",
    4: "the firmware did not answer, so it was removed again",
    5: "the new firmware did not answer; the old one is back in place, but does not start either",
}


def check_board(destination: str) -> None:
    if not _DESTINATION.fullmatch(destination):
        raise InputError(f"give the board as USER@HOST, not {destination!r}")


def install_service(
    destination: str,
    program: Program,
    service: Service,
    key: bytes,
    *,
    listen: str = "0.0.0.0",
    root: str = "/",
    ssh_config: Path | None = None,
) -> None:
    """The board itself checks that the firmware answers, and else puts the old one back."""
    check_board(destination)
    bundle = _bundle(program, service, key, listen, root)
    with _connection(destination, ssh_config) as ssh:
        # The key travels on standard input. ssh and sudo ask for passwords on the terminal.
        upload = subprocess.run(
            [*ssh, destination, f"sh -c {shlex.quote(_UPLOAD)}"],
            input=bundle,
            capture_output=True,
            check=False,
        )
        if upload.returncode != 0:
            complaint = " ".join(upload.stderr.decode(errors="replace").split())
            raise SetupError(f"cannot copy to {destination}, so nothing changed: {complaint}")
        folder = upload.stdout.decode().splitlines()[-1]
        terminal = ["-t"] if sys.stdin is not None and sys.stdin.isatty() else ["-n"]
        command = [*ssh, *terminal, destination, shlex.join(["sh", f"{folder}/install"])]
        status = subprocess.run(command, stdout=2, check=False).returncode
    if status in _OUTCOMES:
        raise SetupError(f"{_OUTCOMES[status]}: see 'journalctl -u yawline' on {destination}")
    if status != 0:
        raise SetupError(f"installing on {destination} failed with status {status}: see above")


def _bundle(program: Program, service: Service, key: bytes, listen: str, root: str) -> bytes:
    if not _PLAIN_PATH.fullmatch(root):
        raise InputError(f"the install root must be an absolute path without spaces, not {root!r}")
    try:
        IPv4Address(listen)
    except ValueError:
        raise InputError(f"the address to listen on must be IPv4, not {listen!r}") from None
    root = root.rstrip("/")
    home = f"{root}/opt/yawline"
    arguments = [f"--key={home}/key", f"--listen={listen}", *service.arguments]
    arguments += [f"--root={root}"] if root else []
    unit = render("board/yawline.service.j2", home=home, arguments=" ".join(arguments))
    members = {
        "firmware": program.path.read_bytes(),
        "key": key_text(key),
        "yawline.service": unit.encode(),
        "install": render("board/install.sh.j2", root=root, home=home).encode(),
    }
    packed = io.BytesIO()
    with tarfile.open(fileobj=packed, mode="w") as archive:
        for name, content in members.items():
            entry = tarfile.TarInfo(name)
            entry.size, entry.mode = len(content), 0o600
            archive.addfile(entry, io.BytesIO(content))
    return packed.getvalue()


@contextmanager
def _connection(destination: str, config: Path | None) -> Iterator[list[str]]:
    """An ssh command whose uses share one login."""
    with tempfile.TemporaryDirectory() as scratch:
        settings = ["ControlMaster=auto", f'ControlPath="{scratch}/link"', "ControlPersist=30"]
        settings += ["ConnectTimeout=20", "LogLevel=ERROR"]
        ssh = [find_tool("ssh"), *(["-F", str(config)] if config else [])]
        ssh += [f"-o{setting}" for setting in settings]
        try:
            yield ssh
        finally:
            subprocess.run([*ssh, "-O", "exit", destination], capture_output=True, check=False)
