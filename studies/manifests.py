"""With a manifest, what the caller leaves open is as the firmware was built.

The design is then the build's, and so a report, a sweep's nominal values and a comparison with
another target all describe what really runs.
"""

import inspect
from typing import Any

import numpy as np

from ..base.errors import InputError
from ..codegen.design.controller import Controller
from ..codegen.design.identity import Identity
from ..codegen.design.signals import by_name, defaults
from ..controllers.registry import BUILT_INS
from ..hil.targets.remote import differing
from ..vehicle.loading import VEHICLES


def built_options(build: Identity) -> dict[str, Any]:
    """Those that were chosen. A built-in's manifest lists its defaults too."""
    recorded: dict[str, Any] = build.settings.get("options", {})
    if (entry := BUILT_INS.get(build.interface.name)) is None:
        return recorded
    usual = {name: p.default for name, p in inspect.signature(entry.design).parameters.items()}
    changed = differing(usual, recorded)
    return {name: v for name, v in recorded.items() if name in changed or name not in usual}


def built_vehicle(build: Identity) -> str | None:
    if not (car := build.settings.get("vehicle")):
        return None
    name: str = car["name"]
    if name not in VEHICLES or differing(VEHICLES[name].model_dump(mode="json"), car):
        raise InputError(
            f"the firmware was designed for the vehicle {name!r}: give its file with --vehicle"
        )
    return name


def built_parameters(build: Identity, design: Controller) -> dict[str, Any]:
    """Those whose value in the build is not the design's default."""
    ours, theirs = (
        by_name(face.parameters, defaults(face.parameters))
        for face in (design.interface(), build.interface)
    )
    plain = {name: np.asarray(value).tolist() for name, value in theirs.items()}
    return {name: plain[name] for name in differing(ours, plain)}
