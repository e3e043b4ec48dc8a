"""Get a vehicle by name, or from a TOML file."""

import os
import warnings
from pathlib import Path
from typing import Any

from ..base.errors import DesignWarning, InputError, unknown_name
from ..base.formats import without_format
from ..base.paths import path_in_file, user_path
from ..base.text_files import read_toml
from .built_in import VEHICLES as VEHICLES
from .estimates import TIRE_MODELS
from .parameters import KEYS, Vehicle
from .tires import load_tire


def load_vehicle(name_or_path: str | Path | Vehicle) -> Vehicle:
    """A built-in by name, or the vehicle of a TOML file. A Vehicle is returned as it is."""
    if isinstance(name_or_path, Vehicle):
        return name_or_path
    if not isinstance(name_or_path, str | Path):
        raise InputError(f"a vehicle is a name or a file, not {type(name_or_path).__name__}")
    if isinstance(name_or_path, Path) or _is_file(name_or_path):
        return _read_vehicle(user_path(name_or_path))
    if name_or_path.lower() not in VEHICLES:
        if os.path.isfile(name_or_path):  # noqa: PTH113 (Path's can raise)
            raise InputError(f"{name_or_path} was taken for a name: write ./{name_or_path}")
        raise unknown_name("vehicle", name_or_path, [*VEHICLES, "FILE.toml"])
    return VEHICLES[name_or_path.lower()]


def with_tires(car: Vehicle, tire: str) -> Vehicle:
    """The car on four tires of a .tir file, or of a model that is made from its stiffnesses."""
    if not isinstance(tire, str):
        raise InputError(f"option 'tire' must be a model's name or a .tir file, not {tire!r}")
    chosen = _tire(tire, Path())
    given = {k: getattr(car, k) for k in KEYS if k not in (*car.estimated, "tire", "tire_rear")}
    stiffnesses = {k: getattr(car, k) for k in KEYS if k.startswith("cornering_stiffness")}
    return Vehicle(**(given | stiffnesses), tire=chosen)


def absolute_file(text: str, base: Path) -> str:
    """Of a vehicle or a tire. A built-in's name stays as it is."""
    return str(path_in_file(text, base).resolve()) if _is_file(text) else text


def _is_file(text: str) -> bool:
    return "." in text or "/" in text


def _read_vehicle(path: Path) -> Vehicle:
    if path.suffix.lower() == ".tir":
        raise InputError(f'{path} is a tire: put tire = "{path.name}" in a vehicle file')
    written = without_format(path, "vehicle", read_toml(path))
    try:
        values = _by_key(written)
        for key in values.keys() & {"tire", "tire_rear"}:
            values[key] = _tire(values[key], path.parent)
        car = Vehicle(**({"name": path.stem} | values), file=str(path.resolve()))
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    for note in car.assumptions:
        warnings.warn(f"{path.name}: {note}", DesignWarning, stacklevel=3)
    return car


def _by_key(written: dict[str, Any]) -> dict[str, Any]:
    values = {}
    for spelling, value in written.items():
        key = spelling.strip().lower()
        if key not in KEYS and isinstance(value, dict):
            raise InputError(f"a vehicle file has no sections: remove the line [{spelling}]")
        if key not in KEYS:
            raise unknown_name("vehicle key", key, KEYS)
        if key in values:
            raise InputError(f"{key!r} is given twice, in different letter case: keep one")
        values[key] = value
    return values


def _tire(value: Any, folder: Path) -> Any:
    if not isinstance(value, str):
        return value
    if value.lower() in TIRE_MODELS or not _is_file(value):
        return value.lower()
    return load_tire(path_in_file(value, folder))
