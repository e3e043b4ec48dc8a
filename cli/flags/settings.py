"""A flag for each setting, made from its definition."""

import inspect
from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import Annotated, Any, get_args

from typer import Option

from ...studies.settings.parameter_files import read_parameter_file
from ...studies.settings.scenario import SETTINGS, Scenario
from ...studies.settings.setting import Scope, Setting
from .arguments import pairs_option, parse_pairs, text_option

_Command = Callable[..., None]
_Params = Annotated[Path | None, text_option("NAME = VALUE in TOML, or what tune wrote.", "FILE")]

REAL_TIME = (Scenario.realtime, Scenario.stale_after)


def with_settings(scope: Scope, *left_out: Setting[Any]) -> Callable[[_Command], _Command]:
    """Give a command the flags of a scope. Its first argument gets their values, in SI units.

    A flag that the command declares itself is the command's own.
    """

    def decorate(command: _Command) -> _Command:
        _, *own = inspect.signature(command).parameters.values()
        taken = {Scenario.controller, *left_out, *(SETTINGS.get(flag.name) for flag in own)}
        shared = [s for s in SETTINGS.values() if s.scope <= scope and s not in taken]
        types = {setting.name: flag_type(setting) for setting in shared}
        types |= {"params": _Params} if Scenario.parameters in shared else {}
        added = [
            inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=kind)
            for name, kind in types.items()
        ]

        @wraps(command)
        def called(**given: Any) -> None:
            values = {s.name: _value(s, given.pop(s.name)) for s in shared}
            if file := given.pop("params", None):
                for name, table in read_parameter_file(file).items():
                    values[name] = table | values[name]
            command(values, **given)

        # Typer reads the flags from these two.
        vars(called)["__signature__"] = inspect.Signature([*own, *added])
        called.__annotations__ = {flag.name: flag.annotation for flag in (*own, *added)}
        return called

    return decorate


def flag_type(setting: Setting[Any]) -> Any:
    """The annotation from which Typer makes the flag."""
    words = setting.help
    if setting.is_table:
        return Annotated[list[str] | None, pairs_option(setting.flag, words)]
    if setting.type is bool:
        return Annotated[bool | None, Option(setting.flag, help=words)]
    if unit := setting.flag_unit.symbol if setting.flag_unit else setting.unit:
        words = f"{words.removesuffix('.')}, in {unit}."
    kind: Any = next((k for k in (int, float) if k in (setting.type, *get_args(setting.type))), str)
    if setting.is_list:
        kind, words = list[str], f"{words} May be repeated."
    elif (usual := setting.unset or setting.default) is not None:
        words += f" [default: {usual}]"
    return Annotated[kind | None, text_option(words, setting.metavar or "N", setting.flag)]


def _value(setting: Setting[Any], given: Any) -> Any:
    if setting.is_table:
        return parse_pairs(setting.flag, given)
    if setting.flag_unit and given is not None:
        return given / setting.flag_unit.per_si
    return given or None if setting.is_list else given
