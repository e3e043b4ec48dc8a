"""The file behind --params: parameters as NAME = VALUE, or tables of options and parameters."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ..codegen.errors import InputError
from ..codegen.text_files import read_toml

PARAMETER_FORMAT = 1
_TABLES = ("options", "parameters")


def read_parameter_file(path: Path) -> dict[str, dict[str, Any]]:
    values = read_toml(path)
    if not any(isinstance(value, dict) for value in values.values()):
        return {"parameters": values}
    if (stored := values.pop("format", PARAMETER_FORMAT)) != PARAMETER_FORMAT:
        raise InputError(
            f"{path} has format {stored!r}, and this Yawline reads format {PARAMETER_FORMAT}: "
            "upgrade Yawline"
        )
    for key, value in values.items():
        if key not in _TABLES or not isinstance(value, dict):
            raise InputError(f"{path}: put {key!r} in the table [options] or [parameters]")
    return values


def parameter_file(options: Mapping[str, Any], parameters: Mapping[str, Any], about: str) -> str:
    """It is a scenario file too."""
    import tomli_w

    tables = dict(zip(_TABLES, (options, parameters), strict=True))
    return f"# {' '.join(about.split())}\n" + tomli_w.dumps({"format": PARAMETER_FORMAT, **tables})
