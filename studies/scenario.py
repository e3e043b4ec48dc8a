"""Everything that decides a run, and its TOML file."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import tomli_w
from pydantic import BaseModel, ConfigDict, Field, ValidationError

from ..codegen.errors import InputError
from ..codegen.text_files import read_toml
from ..codegen.user_code import absolute_reference
from ..vehicle.loading import absolute_vehicle
from ..vehicle.sensor_sets import SensorSet
from ..vehicle.validation import STRICT, NonNegative, Positive, refusal

SCENARIO_FORMAT = 1
# Stands for a controller, plant, vehicle or option that no name or file can bring back.
MADE_IN_PYTHON = "<made in Python>"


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
        return tomli_w.dumps({"format": SCENARIO_FORMAT, **storable(given)})


def make_scenario(settings: Mapping[str, Any]) -> Scenario:
    # NumPy's numbers count as Python's.
    plain = {k: v.tolist() if hasattr(v, "tolist") else v for k, v in settings.items()}
    try:
        return Scenario(**plain)
    except ValidationError as error:
        raise refusal(error, "setting", Scenario.model_fields) from None


def read_scenario(path: Path) -> dict[str, Any]:
    """The settings that a file gives. Paths in it start from its own folder."""
    settings = read_toml(path)
    stored = settings.pop("format", SCENARIO_FORMAT)
    if stored != SCENARIO_FORMAT:
        raise InputError(
            f"{path} has format {stored!r}, and this Yawline reads format {SCENARIO_FORMAT}: "
            "upgrade Yawline"
        )
    try:
        make_scenario(settings)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    for key in settings.keys() & {"controller", "plant", "maneuver"}:
        settings[key] = absolute_reference(settings[key], path.parent)
    for key in settings.keys() & {"vehicle", "plant_vehicle"}:
        settings[key] = absolute_vehicle(settings[key], path.parent)
    if "key" in settings:
        settings["key"] = str(path.parent.absolute() / settings["key"])
    return settings


def storable(value: Any) -> Any:
    if hasattr(value, "tolist"):
        return value.tolist()
    if isinstance(value, Mapping):
        return {str(key): storable(entry) for key, entry in value.items() if entry is not None}
    if isinstance(value, list | tuple):
        return [storable(entry) for entry in value]
    return value if isinstance(value, bool | int | float | str) else MADE_IN_PYTHON
