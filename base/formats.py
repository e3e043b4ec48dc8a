"""The version of every stored format, and the mark by which Yawline knows its own JSON."""

import hashlib
import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from .errors import InputError

# By kind. Raise one when a key goes or changes its meaning; a new key needs no new version.
VERSIONS = {
    **{"vehicle": 1, "parameters": 1, "scenario": 1, "timing": 1, "key": 1},
    **{"build": 1, "run": 1, "verify": 1, "speed_search": 1, "compare": 1, "replay": 1},
    **{"sweep": 1, "tune": 1, "journal": 1, "junit": 1, "region": 1, "portrait": 1},
    **{"bench": 1, "list": 1, "doctor": 1, "image": 1, "flash": 1, "deploy": 1},
    **{"identify": 1, "trace": 1},
}
_GENERATOR = "yawline"
_LARGEST_JSON = 1 << 28  # bytes


def stamp(kind: str) -> dict[str, Any]:
    """The first keys of every JSON object."""
    return {"format": VERSIONS[kind], "kind": kind}


def check_format(source: str | Path, kind: object, stored: object) -> None:
    """Refuse a version, or a kind, that only a newer Yawline knows."""
    if isinstance(stored, bool) or not isinstance(stored, int | float) or not stored >= 1:
        raise InputError(f"{source}: format must be a version, such as 1, not {stored!r:.40}")
    if not isinstance(kind, str) or kind not in VERSIONS:
        raise InputError(f"{source} is of the unknown kind {kind!r:.40}: upgrade Yawline")
    if stored > VERSIONS[kind]:
        raise InputError(
            f"{source} has {kind} format {stored}, and this Yawline knows formats up to "
            f"{VERSIONS[kind]}: upgrade Yawline"
        )


def without_format(path: Path, kind: str, values: Mapping[str, Any]) -> dict[str, Any]:
    """The rest of a file that people write, in which no `format` means 1."""
    spellings = [key for key in values if key.strip().lower() == "format"]
    for key in spellings:
        check_format(path, kind, values[key])
    return {key: value for key, value in values.items() if key not in spellings}


def to_json(value: Any, indent: int | None = 2) -> str:
    """JSON has no infinity and no NaN, so those become null."""
    strict = json.loads(json.dumps(value, default=_plain), parse_constant=lambda _: None)
    return json.dumps(strict, indent=indent) + "\n"


def _plain(value: Any) -> Any:
    """NumPy values as lists and numbers; anything else by its type alone, as that is repeatable."""
    return value.tolist() if hasattr(value, "tolist") else f"<{type(value).__name__}>"


def generator() -> str:
    from importlib import metadata  # slow, and --help does not need it

    return f"{_GENERATOR} {metadata.version('yawline')}"


def is_ours(content: Mapping[str, Any]) -> bool:
    return str(content.get("generator")).partition(" ")[0] == _GENERATOR


def signed(content: Mapping[str, Any]) -> dict[str, Any]:
    """As plain JSON values, marked as ours, with a checksum that shows a later edit."""
    marked: dict[str, Any] = json.loads(to_json({**content, "generator": generator()}, None))
    return marked | {"checksum": _checksum(marked)}


def is_unedited(content: Mapping[str, Any]) -> bool:
    return content.get("checksum") == _checksum(content)


def read_signed(path: Path) -> dict[str, Any] | None:
    """None unless Yawline wrote the file. One of a newer format is refused."""
    try:
        if not path.is_file() or path.stat().st_size > _LARGEST_JSON:
            return None
        content = json.loads(path.read_bytes())
    except (OSError, ValueError, RecursionError):
        return None
    if not (isinstance(content, dict) and is_ours(content) and "kind" in content):
        return None
    check_format(path, content["kind"], content.get("format"))
    return content


def _checksum(content: Mapping[str, Any]) -> str:
    """Of the values, so that another indentation or line ending is no edit."""
    rest = {key: value for key, value in content.items() if key != "checksum"}
    return hashlib.sha256(json.dumps(rest, sort_keys=True).encode()).hexdigest()
