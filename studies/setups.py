"""Turn a run's settings into a controller, a plant and a maneuver."""

import inspect
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..codegen.controller import Controller
from ..codegen.errors import InputError, unknown_name
from ..codegen.plant import Plant
from ..codegen.user_code import UserFile, absolute_reference, is_file_reference, split_reference
from ..controllers.loading import DEFAULT_VEHICLE, load_controller
from ..hil.wiring import wire
from ..vehicle.loading import VEHICLES, load_vehicle
from ..vehicle.maneuvers import MANEUVERS, Maneuver
from ..vehicle.parameters import Vehicle
from ..vehicle.plants import PLANTS, build_plant
from .scenario import MADE_IN_PYTHON, Scenario, make_scenario

_DEFAULT_MANEUVER = "double_lane_change"
_MAY_BE_OBJECTS = ("controller", "vehicle", "plant", "plant_vehicle")


@dataclass(frozen=True)
class Course:
    """What a car was asked to do; only a built-in plant has one."""

    maneuver: Maneuver
    vehicle: Vehicle


@dataclass(frozen=True)
class Setup:
    scenario: Scenario  # with the defaults filled in, so that it repeats the run
    controller: Controller
    plant: Plant
    plant_parameters: dict[str, Any]
    duration: float
    course: Course | None


def resolve_controller(controller: Any, vehicle: Any, options: Mapping[str, Any]) -> Controller:
    if isinstance(controller, str | Path):
        if "vehicle" in options:
            raise InputError("the vehicle is not an option: give it as a setting of its own")
        return load_controller(controller, vehicle, **options)
    if not isinstance(controller, Controller):
        raise InputError(
            "give a controller: a built-in's name, file.py[:function], or a Controller, "
            f"not {type(controller).__name__}"
        )
    if options:
        raise InputError(f"{controller.name} is already designed: give options to load_controller")
    return controller


def set_up(settings: Mapping[str, Any]) -> Setup:
    """`settings` has a scenario's keys, but may hold objects in place of their names."""
    for key, value in settings.items():
        if isinstance(value, str) and value == MADE_IN_PYTHON:
            raise InputError(f"the scenario's {key} was made in Python: give it again")
    plain = make_scenario({k: v for k, v in settings.items() if k not in _MAY_BE_OBJECTS})
    controller = resolve_controller(
        settings.get("controller"), settings.get("vehicle"), plain.options
    )
    given = controller.run_defaults | dict(settings)
    designed_for = _vehicle_name(controller.run_defaults.get("vehicle"))
    driven = given.get("plant_vehicle", given.get("vehicle"))

    plant, course = _plant(controller, given.get("plant"), driven, given.get("maneuver"), plain)
    reference, options = controller.origin or (MADE_IN_PYTHON, {})
    duration = plain.duration or plant.duration
    filled = {
        "controller": reference,
        "options": options,
        "vehicle": designed_for,
        "plant": plant.name if course else _plant_reference(given["plant"]),
        "plant_vehicle": None if _vehicle_name(driven) == designed_for else _vehicle_name(driven),
        "duration": duration,
    }
    if course:
        speed = plain.plant_parameters.get("initial_speed", course.maneuver.speed)
        filled["maneuver"] = course.maneuver.name
        filled["speed"] = speed if plain.speed is None else plain.speed
    scenario = plain.model_copy(update=filled)
    return Setup(scenario, controller, plant, _plant_parameters(plant, plain), duration, course)


def _plant(
    controller: Controller, choice: Any, vehicle: Any, maneuver: str | None, scenario: Scenario
) -> tuple[Plant, Course | None]:
    options = scenario.plant_options
    car = load_vehicle(DEFAULT_VEHICLE if vehicle is None else vehicle)
    if isinstance(choice, Plant) or is_file_reference(str(choice)):
        if scenario.maneuver:
            raise InputError("a maneuver needs a built-in plant: your own brings its own driver")
        return _users_plant(choice, car, options), None
    maneuver = maneuver or _DEFAULT_MANEUVER
    if maneuver not in MANEUVERS:
        raise unknown_name("maneuver", maneuver, MANEUVERS)
    course = Course(MANEUVERS[maneuver], car)
    if choice is not None:
        return build_plant(str(choice), car, course.maneuver, **options), course
    interface = controller.interface()
    for name in PLANTS:
        plant = build_plant(name, car, course.maneuver, **options)
        try:
            wire(interface, plant)
        except InputError:
            continue
        return plant, course
    raise InputError(
        f"no built-in plant has the signals of {controller.name}: give a plant, or put a "
        "function that returns one, named plant, in the controller's file"
    )


def _users_plant(choice: Plant | str | Path, car: Vehicle, options: dict[str, Any]) -> Plant:
    if isinstance(choice, Plant):
        if options:
            raise InputError(f"plant {choice.name} is already made, so it takes no options")
        return choice
    path, function = split_reference(str(choice))
    file = UserFile(path)
    maker = file.maker(Plant, function)
    wanted = "vehicle" in inspect.signature(maker).parameters
    return file.make(Plant, maker, options | ({"vehicle": car} if wanted else {}))


def _plant_parameters(plant: Plant, scenario: Scenario) -> dict[str, Any]:
    parameters = dict(scenario.plant_parameters)
    known = [parameter.signal.name for parameter in plant.parameters]
    for setting, name in (("speed", "initial_speed"), ("friction", "friction")):
        if (value := getattr(scenario, setting)) is not None:
            if name not in known:
                raise InputError(
                    f"plant {plant.name} has no parameter {name!r} to take a {setting}"
                )
            parameters[name] = value
    return parameters


def _plant_reference(choice: Plant | str | Path) -> str:
    return MADE_IN_PYTHON if isinstance(choice, Plant) else absolute_reference(str(choice), Path())


def _vehicle_name(vehicle: Any) -> str | None:
    if vehicle is None:
        return None
    car = load_vehicle(vehicle)
    return car.name if VEHICLES.get(car.name) == car else MADE_IN_PYTHON
