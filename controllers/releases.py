"""The built-ins as releases built them at their defaults, so that flashed boards are known."""

import json
from pathlib import Path

from ..codegen.design.identity import Identity
from ..codegen.manifest import recorded_identity

# A line for each release, built-in and back end: a short manifest. Lines are only ever added.
RECORD = Path(__file__).with_suffix(".jsonl")


def released_builds(name: str) -> list[Identity]:
    """One build may have several hashes, because linear algebra rounds by the processor."""
    manifests = map(json.loads, RECORD.read_text("utf-8").splitlines())
    return [
        recorded_identity(manifest, controller_hash)
        for manifest in manifests
        if manifest["name"] == name
        for controller_hash in manifest["hashes"]
    ]
