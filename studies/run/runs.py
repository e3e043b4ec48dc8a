"""Run a controller against a plant."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from ...base.errors import InputError, YawlineError
from ...base.folders import Content, check_folder, new_numbered_folder, write_folder
from ...base.outputs import check_writable
from ...codegen.design.controller import Controller
from ...codegen.design.plant import Plant
from ...codegen.design.signals import Signal
from ...hil.ecu import Ecu, connect
from ...hil.faults import Fault, as_fault, fault_texts
from ...hil.loop.closed_loop import Loop, Progress
from ...hil.loop.simulation import Simulation
from ...hil.loop.wiring import wire
from ...hil.sensors import Adc, SensorErrors, Sensors
from ...vehicle.adc import ADC_RANGES
from ...vehicle.maneuvers import Maneuver
from ...vehicle.parameters import Vehicle
from ...vehicle.sensor_sets import production_sensors
from ..report.pages import render_report
from ..results import Result
from ..scenario import read_scenario
from ..setups import Setup, set_up
from .trace_files import TRACE

_FILES = (TRACE, "scenario.toml", "report.html")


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
    maneuver: Maneuver | str | Path | None = None,
    maneuver_options: Mapping[str, Any] | None = None,
    speed: float | None = None,
    friction: float | None = None,
    plant_vehicle: Vehicle | str | Path | None = None,
    plant_options: Mapping[str, Any] | None = None,
    plant_parameters: Mapping[str, Any] | None = None,
    duration: float | None = None,
    delay: float | None = None,
    sensors: str | None = None,
    noise: float | None = None,
    adc: bool | None = None,
    seed: int | None = None,
    faults: Iterable[Fault | str] | Fault | str | None = None,
    latch_after: int | None = None,
    stale_after: float | None = None,
    key: str | Path | None = None,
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
        **{"latch_after": latch_after, "stale_after": stale_after},
        **{"sensors": sensors, "noise": noise},
        "key": key and str(Path(key).absolute()),
        "faults": None if faults is None else fault_texts(faults),
    }
    settings |= {name: value for name, value in single.items() if value is not None}
    tables = {"options": options, "parameters": parameters, "maneuver_options": maneuver_options}
    tables |= {"plant_options": plant_options, "plant_parameters": plant_parameters}
    for name, table in tables.items():
        if table is not None and not isinstance(table, Mapping):
            raise InputError(f"{name} takes a dict of values by name, not {type(table).__name__}")
    settings |= {n: {**settings.get(n, {}), **table} for n, table in tables.items() if table}

    setup = set_up(settings)
    if out is not None:
        out = check_folder(out, "run", _FILES)
    elif under is not None:
        check_writable(Path(under))
    result, failure = _connect_and_close_loop(setup, progress)
    if baseline and failure is None and setup.scenario.on != "none":
        plain = setup.scenario.model_copy(update={"on": "none", "realtime": False, "faults": []})
        # An unstable plant may well diverge without control, which is a result and no error.
        uncontrolled, interrupt = _connect_and_close_loop(replace(setup, scenario=plain), None)
        failure = interrupt if isinstance(interrupt, KeyboardInterrupt) else None
        result = replace(result, baseline=uncontrolled)
    if out is None and under is not None:
        target = setup.scenario.on.partition(":")[0]
        out = new_numbered_folder(Path(under), f"{setup.controller.name}-{target}")
    if out is not None:
        result = save(result, out)
        if failure is not None:
            failure.add_note(f"the trace so far is in {Path(out, TRACE)}")
    if failure is not None:
        raise failure
    return result


def save(result: Result, out: str | Path) -> Result:
    """Write a result's files, and return it with its folder."""
    folder = check_folder(out, "run", _FILES)
    scenario = result.setup.scenario.to_toml()
    contents: list[Content] = [result.trace.write_csv, scenario, render_report(result)]
    write_folder(folder, result.summary(), dict(zip(_FILES, contents, strict=True)))
    return replace(result, folder=folder)


def connect_to(setup: Setup) -> Ecu:
    scenario = setup.scenario
    wire(setup.controller.interface(), setup.plant)  # refuse a mismatch before anything is compiled
    return connect(
        setup.controller,
        scenario.on,
        parameters=scenario.parameters,
        backend=scenario.backend,
        cc=scenario.cc,
        key=scenario.key,
        latch_after=scenario.latch_after,
        stale_after=scenario.stale_after,
    )


def close_loop(
    setup: Setup, ecu: Ecu, progress: Progress | None = None
) -> tuple[Result, BaseException | None]:
    """One run on an open connection: the result as far as it got, and what cut it short."""
    scenario, interface, target = setup.scenario, ecu.interface, ecu.target
    simulation = Simulation(setup.plant, interface.period, setup.plant_parameters)
    loop = Loop(
        target,
        simulation,
        setup.duration,
        sensors=_sensor_models(setup, interface.inputs),
        delay=scenario.delay,
        faults=[as_fault(text) for text in scenario.faults],
        seed=scenario.seed,
        progress=progress,
    )
    failure: BaseException | None = None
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
        episodes=loop.episodes(),
        most_iterations=recording.most_iterations,
        unconnected=loop.wiring.unconnected,
        loop_seconds=loop.seconds,
        timing=loop.timing,
        controller_hash=target.hash,
    )
    return result, failure


def _sensor_models(setup: Setup, inputs: tuple[Signal, ...]) -> list[Sensors]:
    scenario = setup.scenario
    models: list[Sensors] = []
    if scenario.sensors == "production":
        severity = 1.0 if scenario.noise is None else scenario.noise
        models.append(SensorErrors(inputs, production_sensors(setup.car), scenario.seed, severity))
    if scenario.adc:
        models.append(Adc(inputs, ADC_RANGES, scenario.seed))
    return models


def _connect_and_close_loop(
    setup: Setup, progress: Progress | None
) -> tuple[Result, BaseException | None]:
    with connect_to(setup) as ecu:
        return close_loop(setup, ecu, progress)
