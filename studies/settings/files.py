"""A scenario's TOML file."""

import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import tomli_w

from ...base.errors import DesignWarning, InputError
from ...base.formats import VERSIONS, without_format
from ...base.paths import path_in_file, user_path
from ...base.text_files import read_toml
from ...base.user_code import absolute_reference, is_file_reference
from ...vehicle.loading import absolute_file
from .scenario import SETTINGS, Scenario
from .setting import File

# Stands for a controller, plant, vehicle or option that no name or file can bring back.
MADE_IN_PYTHON = "<made in Python>"
_DOUBTFUL_SPEED, _DOUBTFUL_DELAY = 45.0, 1.0  # m/s, s


def scenario_text(scenario: Scenario) -> str:
    given = {k: v for k, v in vars(scenario).items() if v is not None and v not in ({}, [])}
    return tomli_w.dumps({"format": VERSIONS["scenario"], **storable(given)})


def read_scenario(path: Path) -> dict[str, Any]:
    """The settings that a file gives. Paths in it start from its own folder."""
    path = user_path(path)
    settings = without_format(path, "scenario", read_toml(path))
    try:
        _warn_of_units(path, Scenario(settings))
        return _with_absolute_paths(settings, path.parent)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def with_absolute_tire(plant_options: dict[str, Any], folder: Path) -> dict[str, Any]:
    tire = plant_options.get("tire")
    return plant_options | ({"tire": absolute_file(tire, folder)} if isinstance(tire, str) else {})


def _with_absolute_paths(settings: dict[str, Any], folder: Path) -> dict[str, Any]:
    for name, value in settings.items():
        file = SETTINGS[name].file
        if file is File.CODE and is_file_reference(value):
            settings[name] = absolute_reference(str(path_in_file(value, folder)), Path())
        elif file is File.VEHICLE:
            settings[name] = absolute_file(value, folder)
        elif file is File.PLAIN:
            settings[name] = str(path_in_file(value, folder).absolute())
    if "plant_options" in settings and not is_file_reference(settings.get("plant", "")):
        settings["plant_options"] = with_absolute_tire(settings["plant_options"], folder)
    return settings


def _warn_of_units(path: Path, scenario: Scenario) -> None:
    """Values that are possible, but likelier to be in km/h or in milliseconds."""
    speed, delay, doubts = scenario.speed or 0.0, scenario.delay, []
    if speed >= _DOUBTFUL_SPEED and speed == round(speed):
        doubts.append(f"speed is in m/s here, so {speed:g} means {3.6 * speed:g} km/h")
    if delay >= _DOUBTFUL_DELAY:
        doubts.append(f"delay is in seconds, so commands come {delay:g} s late")
    for doubt in doubts:
        warnings.warn(f"{path.name}: {doubt}", DesignWarning, stacklevel=6)


def storable(value: Any) -> Any:
    if hasattr(value, "tolist"):
        return value.tolist()
    if isinstance(value, Mapping):
        return {str(key): storable(entry) for key, entry in value.items() if entry is not None}
    if isinstance(value, list | tuple):
        return [storable(entry) for entry in value]
    return value if isinstance(value, bool | int | float | str) else MADE_IN_PYTHON
