"""Everything that decides a run, and its TOML file."""

import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import tomli_w
from pydantic import BaseModel, ConfigDict, Field, ValidationError

from ..base.errors import DesignWarning, InputError
from ..base.formats import VERSIONS, without_format
from ..base.paths import path_in_file, user_path
from ..base.text_files import read_toml
from ..base.user_code import absolute_reference, is_file_reference
from ..base.validation import STRICT, NonNegative, Positive, refusal
from ..vehicle.loading import absolute_file
from ..vehicle.sensor_sets import SensorSet

# Stands for a controller, plant, vehicle or option that no name or file can bring back.
MADE_IN_PYTHON = "<made in Python>"
_DOUBTFUL_SPEED, _DOUBTFUL_DELAY = 45.0, 1.0  # m/s, s


class Scenario(BaseModel):
    """The fields are the arguments of `run`, in SI units."""

    model_config = ConfigDict(**STRICT, extra="forbid", frozen=True)

    controller: str | None = None
    vehicle: str | None = None
    on: str = "host"
    realtime: bool = False
    backend: str | None = None
    cc: str | None = None
    plant: str | None = None
    plant_vehicle: str | None = None
    maneuver: str | None = None
    speed: float | None = None
    friction: Positive | None = None
    duration: Positive | None = None
    delay: NonNegative = 0.0
    sensors: SensorSet = "ideal"
    noise: NonNegative | None = None  # scales the errors of the sensors
    adc: bool = False
    seed: int = Field(0, ge=0)
    faults: list[str] = []
    latch_after: int | None = Field(None, ge=0)
    stale_after: Positive | None = None
    key: str | None = None  # the path of a key file
    options: dict[str, Any] = {}
    parameters: dict[str, Any] = {}
    maneuver_options: dict[str, Any] = {}
    plant_options: dict[str, Any] = {}
    plant_parameters: dict[str, Any] = {}

    def to_toml(self) -> str:
        given = {k: v for k, v in self.__dict__.items() if v is not None and v not in ({}, [])}
        return tomli_w.dumps({"format": VERSIONS["scenario"], **storable(given)})


def make_scenario(settings: Mapping[str, Any]) -> Scenario:
    # NumPy's numbers count as Python's.
    plain = {k: v.tolist() if hasattr(v, "tolist") else v for k, v in settings.items()}
    try:
        return Scenario(**plain)
    except ValidationError as error:
        raise refusal(error, "setting", Scenario.model_fields) from None


def read_scenario(path: Path) -> dict[str, Any]:
    """The settings that a file gives. Paths in it start from its own folder."""
    path = user_path(path)
    settings = without_format(path, "scenario", read_toml(path))
    try:
        _warn_of_units(path, make_scenario(settings))
        return _with_absolute_paths(settings, path.parent)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def with_absolute_tire(plant_options: dict[str, Any], folder: Path) -> dict[str, Any]:
    tire = plant_options.get("tire")
    return plant_options | ({"tire": absolute_file(tire, folder)} if isinstance(tire, str) else {})


def _with_absolute_paths(settings: dict[str, Any], folder: Path) -> dict[str, Any]:
    for key in settings.keys() & {"controller", "plant", "maneuver"}:
        if is_file_reference(settings[key]):
            settings[key] = absolute_reference(str(path_in_file(settings[key], folder)), Path())
    for key in settings.keys() & {"vehicle", "plant_vehicle"}:
        settings[key] = absolute_file(settings[key], folder)
    if "key" in settings:
        settings["key"] = str(path_in_file(settings["key"], folder).absolute())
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
        warnings.warn(f"{path.name}: {doubt}", DesignWarning, stacklevel=4)


def storable(value: Any) -> Any:
    if hasattr(value, "tolist"):
        return value.tolist()
    if isinstance(value, Mapping):
        return {str(key): storable(entry) for key, entry in value.items() if entry is not None}
    if isinstance(value, list | tuple):
        return [storable(entry) for entry in value]
    return value if isinstance(value, bool | int | float | str) else MADE_IN_PYTHON
