"""Flags that several commands share, and how their values are read."""

import tomllib
from pathlib import Path
from typing import Annotated, Any

from typer import Option

from ...base.errors import InputError
from ...studies.parameter_files import read_parameter_file

CONTROLLER_HELP = "A built-in's name, or file.py[:function]."


def text_option(help: str, metavar: str, *names: str) -> Any:
    return Option(*names, help=help, metavar=metavar, show_default=False)


def pairs_option(name: str, help: str) -> Any:
    return text_option(f"{help} May be repeated.", "NAME=VALUE", name)


VehicleFlag = Annotated[
    str | None, text_option("The vehicle to design for: a built-in's name, or a TOML file.", "V")
]
OptionFlag = Annotated[list[str] | None, pairs_option("--option", "Change the design.")]
SetFlag = Annotated[list[str] | None, pairs_option("--set", "Change a parameter.")]
ParamsFlag = Annotated[
    Path | None, text_option("NAME = VALUE in TOML, or what tune wrote.", "FILE")
]
BackendFlag = Annotated[str | None, text_option("The code generator: native or acados.", "B")]
CcFlag = Annotated[
    str | None, text_option("A GCC or Clang for 32-bit ARM, in place of zig.", "COMMAND", "--cc")
]
KeyFlag = Annotated[
    Path | None, text_option("The key file. [default: ~/.config/yawline/key]", "FILE")
]
JsonFlag = Annotated[bool, Option("--json", help="Print one JSON object.")]


def parse_pairs(flag: str, pairs: list[str] | None) -> dict[str, Any]:
    """Values are read as TOML; anything else is a word."""
    split = (split_pair(flag, pair) for pair in pairs or ())
    return {name: _parse_value(text) for name, text in split}


def split_pair(flag: str, pair: str) -> tuple[str, str]:
    name, equals, text = (part.strip() for part in pair.partition("="))
    if not (name and equals and text):
        raise InputError(f"{flag} takes NAME=VALUE, not {pair!r}")
    return name, text


def _parse_value(text: str) -> Any:
    if text.lower() in ("true", "false"):
        return text.lower() == "true"
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except tomllib.TOMLDecodeError:
        pass
    try:
        return float(text)  # TOML has no ".5" or "5."
    except ValueError:
        return text


def parse_design(
    file: Path | None, options: list[str] | None, parameters: list[str] | None
) -> dict[str, Any]:
    """The settings `options` and `parameters`. --option and --set override the file."""
    stored = read_parameter_file(file) if file else {}
    return {
        "options": stored.get("options", {}) | parse_pairs("--option", options),
        "parameters": stored.get("parameters", {}) | parse_pairs("--set", parameters),
    }
