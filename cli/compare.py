"""yawline compare"""

from contextlib import closing
from typing import Annotated

from typer import Argument, Option

from . import arguments as flags
from . import study_flags as study
from .arguments import text_option
from .board import KeyFlag
from .printing import ProgressBar, working

_TARGETS = "A target, or several as in model,host,qemu. May be repeated. [default: host]"


def compare(
    controllers: Annotated[list[str] | None, Argument(help=flags.CONTROLLER_HELP)] = None,
    vehicle: flags.VehicleFlag = None,
    on: Annotated[list[str] | None, text_option(_TARGETS, "T")] = None,
    realtime: Annotated[
        bool | None, Option("--realtime/--lock-step", help="Pace all but model by the clock.")
    ] = None,
    option: flags.OptionFlag = None,
    set_: flags.SetFlag = None,
    params: flags.ParamsFlag = None,
    backend: flags.BackendFlag = None,
    cc: flags.CcFlag = None,
    maneuver: Annotated[str | None, text_option("[default: the first controller's]", "M")] = None,
    maneuver_option: study.ManeuverOptions = None,
    speed: Annotated[float | None, text_option("At the start, in km/h.", "KMH")] = None,
    friction: Annotated[float | None, text_option("[default: the vehicle's]", "MU")] = None,
    duration: Annotated[float | None, text_option("[default: the maneuver's]", "SECONDS")] = None,
    plant: study.Plant = None,
    plant_vehicle: study.PlantVehicle = None,
    plant_option: study.PlantOptions = None,
    plant_set: study.PlantSet = None,
    delay: study.Delay = None,
    adc: study.Adc = None,
    fault: study.Faults = None,
    key: KeyFlag = None,
    seed: study.Seed = None,
    scenario: study.Scenario = None,
    out: study.Out = None,
    junit: study.Junit = None,
    json: flags.JsonFlag = False,
) -> None:
    """Put controllers, or one controller's targets, side by side."""
    from ..studies import comparisons

    with working(), closing(ProgressBar("Comparing")) as progress:
        done = comparisons.compare(
            *(controllers or ()),
            on=[target.strip() for listed in on or () for target in listed.split(",")],
            scenario=scenario,
            out=out,
            under="runs",
            progress=None if json else progress,
            options=flags.parse_pairs("--option", option),
            parameters=flags.parse_parameters(params, set_),
            speed=None if speed is None else speed / 3.6,
            **{"faults": fault, "key": key and str(key.absolute())},
            **study.tables_of(maneuver_option, plant_option, plant_set),
            **{"vehicle": vehicle, "realtime": realtime, "backend": backend, "cc": cc},
            **{"maneuver": maneuver, "friction": friction, "duration": duration, "plant": plant},
            **{"plant_vehicle": plant_vehicle, "delay": delay, "adc": adc, "seed": seed},
        )
    study.conclude(done, [table.rows for table in done.tables()], [], junit, json)
