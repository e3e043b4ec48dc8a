"""Write a controller's C, object file and firmware to a folder."""

import hashlib
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Unpack

from ...base.folders import check_folder, write_folder
from ...base.formats import stamp
from ...codegen.backends import generate
from ...codegen.c.compiler import target_compiler
from ...codegen.design.controller import Controller
from ...codegen.design.signals import defaults, with_changes
from ...codegen.manifest import describe_interface
from ...firmware.linking import firmware_files, link_firmware
from ..settings.given import takes_settings
from ..settings.keywords import BuildSettings
from ..setups import design_with


@dataclass(frozen=True)
class Build:
    folder: Path
    header: Path
    source: Path
    object: Path
    firmware: Path
    manifest: dict[str, Any]
    warnings: list[str]


@takes_settings
def build(
    controller: Controller | str | Path,
    out: str | Path | None = None,
    **settings: Unpack[BuildSettings],
) -> Build:
    """Build for the Cortex-A8 into `out`, by default build/NAME."""
    design, scenario = design_with(controller, settings)
    parameters, cc = scenario.parameters, scenario.cc
    folder = check_folder(Path("build", design.name) if out is None else out, "build", ())
    code = generate(design, scenario.backend, parameters)
    face, name = code.interface, design.name
    binaries = {
        f"{name}.o": code.target_object(cc).read_bytes(),
        f"{name}.elf": link_firmware(code, cc).read_bytes(),
    }
    files: dict[str, str | bytes] = {**code.files, **firmware_files(code), **binaries}
    files |= code.support_files(cc)
    values = with_changes(face.parameters, defaults(face.parameters), parameters, "parameter")
    description = {
        **stamp("build"),
        "name": name,
        "description": design.description,
        "period": face.period,
        "backend": code.backend,
        "compiler": target_compiler(cc).identity,
        **describe_interface(face, values),
        "solves": code.solves,
        "precision": code.precision,
        "settings": design.settings,
        "warnings": code.warnings,
        "hashes": {
            "controller": code.hash,
            "object": hashlib.sha256(binaries[f"{name}.o"]).hexdigest(),
            "firmware": hashlib.sha256(binaries[f"{name}.elf"]).hexdigest(),
        },
    }
    manifest = write_folder(folder, description, files)
    header, source, object_file, firmware = (
        folder / f"{name}.{suffix}" for suffix in ("h", "c", "o", "elf")
    )
    return Build(folder, header, source, object_file, firmware, manifest, code.warnings)
