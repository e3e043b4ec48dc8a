"""The file behind --params: parameters as NAME = VALUE, or tables of options and parameters."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ...base.errors import InputError
from ...base.formats import VERSIONS, without_format
from ...base.paths import user_path
from ...base.text_files import read_toml

_TABLES = ("options", "parameters")


def read_parameter_file(path: Path) -> dict[str, dict[str, Any]]:
    values = without_format(path, "parameters", read_toml(user_path(path)))
    sections = [key for key, value in values.items() if isinstance(value, dict)]
    if isinstance(values.get("controller"), str):
        raise InputError(f"{path} names a controller, so it is a scenario: give it as --scenario")
    if not sections:
        return {"parameters": values}
    if unknown := [key for key in sections if key not in _TABLES]:
        raise InputError(f"{path}: write [options] or [parameters], not [{unknown[0]}]")
    if loose := [key for key in values if key not in sections]:
        raise InputError(f"{path}: put {loose[0]!r} in the table [options] or [parameters]")
    return values


def parameter_file(options: Mapping[str, Any], parameters: Mapping[str, Any], about: str) -> str:
    """It is a scenario file too."""
    import tomli_w

    tables = dict(zip(_TABLES, (options, parameters), strict=True))
    text = tomli_w.dumps({"format": VERSIONS["parameters"], **tables})
    return f"# {' '.join(about.split())}\n{text}"
