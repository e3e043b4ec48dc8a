"""Put a controller on a BeagleBone Black: as an SD image, or as a service on its Debian."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Unpack

from ...base.outputs import check_writable
from ...base.paths import user_path
from ...codegen.backends import generate
from ...codegen.design.controller import Controller
from ...firmware.board.boot_files import find_boot_files
from ...firmware.board.deployment import check_board, install_service
from ...firmware.board.image import check_destination, write_image
from ...firmware.board.initramfs import make_initramfs
from ...firmware.board.program import link_program
from ...firmware.board.service import (
    DEFAULT_ADDRESS,
    DEFAULT_PORT,
    Service,
    read_address,
    read_analog,
)
from ...firmware.keys import key_path, load_key
from ...vehicle.adc import ADC_RANGES
from ..settings.given import takes_settings
from ..settings.keywords import DesignSettings
from ..setups import design_with


@dataclass(frozen=True)
class Installation:
    controller: str
    controller_hash: str
    object_hash: str  # of NAME.o, as in the manifest of a build
    service: Service
    key_file: Path


@dataclass(frozen=True)
class Image(Installation):
    path: Path
    kernel: str


@takes_settings
def image(
    controller: Controller | str | Path,
    out: str | Path | None = None,
    *,
    address: str = DEFAULT_ADDRESS,
    port: int = DEFAULT_PORT,
    analog: Iterable[str] = (),
    key: str | Path | None = None,
    boot_files: str | Path | None = None,
    **settings: Unpack[DesignSettings],
) -> Image:
    """Write a bootable SD image to `out`, by default NAME.img. It holds the key."""
    design, chosen = design_with(controller, settings)
    inputs = read_analog(design.interface(), analog, ADC_RANGES)
    service = Service(read_address(address), port, inputs)
    path = user_path(f"{design.name}.img" if out is None else out)
    check_destination(path)
    check_writable(path.parent)
    secret, files = load_key(key, create=True), find_boot_files(boot_files)
    code = generate(design, chosen.backend)
    program = link_program(code, chosen.cc)
    write_image(path, files, make_initramfs(files, program, service, secret), service)
    return Image(
        design.name,
        code.hash,
        program.object_hash,
        service,
        key_path(key),
        path,
        files.kernel_version,
    )


@takes_settings
def deploy(
    board: str,
    controller: Controller | str | Path,
    *,
    listen: str = "0.0.0.0",
    port: int = DEFAULT_PORT,
    analog: Iterable[str] = (),
    key: str | Path | None = None,
    root: str = "/",
    ssh_config: Path | None = None,
    **settings: Unpack[DesignSettings],
) -> Installation:
    """Install the firmware as a service on `board`, USER@HOST. If it fails, the old one stays."""
    check_board(board)
    design, chosen = design_with(controller, settings)
    service = Service(None, port, read_analog(design.interface(), analog, ADC_RANGES))
    secret, code = load_key(key, create=True), generate(design, chosen.backend)
    program = link_program(code, chosen.cc)
    install_service(
        board, program, service, secret, listen=listen, root=root, ssh_config=ssh_config
    )
    return Installation(design.name, code.hash, program.object_hash, service, key_path(key))
