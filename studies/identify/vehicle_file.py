"""The vehicle file that an identification writes."""

import os
from pathlib import Path
from typing import Any

import tomli_w

from ...base.formats import VERSIONS
from ...base.outputs import OPEN_SEAL
from ...base.text_files import read_toml
from ...vehicle.loading import absolute_file
from ...vehicle.parameters import KEYS, Vehicle
from .report import estimate_rows
from .results import Identification


def vehicle_text(result: Identification, path: Path) -> str:
    """What the given vehicle stated, with the changes. Offsets have no key, and are comments."""
    car, version = result.vehicle, VERSIONS["vehicle"]
    values = car.model_dump(mode="json", include=set(KEYS) - set(car.estimated), exclude_none=True)
    values = {key: value for key, value in values.items() if key in ("name", *_stated(car))}
    if "tire" in car.estimated:
        values["tire"] = car.tire.model
    values |= _tire_files(result.given, path.parent)
    comments = [f"{OPEN_SEAL}, vehicle format {version}", f"Fitted to {result.log.name!r}:"]
    comments += [f"  {row[0]}: {row[1]} ({row[2]}), {row[4]}" for row in estimate_rows(result)[1:]]
    text = tomli_w.dumps({"format": version, **values})
    return "".join(f"# {comment}\n" for comment in comments) + f"\n{text}"


def _stated(car: Vehicle) -> list[str]:
    return [key for key in KEYS if getattr(car, key) != Vehicle.model_fields[key].default]


def _tire_files(given: Vehicle, folder: Path) -> dict[str, Any]:
    """A tire that came from a .tir file still does, by a path from the new file's folder."""
    if given.file is None:
        return {}
    written = {key.strip().lower(): value for key, value in read_toml(Path(given.file)).items()}
    names = {
        key: written[key] for key in ("tire", "tire_rear") if isinstance(written.get(key), str)
    }
    files = {key: absolute_file(name, Path(given.file).parent) for key, name in names.items()}
    return {
        key: os.path.relpath(file, folder.resolve())
        for key, file in files.items()
        if Path(file).is_absolute()
    }
