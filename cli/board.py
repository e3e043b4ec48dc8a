"""yawline image, flash and deploy"""

import shlex
import sys
from contextlib import closing
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from ..base.errors import InputError
from ..base.formats import stamp
from ..studies.settings.scenario import Scenario
from ..studies.settings.setting import Scope
from .flags import arguments as flags
from .flags.arguments import text_option
from .flags.settings import with_settings
from .printing import ProgressBar, print_json, print_table, working

if TYPE_CHECKING:
    from ..firmware.board.disks import Disk
    from ..studies.delivery.boards import Installation
    from ..studies.settings.keywords import DesignSettings

_KeyFlag = Annotated[
    Path | None, text_option(f"{Scenario.key.help} [default: {Scenario.key.unset}]", "FILE")
]
_Controller = Annotated[str, Argument(help=flags.CONTROLLER_HELP)]
_PortFlag = Annotated[int | None, text_option("The UDP port. [default: 5000]", "N")]
_AnalogFlag = Annotated[
    list[str] | None,
    text_option(
        "Read an input from the ADC, as OFFSET + SCALE * volts. May be repeated.",
        "NAME=CHANNEL[:SCALE:OFFSET]",
    ),
]


@with_settings(Scope.DESIGN)
def image(
    settings: "DesignSettings",
    controller: _Controller,
    address: Annotated[
        str | None, text_option("The board's, or dhcp. [default: 192.168.77.2/24]", "IP/BITS")
    ] = None,
    port: _PortFlag = None,
    analog: _AnalogFlag = None,
    key: _KeyFlag = None,
    boot_files: Annotated[
        Path | None, text_option("Take the kernel and U-Boot from here, not from Debian.", "DIR")
    ] = None,
    out: Annotated[Path | None, text_option("[default: NAME.img]", "FILE")] = None,
    json: flags.JsonFlag = False,
) -> None:
    """Write a bootable SD image for a BeagleBone Black."""
    from ..studies.delivery import boards

    with working():
        done = boards.image(
            controller,
            out,
            **settings,
            key=key,
            boot_files=boot_files,
            **_given(address=address, port=port, analog=analog),
        )
    size, place = done.path.stat().st_size, done.service.address
    if json:
        written = {"image": str(done.path), "bytes": size, "kernel": done.kernel}
        print_json(stamp("image") | _facts(done) | written)
        return
    print(f"Wrote {done.path} ({size >> 20} MiB). It holds your key, so keep it secret.")
    design = _design_words(controller, settings, key)
    print_table(
        [
            ("Kernel", done.kernel),
            ("Address", str(place or "by DHCP, with the host name yawline")),
            *_rows(done),
            ("Next", shlex.join(["yawline", "flash", str(done.path), "DEVICE"])),
            ("Then", _run_command(design, str(place.ip) if place else "ADDRESS", done)),
        ]
    )


def flash(
    image: Annotated[Path, Argument(help="A file from 'yawline image'.")],
    device: Annotated[Path, Argument(help="The whole card, as 'lsblk -p' names it.")],
    yes: Annotated[bool, Option("--yes", help="Do not ask first.")] = False,
    force: Annotated[bool, Option("--force", help="Allow a disk that is not removable.")] = False,
    json: flags.JsonFlag = False,
) -> None:
    """Write an image to an SD card, and read it back."""
    from ..firmware.board import flashing

    def confirm(disk: "Disk") -> bool:
        print(f"This erases all that is on {disk}.", file=sys.stderr)
        if yes:
            return True
        print("Type yes to go on: ", end="", file=sys.stderr, flush=True)
        if not (answer := sys.stdin.readline()):
            raise InputError("no answer came, so nothing was written: add --yes in a script")
        return answer.strip().lower() in ("y", "yes")

    with working(), closing(ProgressBar("Writing and checking")) as progress:
        disk = flashing.flash(image, device, confirm, force=force, progress=progress)
    if json:
        card = {"device": str(device), "model": disk.model, "bytes": disk.size}
        print_json(stamp("flash") | card)
        return
    print(f"Wrote {image} to {disk}, and read it back.")
    print("Put the card into the board, and hold the button S2 while you plug in the power.")


@with_settings(Scope.DESIGN)
def deploy(
    settings: "DesignSettings",
    board: Annotated[str, Argument(help="As for ssh.", metavar="USER@HOST")],
    controller: _Controller,
    listen: Annotated[str | None, text_option("Answer only on this address.", "IP")] = None,
    port: _PortFlag = None,
    analog: _AnalogFlag = None,
    key: _KeyFlag = None,
    root: Annotated[
        str | None, text_option("Install under this folder. [default: /]", "DIR")
    ] = None,
    ssh_config: Annotated[Path | None, text_option("For ssh, in place of yours.", "FILE")] = None,
    json: flags.JsonFlag = False,
) -> None:
    """Install the firmware as a service on a board that runs Debian."""
    from ..studies.delivery import boards

    with working():
        done = boards.deploy(
            board,
            controller,
            **settings,
            key=key,
            ssh_config=ssh_config,
            **_given(listen=listen, port=port, analog=analog, root=root),
        )
    if json:
        print_json(stamp("deploy") | _facts(done) | {"board": board})
        return
    print(f"{done.controller} answers on {board}, and starts at each boot as the service yawline.")
    design = _design_words(controller, settings, key)
    host = listen or board.rpartition("@")[2]
    print_table([*_rows(done), ("Next", _run_command(design, host, done))])


def _given(**settings: Any) -> dict[str, Any]:
    return {name: value for name, value in settings.items() if value is not None}


def _facts(done: "Installation") -> dict[str, Any]:
    return {
        "controller": done.controller,
        "hashes": {"controller": done.controller_hash, "object": done.object_hash},
        "address": done.service.address and str(done.service.address),
        "port": done.service.port,
        "analog": [asdict(analog) for analog in done.service.analog],
        "key_file": str(done.key_file),
    }


def _rows(done: "Installation") -> list[tuple[str, str]]:
    analog = [
        (f"AIN{a.channel}", f"{a.name} = {a.offset:g} + {a.scale:g} * volts")
        for a in done.service.analog
    ]
    return [*analog, ("Key file", str(done.key_file))]


def _design_words(controller: str, settings: "DesignSettings", key: Path | None) -> list[str]:
    """What `yawline run` must repeat for the firmware to accept it."""
    from ..studies.settings.commands import flag_words

    return [controller, *flag_words({**settings, "cc": None, "key": key and str(key)})]


def _run_command(design: list[str], host: str, done: "Installation") -> str:
    address = f"udp://{host}:{done.service.port}"
    return shlex.join(["yawline", "run", *design, "--on", address, "--realtime"])
