"""yawline verify"""

from contextlib import closing
from typing import Annotated, Any

from typer import Argument

from ..codegen.errors import InputError
from . import arguments as flags
from . import study_flags as study
from .arguments import text_option
from .board import KeyFlag
from .printing import ProgressBar, working

_MANEUVER = "A course of cones, to find its highest clean speed in place of FMVSS 126."


def verify(
    controller: Annotated[str | None, Argument(help=flags.CONTROLLER_HELP)] = None,
    vehicle: flags.VehicleFlag = None,
    on: Annotated[str | None, text_option("The target, as for run. [default: host]", "T")] = None,
    option: flags.OptionFlag = None,
    set_: flags.SetFlag = None,
    params: flags.ParamsFlag = None,
    backend: flags.BackendFlag = None,
    cc: flags.CcFlag = None,
    a_degrees: Annotated[float | None, text_option("Take A as given.", "DEGREES")] = None,
    maneuver: Annotated[str | None, text_option(_MANEUVER, "M")] = None,
    maneuver_option: study.ManeuverOptions = None,
    speed: Annotated[float | None, text_option("The clean speed that passes.", "KMH")] = None,
    friction: Annotated[float | None, text_option("[default for FMVSS 126: 0.9]", "MU")] = None,
    plant: study.Plant = None,
    plant_vehicle: study.PlantVehicle = None,
    plant_option: study.PlantOptions = None,
    plant_set: study.PlantSet = None,
    delay: study.Delay = None,
    sensors: study.Sensors = None,
    noise: study.Noise = None,
    adc: study.Adc = None,
    fault: study.Faults = None,
    key: KeyFlag = None,
    seed: study.Seed = None,
    scenario: study.Scenario = None,
    out: study.Out = None,
    junit: study.Junit = None,
    json: flags.JsonFlag = False,
) -> None:
    """Run the FMVSS 126 test. A simulation is not a certification."""
    from ..studies import speed_search, verification

    with working(), closing(ProgressBar("Verifying")) as progress:
        settings: dict[str, Any] = {
            **{"vehicle": vehicle, "on": on, "backend": backend, "cc": cc, "friction": friction},
            **{"plant": plant, "plant_vehicle": plant_vehicle, "delay": delay, "adc": adc},
            **{"sensors": sensors, "noise": noise},
            **{"seed": seed, "scenario": scenario, "out": out, "under": "runs"},
            **{"faults": fault, "key": key and str(key.absolute())},
            **study.tables_of(maneuver_option, plant_option, plant_set),
            "options": flags.parse_pairs("--option", option),
            "parameters": flags.parse_parameters(params, set_),
            "progress": None if json else progress,
        }
        done: verification.Verification | speed_search.SpeedSearch
        if maneuver in (None, "sine_with_dwell"):
            done = verification.verify(controller, a_degrees=a_degrees, speed=speed, **settings)
        elif a_degrees is not None:
            raise InputError("--a-degrees is for FMVSS 126: leave it out, or --maneuver")
        else:
            done = speed_search.highest_clean_speed(
                controller, maneuver=maneuver, required_speed=speed and speed / 3.6, **settings
            )
    study.conclude(done, [done.table()], done.notes, junit, json)
