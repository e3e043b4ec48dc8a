"""Settings as callers give them: keywords on top of a scenario file, before any default."""

import inspect
from collections.abc import Callable, Mapping
from functools import wraps
from pathlib import Path
from typing import Any, ParamSpec, TypeVar, cast, get_args

from ...base.errors import InputError, unknown_name
from ...base.paths import user_path
from ...hil.faults import fault_texts
from .files import read_scenario
from .keywords import DesignSettings, Settings
from .scenario import SETTINGS, Scenario, setting_named
from .setting import Changes, File, Setting

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")


class _KeywordError(InputError, TypeError):
    """A TypeError too, as for any function that lacks a keyword."""


def takes_settings(function: Callable[_Arguments, _Result]) -> Callable[_Arguments, _Result]:
    """Hold `**settings: Unpack[...]` to its keys, and show each of them in the signature."""
    signature = inspect.signature(function)
    *own, rest = signature.parameters.values()
    keys: dict[str, Any] = get_args(rest.annotation)[0].__annotations__
    known = [*(p.name for p in own if p.kind is not p.VAR_POSITIONAL), *keys]

    @wraps(function)
    def checked(*args: _Arguments.args, **kwargs: _Arguments.kwargs) -> _Result:
        for name in kwargs:
            if name not in known:
                raise _KeywordError(str(unknown_name("setting", name, known)))
        return function(*args, **kwargs)

    keywords = [
        inspect.Parameter(name, rest.KEYWORD_ONLY, default=None, annotation=kind)
        for name, kind in keys.items()
    ]
    vars(checked)["__signature__"] = signature.replace(parameters=[*own, *keywords, rest])
    return checked


def gather(scenario: str | Path | None, *layers: DesignSettings) -> Settings:
    """A file's settings, under each layer in turn. None is not given, and tables are merged."""
    settings = {} if scenario is None else read_scenario(Path(scenario))
    for layer in layers:
        for name, value in layer.items():
            setting = setting_named(name)
            if value is None:
                continue
            if not setting.is_table:
                settings[name] = _normalized(setting, value)
            elif not isinstance(value, Mapping):
                kind = type(value).__name__
                raise InputError(f"{name} takes a dict of values by name, not {kind}")
            elif value:
                settings[name] = {**settings.get(name, {}), **value}
    wants_one = any("controller" in layer for layer in layers)
    if scenario is not None and wants_one and "controller" not in settings:
        raise InputError(
            f"{scenario} has no key 'controller': add one, such as controller = \"esc\", "
            "or name the controller in the command"
        )
    return cast(Settings, settings)


def _normalized(setting: Setting[Any], value: Any) -> Any:
    if setting is Scenario.faults:
        return fault_texts(value)
    if setting.file is File.PLAIN and isinstance(value, str | Path):
        return str(user_path(value).absolute()) if value else None
    return value


def without(settings: Settings, *left_out: Setting[Any]) -> Settings:
    return cast(Settings, {k: v for k, v in settings.items() if SETTINGS[k] not in left_out})


def plain_scenario(settings: Settings) -> Scenario:
    """Without the controller, plant, maneuver and vehicles, which may be objects."""
    named = (s for s in SETTINGS.values() if s.file in (File.CODE, File.VEHICLE))
    return Scenario(without(settings, *named))


def overlay(settings: Settings | Scenario, changes: Changes) -> Settings:
    """A changed fault is added to those of the settings."""
    merged: dict[str, Any] = dict(vars(settings) if isinstance(settings, Scenario) else settings)
    for (setting, entry), value in changes.items():
        name = setting.name
        if setting.is_list:
            merged[name] = [*merged.get(name, ()), *filter(None, [value])]
        else:
            merged[name] = {**merged.get(name, {}), entry: value} if entry else value
    return cast(Settings, merged)
