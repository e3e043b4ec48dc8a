"""Decide whether firmware that is already running holds the controller that was asked for."""

import json
import warnings
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from ...base.errors import DesignWarning, InputError, LinkError
from ...base.formats import to_json
from ...codegen.backends import identify
from ...codegen.design.controller import Controller
from ...codegen.design.identity import Identity, difference, is_design_hash
from ...codegen.manifest import read_manifest
from ..link.session import OtherFirmwareError
from ..target import Request, Target

_REBUILD = "or build the firmware again, and flash or deploy it"


def open_remote(request: Request, connect: Callable[[Identity], Target]) -> Target:
    """`connect` opens a session, unless the firmware holds something else."""
    asked = identify(request.controller, request.backend)
    build = asked
    if request.manifest:
        build = read_manifest(request.manifest)
        check_manifest(request.manifest, build, request.controller, request.backend)
    try:
        target = connect(build)
    except OtherFirmwareError as other:
        build = _released_build(request, asked, other)
        target = connect(build)
    target.backend = build.backend
    if notes := _notes(request.controller, asked, build):
        target.note = f"the firmware at {request.on} {notes}"
        warnings.warn(target.note, DesignWarning, stacklevel=5)
    return target


def check_manifest(
    path: str | Path, build: Identity, controller: Controller, backend: str | None
) -> None:
    """What the caller said in so many words must not be quietly overruled."""
    asked = identify(controller, backend)
    if (name := build.interface.name) != asked.interface.name:
        raise InputError(
            f"{path} describes {name!r}, not {asked.interface.name!r}: "
            "give that controller, or the manifest of this one"
        )
    if backend and asked.backend != build.backend:
        raise InputError(f"{path} is of the back end {build.backend}: leave out yours")
    _, given = controller.origin or ("", {})
    recorded = build.settings.get("options", {})
    doubtful = [*differing(given, recorded), *(name for name in given if name not in recorded)]
    if doubtful and build.hash != asked.hash:
        name = doubtful[0]
        built = f"with {name}={recorded[name]}, not" if name in recorded else "without"
        raise InputError(
            f"{path} was built {built} {name}={given[name]}: leave that option out, {_REBUILD}"
        )


def _released_build(request: Request, asked: Identity, other: OtherFirmwareError) -> Identity:
    """The record of the built-in that the firmware holds, or else an error that says why not."""
    held, controller = other.offer.controller_hash, request.controller
    if request.manifest:
        raise LinkError(
            f"{other.finding}: {request.manifest} is of another build, so give the manifest that "
            f"was written with this firmware, {_REBUILD}"
        ) from None
    if other.offer.controller_name != asked.interface.name:
        raise LinkError(f"{other.finding}: give that controller, {_REBUILD}") from None
    usual, builds = controller._releases() if controller._releases else (controller, [])
    for build in (build for build in builds if build.hash == held):
        same_design = identify(usual, request.backend).hash == asked.hash
        if same_design and (not request.backend or asked.backend == build.backend):
            return build
        raise LinkError(
            f"{other.finding}: Yawline {build.release} built it with the default vehicle and "
            f"options, on the back end {build.backend}. Ask for those, {_REBUILD}"
        ) from None
    if not is_design_hash(held):
        raise LinkError(
            f"{other.finding}: it is from an older release, Yawline 0.1.0, whose hash does not "
            f"tell the design. Give the manifest.json of its build (--manifest FILE), {_REBUILD}"
        ) from None
    raise LinkError(
        f"{other.finding}: the two differ in their {difference(held, asked.hash)}. Give the "
        "vehicle, options and back end that it was built with, or its manifest (--manifest FILE), "
        f"{_REBUILD}"
    ) from None


def _notes(controller: Controller, asked: Identity, build: Identity) -> str:
    notes = []
    if build.release:
        age = "another" if is_design_hash(build.hash) else "an older"
        notes.append(f"is from {age} release, Yawline {build.release}, and runs as it did there")
    car = build.settings.get("vehicle", {})
    if keys := differing(controller.settings.get("vehicle", {}), car):
        named = ", ".join(keys[:3]) + ", ..." * (len(keys) > 3)
        notes.append(
            f"was designed for another vehicle ({car.get('name')}), which differs in {named}"
        )
    elif is_design_hash(build.hash) and build.hash != asked.hash:
        parts = difference(build.hash, asked.hash)
        notes.append(f"runs its own build, which differs from the design here in its {parts}")
    return "; it ".join(notes)


def differing(ours: Mapping[str, Any], recorded: Mapping[str, Any]) -> list[str]:
    """Among the keys of both, since a later release may have more."""
    plain = json.loads(to_json(ours))
    return [key for key in plain if key in recorded and plain[key] != recorded[key]]
