"""yawline run"""

from contextlib import closing
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from . import arguments as flags
from . import study_flags as study
from .arguments import pairs_option, text_option
from .board import KeyFlag
from .printing import ProgressBar, print_json, print_table, working

_TARGETS = "model, host, qemu, qemu-linux, udp://HOST:PORT or none. [default: host]"
_NAME_OR_FILE = "A built-in's name, or file.py[:function]."
_FAULTS = (
    "Inject KIND[:NAME][=VALUE][@START[-END]], as in loss=0.2, bias:yaw_rate=0.1@2-3 or restart@2. "
    "Kinds: loss, delay, duplicate, reorder, corrupt; noise, relative_noise, bias, scale, stuck, "
    "dropout, nan; weak, dead; restart. May be repeated."
)


def run(
    controller: Annotated[str | None, Argument(help=flags.CONTROLLER_HELP)] = None,
    vehicle: flags.VehicleFlag = None,
    option: flags.OptionFlag = None,
    set_: flags.SetFlag = None,
    params: flags.ParamsFlag = None,
    backend: flags.BackendFlag = None,
    cc: flags.CcFlag = None,
    on: Annotated[str | None, text_option(_TARGETS, "T")] = None,
    realtime: Annotated[
        bool | None, Option("--realtime/--lock-step", help="Pace the plant by the wall clock.")
    ] = None,
    maneuver: Annotated[str | None, text_option(_NAME_OR_FILE, "M")] = None,
    maneuver_option: Annotated[
        list[str] | None, pairs_option("--maneuver-option", "Change the maneuver.")
    ] = None,
    speed: Annotated[float | None, text_option("The initial speed, in km/h.", "KMH")] = None,
    plant: Annotated[str | None, text_option(_NAME_OR_FILE, "P")] = None,
    plant_vehicle: Annotated[
        str | None, text_option("The vehicle to drive, if not the one designed for.", "V")
    ] = None,
    plant_option: Annotated[
        list[str] | None, pairs_option("--plant-option", "Change the plant's design.")
    ] = None,
    plant_set: Annotated[
        list[str] | None, pairs_option("--plant-set", "Change a parameter of the plant.")
    ] = None,
    friction: Annotated[float | None, text_option("The road's friction.", "MU")] = None,
    duration: Annotated[float | None, text_option("How long to run.", "SECONDS")] = None,
    delay: Annotated[float | None, text_option("Hold each command back.", "SECONDS")] = None,
    sensors: study.Sensors = None,
    noise: study.Noise = None,
    adc: Annotated[
        bool | None, Option("--adc/--no-adc", help="Read inputs through a noisy 12-bit converter.")
    ] = None,
    fault: Annotated[list[str] | None, text_option(_FAULTS, "F")] = None,
    latch_after: Annotated[
        int | None, text_option("Failed steps in a row that latch; 0 for never. [default: 10]", "N")
    ] = None,
    stale_after: Annotated[
        float | None, text_option("Fall back after so long without inputs.", "SECONDS")
    ] = None,
    key: KeyFlag = None,
    seed: Annotated[int | None, text_option("For noise and faults. [default: 0]", "N")] = None,
    scenario: Annotated[
        Path | None, text_option("Settings in TOML; flags override them.", "FILE")
    ] = None,
    out: Annotated[Path | None, text_option("[default: a new folder in runs/]", "DIR")] = None,
    json: flags.JsonFlag = False,
) -> None:
    """Run a controller against a plant, and write a report."""
    from ..studies import runs
    from ..studies.summary import comparison, facts, headline

    with working(), closing(ProgressBar("Running")) as progress:
        result = runs.run(
            controller,
            plant,
            on=on,
            realtime=realtime,
            vehicle=vehicle,
            options=flags.parse_pairs("--option", option),
            parameters=flags.parse_parameters(params, set_),
            backend=backend,
            cc=cc,
            maneuver=maneuver,
            maneuver_options=flags.parse_pairs("--maneuver-option", maneuver_option),
            speed=None if speed is None else speed / 3.6,
            friction=friction,
            plant_vehicle=plant_vehicle,
            plant_options=flags.parse_pairs("--plant-option", plant_option),
            plant_parameters=flags.parse_pairs("--plant-set", plant_set),
            duration=duration,
            delay=delay,
            sensors=sensors,
            noise=noise,
            adc=adc,
            faults=fault or None,
            latch_after=latch_after,
            stale_after=stale_after,
            key=key,
            seed=seed,
            scenario=scenario,
            out=out,
            under="runs",
            progress=None if json else progress,
        )
    if json:
        print_json({**result.summary(), "folder": str(result.folder), "report": str(result.report)})
        return
    print(headline(result), end="\n\n")
    if rows := comparison(result):
        print_table(rows, heading=True)
        print()
    print_table([*facts(result), ("Report", str(result.report))])
