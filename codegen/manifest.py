"""A controller's interface as a manifest records it, and reading that back."""

import json
import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from ..base.errors import InputError
from ..base.folders import index_name
from ..base.formats import check_format, generator, is_ours, is_unedited
from ..base.paths import user_path
from ..base.text_files import read_text
from .design.identity import Identity
from .design.interface import Interface
from .design.signals import Array, Signal, by_name

_LARGEST = 1 << 26  # bytes
_CURE = "give the manifest.json that 'yawline build' wrote for the firmware"


def describe_interface(face: Interface, parameter_values: Array) -> dict[str, Any]:
    chosen = by_name(face.parameters, parameter_values)
    return {
        "inputs": [_describe(s, "range") for s in face.inputs],
        "outputs": [_describe_output(s) for s in face.outputs],
        "parameters": [
            _describe(s, "range") | {"default": chosen[s.name]} for s in face.parameters
        ],
        "states": [_describe(s) | {"initial": _per_element(s, s.default)} for s in face.states],
        "causes": list(face.causes),
    }


def _describe(signal: Signal, interval: str | None = None) -> dict[str, Any]:
    entry: dict[str, Any] = {"name": signal.name, "size": signal.size, "unit": signal.unit}
    entry["description"] = signal.description
    if signal.shape:
        entry["shape"] = list(signal.shape)
    if interval:
        entry[interval] = [_per_element(signal, end) for end in (signal.lower, signal.upper)]
    return entry


def _describe_output(signal: Signal) -> dict[str, Any]:
    rate = signal.fallback_rate if math.isfinite(signal.fallback_rate) else None
    fallback = _per_element(signal, signal.default)
    return _describe(signal, "limits") | {"fallback": fallback, "fallback_rate": rate}


def _per_element(signal: Signal, values: tuple[float, ...]) -> Any:
    """A number, a list, or a list of rows. JSON has no infinity, so that is null."""
    finite = [value if math.isfinite(value) else None for value in values]
    return np.array(finite, dtype=object).reshape(signal.axes).tolist()


def read_manifest(given: str | Path) -> Identity:
    """From the file, or from the build's folder."""
    path = user_path(given)
    path = path / index_name("build") if path.is_dir() else path
    text = read_text(path, _LARGEST)
    try:
        content = json.loads(text)
    except (ValueError, RecursionError):
        raise InputError(f"{path} is not JSON: {_CURE}") from None
    if not (isinstance(content, dict) and content.get("kind") == "build" and is_ours(content)):
        raise InputError(f"{path} is no manifest of a build: {_CURE}")
    check_format(path, "build", content.get("format"))
    content.pop("folder", None)  # which `build --json` adds
    # The hash does not vouch for the rest, and signals in another order would be miswired.
    if not is_unedited(content):
        raise InputError(f"{path} was edited, so its signals may not be the firmware's: {_CURE}")
    return recorded_identity(content, content["hashes"]["controller"])


def recorded_identity(manifest: Mapping[str, Any], controller_hash: str) -> Identity:
    kinds = ("inputs", "parameters", "states", "outputs")
    inputs, parameters, states, outputs = (tuple(map(_signal, manifest[kind])) for kind in kinds)
    name, period, causes = manifest["name"], manifest["period"], tuple(manifest["causes"])
    made_by = manifest["generator"]
    return Identity(
        Interface(name, period, inputs, parameters, states, outputs, causes),
        controller_hash,
        manifest["backend"],
        None if made_by == generator() else made_by.partition(" ")[2],
        manifest.get("settings", {}),
    )


def _signal(entry: Mapping[str, Any]) -> Signal:
    def elements(value: Any, null: float) -> tuple[float, ...]:
        values = (
            np.ravel(value).tolist() if isinstance(value, list) else [value] * (entry["size"] or 1)
        )
        return tuple(null if each is None else float(each) for each in values)

    lower, upper = entry.get("range", entry.get("limits", (None, None)))
    usual = next((entry[key] for key in ("default", "initial", "fallback") if key in entry), 0.0)
    return Signal(
        *(entry["name"], entry["size"], entry["unit"], entry.get("description", "")),
        *(elements(lower, -math.inf), elements(upper, math.inf), elements(usual, 0.0)),
        fallback_rate=entry.get("fallback_rate") or math.inf,
        shape=tuple(entry["shape"]) if "shape" in entry else None,
    )
