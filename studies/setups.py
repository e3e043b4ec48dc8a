"""Turn a run's settings into a controller, a plant and a maneuver."""

import inspect
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..base.errors import InputError, UnknownNameError, YawlineError, unknown_name
from ..base.user_code import UserFile, absolute_reference, is_file_reference, split_reference
from ..codegen.design.controller import Controller
from ..codegen.design.plant import Plant
from ..codegen.manifest import read_manifest
from ..controllers.loading import DEFAULT_VEHICLE, load_controller
from ..controllers.registry import BUILT_INS
from ..hil.targets.remote import check_manifest
from ..vehicle.loading import VEHICLES, load_vehicle
from ..vehicle.maneuvers import MANEUVERS, Maneuver
from ..vehicle.parameters import Vehicle
from ..vehicle.plants import GENERAL, PLANTS, build_plant
from . import misfits
from .manifests import built_options, built_parameters, built_vehicle
from .rehearsals import rehearsal
from .settings.files import MADE_IN_PYTHON, with_absolute_tire
from .settings.given import gather, plain_scenario
from .settings.keywords import DesignSettings, Settings
from .settings.scenario import Scenario

_DEFAULT_MANEUVER = "double_lane_change"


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
    car: Vehicle  # the one that is driven, or that a user's plant stands for


def resolve_controller(controller: Any, vehicle: Any, options: Mapping[str, Any]) -> Controller:
    misfits.refuse_wrong_kind("controller", controller, Controller)
    if isinstance(controller, Controller):
        if options:
            raise InputError(
                f"{controller.name} is already designed: give options to load_controller"
            )
        return controller
    if "vehicle" in options:
        raise InputError("the vehicle is not an option: give it as a setting of its own")
    if str(controller).lower().endswith(".toml"):
        raise InputError(
            f"{controller} is no controller: give it with --vehicle, --params or --scenario"
        )
    misfits.refuse_file_as_name(controller, ".py", BUILT_INS)
    misfits.refuse_file_as_name(vehicle, ".toml", VEHICLES)
    try:
        return load_controller(controller, vehicle, **options)
    except UnknownNameError as error:
        if error.kind == "option":
            _refuse_parameter_as_option(error.name, controller, vehicle)
        raise


def _refuse_parameter_as_option(name: str, reference: str | Path, vehicle: Any) -> None:
    try:
        design = load_controller(reference, vehicle)
    except YawlineError:  # it needs its options
        return
    if name in misfits.parameter_names(design):
        raise InputError(
            f"{name} is a parameter of {design.name}, not an option: "
            "give it with --set, or in a file under [parameters]"
        ) from None


def design_with(controller: Any, settings: DesignSettings) -> tuple[Controller, Scenario]:
    """The controller, and those settings that are no object, as checked values."""
    plain = plain_scenario(gather(None, settings))
    if plain.manifest:
        design, plain = _as_built(controller, settings.get("vehicle"), plain, plain.manifest)
    else:
        design = resolve_controller(controller, settings.get("vehicle"), plain.options)
    misfits.refuse_options_as_parameters(design, plain.parameters)
    return design, plain


def _as_built(
    controller: Any, vehicle: Any, plain: Scenario, manifest: str
) -> tuple[Controller, Scenario]:
    build, options = read_manifest(manifest), plain.options
    # Another built-in would fail on the build's options, before it is named as the wrong one.
    is_other = controller in BUILT_INS and controller != build.interface.name
    if isinstance(controller, str | Path) and not is_other:
        vehicle, options = vehicle or built_vehicle(build), built_options(build) | options
    design = resolve_controller(controller, vehicle, options)
    check_manifest(manifest, build, design, plain.backend)
    parameters = built_parameters(build, design) | plain.parameters
    return design, plain.replace(parameters=parameters, backend=build.backend)


def set_up(settings: Settings) -> Setup:
    """`settings` are as `gather` gives them."""
    for key, value in settings.items():
        if isinstance(value, str) and value == MADE_IN_PYTHON:
            raise InputError(f"the scenario's {key} was made in Python: give it again")
    controller, plain = design_with(settings.get("controller"), settings)
    if plain.noise is not None and plain.sensors == "ideal":
        raise InputError("noise scales the errors of the sensors: choose production sensors too")
    given: dict[str, Any] = controller.run_defaults | dict(settings)
    designed_for = _vehicle_name(controller.run_defaults.get("vehicle"))
    driven = given.get("plant_vehicle", given.get("vehicle"))
    misfits.refuse_file_as_name(driven, ".toml", VEHICLES)
    car = load_vehicle(DEFAULT_VEHICLE if driven is None else driven)
    reference, options = controller.origin or (MADE_IN_PYTHON, {})
    filled: dict[str, Any] = {"controller": reference, "options": options, "vehicle": designed_for}
    if driven is not None and _vehicle_name(car) != designed_for:
        filled["plant_vehicle"] = _vehicle_name(car)

    choice, course = given.get("plant", GENERAL), None
    misfits.refuse_wrong_kind("plant", choice, Plant)
    misfits.refuse_file_as_name(choice, ".py", PLANTS)
    if isinstance(choice, Plant) or is_file_reference(str(choice)):
        if "maneuver" in settings or "maneuver_options" in settings:
            raise InputError("a maneuver needs a built-in plant: your own brings its own driver")
        plant = _users_plant(choice, car, plain.plant_options)
        filled["plant"] = _reference(choice)
    else:
        asked = given.get("maneuver", _DEFAULT_MANEUVER)
        maneuver = _maneuver(asked, given.get("maneuver_options", {}))
        if "plant" not in settings and not _is_its_sources_case(reference, car, maneuver):
            choice = GENERAL
        speed = plain.plant_parameters.get("initial_speed") if plain.speed is None else plain.speed
        maneuver = maneuver if speed is None else maneuver.replace(speed=speed)
        filled |= _maneuver_settings(asked, maneuver) | {"plant": str(choice)}
        filled["plant_options"] = with_absolute_tire(plain.plant_options, Path())
        road = {k: v for k, v in _road(plain).items() if k != "initial_speed"}
        maneuver = maneuver.fitted(car, rehearsal(str(choice), car, plain.plant_options, road))
        course = Course(maneuver, car)
        plant = build_plant(str(choice), car, maneuver, **plain.plant_options)
        misfits.refuse_wrong_built_in_plant(controller, plant)
    misfits.refuse_other_units(controller, plant)
    misfits.refuse_swapped_parameters(controller, plant, plain.parameters)
    misfits.refuse_swapped_parameters(plant, controller, plain.plant_parameters)

    filled["duration"] = duration = plain.duration or plant.duration
    if plain.delay >= duration:
        raise InputError(
            f"with a delay of {plain.delay:g} s no command arrives in a run of {duration:g} s: "
            "give the delay in seconds"
        )
    scenario = plain.replace(**filled)
    return Setup(scenario, controller, plant, plant_values(plant, plain), duration, course, car)


def _is_its_sources_case(reference: str, car: Vehicle, maneuver: Maneuver) -> bool:
    """A source's plant is only known to suit that source's cars and maneuver."""
    if (entry := BUILT_INS.get(reference)) is None:
        return True
    return car.source == VEHICLES[entry.vehicle].source and maneuver.name == entry.maneuver


def _maneuver(choice: Any, options: Mapping[str, Any]) -> Maneuver:
    if isinstance(choice, Maneuver):
        return choice.replace(**options)
    misfits.refuse_wrong_kind("maneuver", choice, Maneuver)
    misfits.refuse_file_as_name(choice, ".py", MANEUVERS)
    if is_file_reference(str(choice)):
        path, name = split_reference(str(choice))
        file = UserFile(path)
        kind = file.subclass(Maneuver, name)
        if kind is not None:
            return kind(**options)
        return file.make(Maneuver, file.maker(Maneuver, name), {}).replace(**options)
    if choice not in MANEUVERS:
        raise unknown_name("maneuver", str(choice), [*MANEUVERS, "FILE.py"])
    return MANEUVERS[str(choice)].replace(**options)


def _maneuver_settings(asked: Any, maneuver: Maneuver) -> dict[str, Any]:
    built_in = type(maneuver) is type(MANEUVERS.get(maneuver.name))
    options = maneuver.model_dump(exclude_unset=True, exclude={"speed"})
    name = maneuver.name if built_in else _reference(asked)
    return {"maneuver": name, "maneuver_options": options, "speed": maneuver.speed}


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


def _road(scenario: Scenario) -> dict[str, Any]:
    friction = {} if scenario.friction is None else {"friction": scenario.friction}
    return scenario.plant_parameters | friction


def plant_values(plant: Plant, scenario: Scenario) -> dict[str, Any]:
    parameters = dict(scenario.plant_parameters)
    known = misfits.parameter_names(plant)
    for setting, name in (("speed", "initial_speed"), ("friction", "friction")):
        if (value := getattr(scenario, setting)) is not None:
            if name not in known:
                raise InputError(
                    f"plant {plant.name} has no parameter {name!r} to take a {setting}"
                )
            parameters[name] = value
    return parameters


def _reference(choice: Any) -> str:
    if isinstance(choice, str | Path):
        return absolute_reference(str(choice), Path())
    return MADE_IN_PYTHON


def _vehicle_name(vehicle: Any) -> str | None:
    if vehicle is None:
        return None
    car = load_vehicle(vehicle)
    return car.file or (car.name if VEHICLES.get(car.name) == car else MADE_IN_PYTHON)
