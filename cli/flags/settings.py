"""The flags that say what a run is, for every command that makes runs."""

import inspect
from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import Annotated, Any

from typer import Option

from . import arguments as flags
from .arguments import pairs_option, parse_pairs, text_option

Settings = dict[str, Any]
_Command = Callable[..., None]

_TARGETS = "model, host, qemu, qemu-linux, udp://HOST:PORT or none. [default: host]"
_NAME_OR_FILE = "A built-in's name, or file.py[:function]."
_FAULTS = (
    "Inject KIND[:NAME][=VALUE][@START[-END]], as in loss=0.2, bias:yaw_rate=0.1@2-3 or restart@2. "
    "Kinds: loss, delay, duplicate, reorder, corrupt; noise, relative_noise, bias, scale, stuck, "
    "dropout, nan; weak, dead; restart. May be repeated."
)
_SENSORS = "ideal, or production: with noise and bias. [default: ideal]"
_LATCH = "Failed steps in a row that latch; 0 for never. [default: 10]"


def _value(kind: Any, help: str, metavar: str) -> Any:
    return Annotated[kind | None, text_option(help, metavar)]


def _pairs(name: str, help: str) -> Any:
    return Annotated[list[str] | None, pairs_option(name, help)]


def _switch(names: str, help: str) -> Any:
    return Annotated[bool | None, Option(names, help=help)]


_FLAGS: dict[str, Any] = {
    "vehicle": flags.VehicleFlag,
    "option": flags.OptionFlag,
    "set_": flags.SetFlag,
    "params": flags.ParamsFlag,
    "backend": flags.BackendFlag,
    "cc": flags.CcFlag,
    "on": _value(str, _TARGETS, "T"),
    "realtime": _switch("--realtime/--lock-step", "Pace the plant by the wall clock."),
    "maneuver": _value(str, _NAME_OR_FILE, "M"),
    "maneuver_option": _pairs("--maneuver-option", "Change the maneuver."),
    "speed": _value(float, "The initial speed, in km/h.", "KMH"),
    "plant": _value(str, _NAME_OR_FILE, "P"),
    "plant_vehicle": _value(str, "The vehicle to drive, if not the one designed for.", "V"),
    "plant_option": _pairs("--plant-option", "Change the plant's design."),
    "plant_set": _pairs("--plant-set", "Change a parameter of the plant."),
    "friction": _value(float, "The road's friction.", "MU"),
    "duration": _value(float, "How long to run.", "SECONDS"),
    "delay": _value(float, "Hold each command back.", "SECONDS"),
    "sensors": _value(str, _SENSORS, "S"),
    "noise": _value(float, "Scale the errors of the sensors.", "FACTOR"),
    "adc": _switch("--adc/--no-adc", "Read inputs through a noisy 12-bit converter."),
    "fault": _value(list[str], _FAULTS, "F"),
    "latch_after": _value(int, _LATCH, "N"),
    "stale_after": _value(float, "Fall back after so long without inputs.", "SECONDS"),
    "key": flags.KeyFlag,
    "seed": _value(int, "For whatever is left to chance. [default: 0]", "N"),
    "scenario": _value(Path, "Settings in TOML; flags override them.", "FILE"),
    "out": _value(Path, "[default: a new folder in runs/]", "DIR"),
}
_TABLES = {
    "maneuver_option": "maneuver_options",
    "plant_option": "plant_options",
    "plant_set": "plant_parameters",
}
REAL_TIME = ("realtime", "stale_after")


def with_run_flags(*left_out: str) -> Callable[[_Command], _Command]:
    """Give a command these flags. It gets them as `settings`, its first argument, in SI units.

    A flag that the command declares itself is the command's own.
    """

    def decorate(command: _Command) -> _Command:
        _, *own = inspect.signature(command).parameters.values()
        taken = {*left_out, *(parameter.name for parameter in own)}
        kind = inspect.Parameter.KEYWORD_ONLY
        shared = [
            inspect.Parameter(name, kind, default=None, annotation=annotation)
            for name, annotation in _FLAGS.items()
            if name not in taken
        ]

        @wraps(command)
        def with_settings(**given: Any) -> None:
            command(_settings({flag.name: given.pop(flag.name) for flag in shared}), **given)

        # Typer reads the flags from these two.
        vars(with_settings)["__signature__"] = inspect.Signature([*own, *shared])
        with_settings.__annotations__ = {flag.name: flag.annotation for flag in (*own, *shared)}
        return with_settings

    return decorate


def _settings(given: dict[str, Any]) -> Settings:
    design = flags.parse_design(given.pop("params"), given.pop("option"), given.pop("set_"))
    for flag, table in _TABLES.items():
        given[table] = parse_pairs("--" + flag.replace("_", "-"), given.pop(flag))
    if given.get("speed") is not None:
        given["speed"] /= 3.6
    given["faults"] = given.pop("fault") or None
    given["key"] = given["key"] and str(given["key"].absolute())
    return given | design | {"under": "runs"}
