"""Run a controller against a plant."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..codegen.controller import Controller
from ..codegen.errors import YawlineError
from ..codegen.plant import Plant
from ..hil.ecu import connect
from ..hil.loop import Loop, Progress
from ..hil.sensors import Adc
from ..hil.simulation import Simulation
from ..hil.wiring import wire
from ..vehicle.adc import ADC_RANGES
from ..vehicle.parameters import Vehicle
from .folders import check_folder, new_numbered_folder, with_index, write_folder
from .report import render_report
from .results import Result
from .scenario import read_scenario
from .setups import Setup, set_up

_INDEX = "result.json"
_FILES = ("trace.csv", "scenario.toml", "report.html")


def run(
    controller: Controller | str | Path | None = None,
    plant: Plant | str | Path | None = None,
    *,
    on: str | None = None,
    realtime: bool | None = None,
    vehicle: Vehicle | str | Path | None = None,
    options: Mapping[str, Any] | None = None,
    parameters: Mapping[str, Any] | None = None,
    backend: str | None = None,
    cc: str | None = None,
    maneuver: str | None = None,
    speed: float | None = None,
    friction: float | None = None,
    plant_vehicle: Vehicle | str | Path | None = None,
    plant_options: Mapping[str, Any] | None = None,
    plant_parameters: Mapping[str, Any] | None = None,
    duration: float | None = None,
    delay: float | None = None,
    adc: bool | None = None,
    seed: int | None = None,
    scenario: str | Path | None = None,
    baseline: bool = True,
    out: str | Path | None = None,
    under: str | Path | None = None,
    progress: Progress | None = None,
) -> Result:
    """Close the loop, by default on `host` and in lock-step. Units are SI.

    Arguments override the `scenario` file. The trace, result and report are written to `out`, or
    to a new folder `under` the one given, or nowhere; they are written even if the run breaks off.
    """
    settings = {} if scenario is None else read_scenario(Path(scenario))
    single = {
        **{"controller": controller, "vehicle": vehicle, "on": on, "realtime": realtime},
        **{"backend": backend, "cc": cc},
        **{"plant": plant, "plant_vehicle": plant_vehicle, "maneuver": maneuver, "speed": speed},
        **{"friction": friction, "duration": duration, "delay": delay, "adc": adc, "seed": seed},
    }
    settings |= {key: value for key, value in single.items() if value is not None}
    tables = {"options": options, "parameters": parameters}
    tables |= {"plant_options": plant_options, "plant_parameters": plant_parameters}
    settings |= {key: {**settings.get(key, {}), **table} for key, table in tables.items() if table}

    setup = set_up(settings)
    if out is not None:
        check_folder(Path(out), _INDEX, _FILES)
    result, failure = _close_loop(setup, progress)
    if baseline and failure is None and setup.scenario.on != "none":
        plain = setup.scenario.model_copy(update={"on": "none", "realtime": False})
        # An unstable plant may well diverge without control, which is a result and no error.
        uncontrolled, interrupt = _close_loop(replace(setup, scenario=plain), None)
        failure = interrupt if isinstance(interrupt, KeyboardInterrupt) else None
        result = replace(result, baseline=uncontrolled)
    if out is None and under is not None:
        target = setup.scenario.on.partition(":")[0]
        out = new_numbered_folder(Path(under), f"{setup.controller.name}-{target}")
    if out is not None:
        result = save(result, out)
        if failure is not None:
            failure.add_note(f"the trace so far is in {Path(out, 'trace.csv')}")
    if failure is not None:
        raise failure
    return result


def save(result: Result, out: str | Path) -> Result:
    """Write a result's files, and return it with its folder."""
    texts = (result.trace.to_csv(), result.setup.scenario.to_toml(), render_report(result))
    files = dict(zip(_FILES, texts, strict=True))
    write_folder(Path(out), files, _INDEX, with_index(result.summary(), files))
    return replace(result, folder=Path(out))


def _close_loop(setup: Setup, progress: Progress | None) -> tuple[Result, BaseException | None]:
    """The result as far as the run got, and what cut it short."""
    scenario, interface = setup.scenario, setup.controller.interface()
    wire(interface, setup.plant)  # refuse a mismatch before anything is compiled
    simulation = Simulation(setup.plant, interface.period, setup.plant_parameters)
    adc = Adc(interface.inputs, ADC_RANGES, scenario.seed) if scenario.adc else None
    failure: BaseException | None = None
    with connect(
        setup.controller,
        scenario.on,
        parameters=scenario.parameters,
        backend=scenario.backend,
        cc=scenario.cc,
    ) as ecu:
        target = ecu.target
        loop = Loop(
            target, simulation, setup.duration, adc=adc, delay=scenario.delay, progress=progress
        )
        try:
            loop.run(scenario.realtime)
        except (YawlineError, KeyboardInterrupt) as error:
            if not loop.recording.rows:
                raise
            failure = error

    recording, course = loop.recording, setup.course
    trace = recording.trace()
    result = Result(
        setup=setup,
        trace=trace,
        figures=course.maneuver.metrics(trace, simulation.stopped, course.vehicle)
        if course
        else {},
        stopped=simulation.stopped,
        error=None if failure is None else str(failure) or "interrupted",
        statuses=recording.status_counts(),
        episodes=recording.episodes(),
        most_iterations=recording.most_iterations,
        unconnected=loop.wiring.unconnected,
        loop_seconds=loop.seconds,
        timing=loop.timing,
        controller_hash=target.hash,
    )
    return result, failure
