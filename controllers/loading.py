"""Make a controller from a built-in's name or a user's file."""

import inspect
from functools import partial
from pathlib import Path
from typing import Any

from ..base.errors import InputError, unknown_name
from ..base.user_code import UserFile, absolute_reference, is_file_reference, split_reference
from ..codegen.design.controller import Controller
from ..codegen.design.identity import Identity
from ..codegen.design.plant import Plant
from ..vehicle.loading import load_vehicle
from ..vehicle.parameters import Vehicle
from .estimator.on_estimates import on_estimates
from .registry import BUILT_INS
from .releases import released_builds

DEFAULT_VEHICLE = "magalhaes"


def load_controller(
    name_or_path: str | Path, /, vehicle: str | Path | Vehicle | None = None, **options: Any
) -> Controller:
    """A built-in by name, or the controller that `file.py[:function]` makes, with its options.

    With the option `estimates=True` it gets its sideslip, lateral speed and friction from
    `sideslip_estimator`.
    """
    reference, own = str(name_or_path), dict(options)
    if not isinstance(estimates := own.pop("estimates", False), bool):
        raise InputError(f"option 'estimates' must be true or false, not {estimates!r}")
    if is_file_reference(reference):
        controller = _from_file(reference, vehicle, own)
    elif reference in BUILT_INS:
        controller = _built_in(reference, vehicle, own)
    else:
        raise unknown_name("controller", reference, [*BUILT_INS, "FILE.py"])
    if estimates:
        car = load_vehicle(controller.run_defaults.get("vehicle", DEFAULT_VEHICLE))
        controller = on_estimates(controller, car)
        controller.settings["options"] = controller.settings["options"] | {"estimates": True}
        controller.settings["vehicle"] = car.model_dump(mode="json")
        controller.run_defaults["vehicle"] = car
    controller.origin = (absolute_reference(reference, Path.cwd()), options)
    return controller


def _built_in(name: str, vehicle: str | Path | Vehicle | None, options: Any) -> Controller:
    entry = BUILT_INS[name]
    car = load_vehicle(entry.vehicle if vehicle is None else vehicle)
    controller = entry.design(car, **options)
    parameters = inspect.signature(entry.design).parameters.values()
    usual = {p.name: p.default for p in parameters if p.kind is p.KEYWORD_ONLY}
    controller.settings |= {"vehicle": car.model_dump(mode="json"), "options": usual | options}
    controller.run_defaults |= {"vehicle": car, "plant": entry.plant, "maneuver": entry.maneuver}
    controller._releases = partial(_releases, name)
    return controller


def _releases(name: str) -> tuple[Controller, list[Identity]]:
    return _built_in(name, None, {}), released_builds(name)


def _from_file(reference: str, vehicle: str | Path | Vehicle | None, options: Any) -> Controller:
    path, function = split_reference(reference)
    file = UserFile(path)
    maker = file.maker(Controller, function)
    wanted = inspect.signature(maker).parameters.get("vehicle")
    if vehicle is None and wanted:
        vehicle = DEFAULT_VEHICLE if wanted.default in (wanted.empty, None) else wanted.default
        if not isinstance(vehicle, str | Path | Vehicle):
            raise InputError(f"the argument 'vehicle' in {path} is reserved for a vehicle")
    car = None if vehicle is None else load_vehicle(vehicle)
    controller = file.make(Controller, maker, options | ({"vehicle": car} if wanted else {}))
    controller.settings["options"] = options
    if car is not None:
        controller.run_defaults["vehicle"] = car
        if wanted:
            controller.settings["vehicle"] = car.model_dump(mode="json")
    if file.makers(Plant):
        controller.run_defaults.setdefault("plant", str(path.resolve()))
    return controller
