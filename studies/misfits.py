"""Refuse parts of a run that do not go together, and say which flag or name was meant."""

import os
import re
from collections.abc import Collection, Iterable
from pathlib import Path

from ..base.errors import InputError
from ..codegen.design.block import signals_of
from ..codegen.design.controller import Controller
from ..codegen.design.plant import Plant
from ..hil.loop.wiring import plant_signals, wire
from ..vehicle.plants import COMMANDS, GENERAL

_SPELLINGS = {"sec": "s", "degree": "deg", "degrees": "deg", "radian": "rad", "radians": "rad"}
_DECORATIONS = str.maketrans({"²": "2", "³": "3", "°": "deg"} | dict.fromkeys(" *·.^()[]", ""))
_NO_UNIT = ("", "-", "1")


def refuse_wrong_kind(setting: str, given: object, kind: type) -> None:
    """A setting takes an instance of `kind`, a name or a file."""
    if isinstance(given, kind | str | Path):
        return
    if callable(given) and (name := getattr(given, "__name__", "")):
        raise InputError(f"the {setting} is {name} itself: call it, as in {name}()")
    raise InputError(
        f"give a {setting}: a built-in's name, file.py[:function], or a {kind.__name__}, "
        f"not {type(given).__name__}"
    )


def refuse_file_as_name(given: object, suffix: str, built_in: Collection[str]) -> None:
    """The list of built-ins is no help to someone who left the suffix off a file."""
    if isinstance(given, str) and given not in built_in:
        stem, colon, function = given.partition(":")
        if os.path.isfile(stem + suffix):  # noqa: PTH113 (Path's can raise)
            meant = stem + suffix + colon + function
            raise InputError(f"{given!r} is not built in: for your file, write {meant}")


def refuse_options_as_parameters(design: Controller, parameters: Iterable[str] | None) -> None:
    for name in parameters or ():
        if name not in parameter_names(design) and name in design.settings.get("options", {}):
            raise InputError(
                f"{name} is an option of {design.name}, not a parameter: "
                "give it with --option, or in a file under [options]"
            )


def refuse_swapped_parameters(
    owner: Controller | Plant, other: Controller | Plant, given: Iterable[str]
) -> None:
    """`given` are the parameters that were set for `owner`."""
    role, flag = ("plant", "--plant-set") if isinstance(other, Plant) else ("controller", "--set")
    for name in given:
        if name not in parameter_names(owner) and name in parameter_names(other):
            raise InputError(f"{name} is a parameter of {role} {other.name}: give it with {flag}")


def parameter_names(block: Controller | Plant) -> list[str]:
    return [parameter.signal.name for parameter in block.parameters]


def refuse_wrong_built_in_plant(controller: Controller, plant: Plant) -> None:
    """A command that went nowhere would make the run look like a verdict on the controller."""
    interface, taken = controller.interface(), {command.signal.name for command in plant.inputs}
    if lost := [s.name for s in interface.outputs if s.name in COMMANDS and s.name not in taken]:
        raise InputError(
            f"{controller.name} outputs {', '.join(lost)}, which plant {plant.name} does not take: "
            f"choose plant {GENERAL}"
        )
    try:
        wire(interface, plant)
    except InputError as error:
        if plant.name != GENERAL:
            raise
        if "plant" in controller.run_defaults:
            raise InputError(f"{controller.name} cannot drive a built-in car: {error}") from None
        raise InputError(
            f"no built-in plant has the signals of {controller.name}: give a plant, or put a "
            f"function that returns one, named plant, in the controller's file ({error})"
        ) from None


def refuse_other_units(controller: Controller, plant: Plant) -> None:
    """Wiring converts nothing, so deg/s on one side and rad/s on the other would go unseen."""
    interface = controller.interface()
    sides = (interface.inputs, plant_signals(plant)), (interface.outputs, signals_of(plant.inputs))
    for ours, theirs in sides:
        units = {signal.name: signal.unit for signal in theirs}
        for signal in ours:
            unit = units.get(signal.name, "")
            if len({_spelled(signal.unit), _spelled(unit)}.difference(_NO_UNIT)) == 2:
                raise InputError(
                    f"{signal.name} is in {signal.unit} in {controller.name}, and in {unit} in "
                    f"plant {plant.name}. Nothing is converted: declare it in {unit}, and scale "
                    "it in the controller"
                )


def _spelled(unit: str) -> str:
    """The same for N m, Nm and N*m, or for m/s^2 and m/s²."""
    short = re.sub(r"[a-z]+", lambda word: _SPELLINGS.get(word[0], word[0]), unit)
    return short.translate(_DECORATIONS)
