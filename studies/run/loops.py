"""Connect to the target that a set-up names, and close the loop once."""

from ...base.errors import YawlineError
from ...codegen.design.controller import Controller
from ...codegen.design.signals import Signal
from ...hil.ecu import Ecu, connect
from ...hil.faults import as_fault
from ...hil.loop.closed_loop import Loop, Progress
from ...hil.loop.simulation import Simulation
from ...hil.loop.wiring import wire
from ...hil.sensors import Adc, SensorErrors, Sensors
from ...vehicle.adc import ADC_RANGES
from ...vehicle.sensor_sets import production_sensors
from ..results import Result
from ..settings.scenario import Scenario
from ..setups import Setup


def connect_to(setup: Setup) -> Ecu:
    wire(setup.controller.interface(), setup.plant)  # refuse a mismatch before anything is compiled
    return connect_with(setup.controller, setup.scenario)


def connect_with(controller: Controller, scenario: Scenario) -> Ecu:
    return connect(
        controller,
        scenario.on,
        parameters=scenario.parameters,
        backend=scenario.backend,
        cc=scenario.cc,
        key=scenario.key,
        manifest=scenario.manifest,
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
        interface=interface,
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
        firmware_note=target.note,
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
