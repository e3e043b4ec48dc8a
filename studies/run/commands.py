"""The command line that repeats a run."""

import json
import shlex
from collections.abc import Mapping
from typing import Any

from ..scenario import MADE_IN_PYTHON, Scenario, make_scenario, storable

_PAIRS = {
    **{"options": "--option", "parameters": "--set", "maneuver_options": "--maneuver-option"},
    **{"plant_options": "--plant-option", "plant_parameters": "--plant-set"},
}


def run_command(scenario: Scenario) -> str | None:
    """None if the run needs something that was made in Python."""
    usual = vars(make_scenario({}))
    settings = storable({k: v for k, v in vars(scenario).items() if v != usual[k]})
    words = ["yawline", "run", settings.pop("controller")]
    if (speed := settings.pop("speed", None)) is not None:
        if (kmh := round(speed * 3.6, 9)) / 3.6 == speed:
            settings["speed"] = kmh
        else:  # No number of km/h need give exactly this speed.
            settings.setdefault("plant_parameters", {})["initial_speed"] = speed
    for key, value in settings.items():
        flag = "--" + key.replace("_", "-")
        if key in _PAIRS:
            words += pair_flags(_PAIRS[key], value)
        elif key == "faults":
            words += [word for fault in value for word in ("--fault", fault)]
        else:
            words += [flag] if value is True else [flag, str(value)]
    return None if any(MADE_IN_PYTHON in word for word in words) else shlex.join(words)


def pair_flags(flag: str, values: Mapping[str, Any]) -> list[str]:
    """The words that give each of the values with a flag such as --set."""
    return [word for name, v in storable(values).items() for word in (flag, f"{name}={_toml(v)}")]


def _toml(value: Any) -> str:
    if isinstance(value, dict):
        return "{" + ",".join(f"{_toml(k)}={_toml(v)}" for k, v in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ",".join(map(_toml, value)) + "]"
    return repr(value) if isinstance(value, float) else json.dumps(value, ensure_ascii=False)
