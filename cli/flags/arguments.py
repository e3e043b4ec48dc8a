"""Flags that several commands share, and how their values are read."""

import tomllib
from pathlib import Path
from typing import Annotated, Any

from typer import Option

from ...base.errors import InputError

RUNS = "runs"  # the folder under which a command without --out makes a new one
CONTROLLER_HELP = "A built-in's name, or file.py[:function]."


def text_option(help: str, metavar: str, *names: str) -> Any:
    return Option(*names, help=help, metavar=metavar, show_default=False)


def pairs_option(name: str, help: str) -> Any:
    return text_option(f"{help} May be repeated.", "NAME=VALUE", name)


ScenarioFlag = Annotated[Path | None, text_option("Settings in TOML; flags override them.", "FILE")]
OutFlag = Annotated[Path | None, text_option("[default: a new folder in runs/]", "DIR")]
TraceFormatFlag = Annotated[str | None, text_option("Also write the trace as this.", "mat|mf4")]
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
