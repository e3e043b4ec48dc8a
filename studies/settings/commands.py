"""The command line that repeats a run."""

import json
import shlex
from collections.abc import Mapping
from typing import Any

from .files import MADE_IN_PYTHON, storable
from .scenario import SETTINGS, Scenario
from .setting import Setting


def run_command(scenario: Scenario) -> str | None:
    """None if the run needs something that was made in Python."""
    settings = storable(scenario.unusual())
    words = ["yawline", "run", settings.pop("controller")]
    if scenario.speed is not None and _in_flag_unit(Scenario.speed, scenario.speed) is None:
        settings.setdefault("plant_parameters", {})["initial_speed"] = settings.pop("speed")
    words += flag_words(settings)
    return None if any(MADE_IN_PYTHON in word for word in words) else shlex.join(words)


def flag_words(settings: Mapping[str, Any]) -> list[str]:
    """The words that give these settings on the command line."""
    words = []
    for name, value in storable(settings).items():
        setting = SETTINGS[name]
        if setting.is_table:
            words += [w for k, v in value.items() for w in (setting.flag, f"{k}={_toml(v)}")]
        elif setting.is_list:
            words += [word for entry in value for word in (setting.flag, entry)]
        elif setting.type is bool:
            words.append(setting.flag.split("/")[not value])
        else:
            words += [setting.flag, str(_in_flag_unit(setting, value))]
    return words


def _in_flag_unit(setting: Setting[Any], value: Any) -> Any:
    """None if no short number in the flag's unit gives exactly this value."""
    if setting.flag_unit is None:
        return value
    scale = setting.flag_unit.per_si
    return shown if (shown := round(value * scale, 9)) / scale == value else None


def _toml(value: Any) -> str:
    if isinstance(value, dict):
        return "{" + ",".join(f"{_toml(k)}={_toml(v)}" for k, v in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ",".join(map(_toml, value)) + "]"
    return repr(value) if isinstance(value, float) else json.dumps(value, ensure_ascii=False)
