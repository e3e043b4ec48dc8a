"""The targets that `on=` can name. A new one is a module here, and a line in TARGETS."""

from dataclasses import dataclass
from importlib import import_module
from typing import TYPE_CHECKING

from ...base.errors import InputError, unknown_name

if TYPE_CHECKING:
    from ..target import Request, Target


@dataclass(frozen=True)
class TargetKind:
    # MODULE.FUNCTION, which turns a Request into a Target. It is imported on first use.
    opener: str
    summary: str
    # It holds no process and no socket, so a sweep may keep it open between batches.
    in_process: bool = False
    # It is firmware that someone else started: there is one of it, and it may be of any release.
    remote: bool = False

    def open(self, request: "Request") -> "Target":
        module, function = self.opener.split(".")
        target: Target = getattr(import_module(f".{module}", __package__), function)(request)
        return target


# A name with :// stands for every address of that scheme.
TARGETS = {
    "model": TargetKind(
        "model.open_model",
        "CasADi in double precision with DAQP or IPOPT: the reference",
        in_process=True,
    ),
    "host": TargetKind(
        "host.open_host", "the generated C, compiled for this machine", in_process=True
    ),
    "qemu": TargetKind("qemu.open_qemu", "bare-metal firmware on QEMU's Cortex-A8, over UDP"),
    "qemu-linux": TargetKind(
        "qemu.open_qemu_linux",
        "the board's kernel, initramfs and Linux firmware on the same emulator",
    ),
    "udp://HOST:PORT": TargetKind("udp.open_udp", "firmware that is already running", remote=True),
    "none": TargetKind(
        "none.open_none", "nothing: the outputs stay at their fallback", in_process=True
    ),
}


def target_kind(on: str) -> TargetKind:
    for name, kind in TARGETS.items():
        scheme, is_address, _ = name.partition("://")
        if on == name or (is_address and str(on).lower().startswith(f"{scheme}:")):
            return kind
    raise unknown_name("target", str(on), TARGETS)


def check_manifest_use(manifest: object, on: str) -> None:
    """Any other target would run today's design, and pass for the build that was named."""
    if manifest and not target_kind(on).remote:
        remote = " or ".join(name for name, kind in TARGETS.items() if kind.remote)
        raise InputError(
            f"a manifest describes firmware that is already running, and {on} runs today's design: "
            f"leave the manifest out, or choose the target {remote}"
        )
