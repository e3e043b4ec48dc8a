"""The types of `**settings`. `make records` writes this file from scenario.py."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, Literal, TypedDict

from ...codegen.design.controller import Controller
from ...codegen.design.plant import Plant
from ...hil.faults import Fault
from ...vehicle.maneuvers import Maneuver
from ...vehicle.parameters import Vehicle


class DesignSettings(TypedDict, total=False):
    vehicle: Vehicle | str | Path | None
    backend: str | None
    cc: str | None
    options: Mapping[str, Any] | None


class BuildSettings(DesignSettings, total=False):
    parameters: Mapping[str, Any] | None


class LinkSettings(BuildSettings, total=False):
    key: str | Path | None
    manifest: str | Path | None


class LoopSettings(LinkSettings, total=False):
    realtime: bool | None
    plant_vehicle: Vehicle | str | Path | None
    maneuver: Maneuver | str | Path | None
    speed: float | None
    friction: float | None
    duration: float | None
    delay: float | None
    sensors: Literal["ideal", "production"] | None
    noise: float | None
    adc: bool | None
    seed: int | None
    faults: Iterable[Fault | str] | Fault | str | None
    latch_after: int | None
    stale_after: float | None
    maneuver_options: Mapping[str, Any] | None
    plant_options: Mapping[str, Any] | None
    plant_parameters: Mapping[str, Any] | None


class RunSettings(LoopSettings, total=False):
    on: str | None


class StudySettings(RunSettings, total=False):
    plant: Plant | str | Path | None


class CompareSettings(LoopSettings, total=False):
    plant: Plant | str | Path | None
    controller: Controller | str | Path | None


class Settings(StudySettings, total=False):
    controller: Controller | str | Path | None
