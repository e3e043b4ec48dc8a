"""Run a controller over a recorded log."""

import shlex
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Unpack

from ...base.errors import InputError, YawlineError
from ...base.folders import Content, check_folder, new_numbered_folder, write_folder
from ...base.outputs import check_writable
from ...base.paths import user_path
from ...codegen.design.controller import Controller
from ...codegen.design.interface import Interface
from ...codegen.design.signals import column_names
from ...hil.loop.closed_loop import Progress
from ...vehicle.chassis.wheels import WHEELS
from ...vehicle.loading import VEHICLES, load_vehicle
from ...vehicle.parameters import Vehicle
from ..identify.doubts import doubts_about
from ..logs.contradictions import mirror_doubt, refuse_contradiction
from ..logs.reading import Log, read_log
from ..run.loops import connect_with
from ..run.trace_exports import EXPORTS, export_names, exports
from ..run.trace_files import TRACE, check_trace_format
from ..settings.commands import flag_words
from ..settings.given import takes_settings
from ..settings.keywords import LinkSettings
from ..setups import design_with
from .report import render_replay
from .results import Replay
from .steps import Steps, truth_names

_REPORT = "report.html"


@takes_settings
def replay(
    controller: Controller | str | Path,
    log: str | Path,
    *,
    on: str = "host",
    map: Mapping[str, str | float] | None = None,
    dbc: str | Path | None = None,
    rate: float | None = None,
    trust_log: bool = False,
    out: str | Path | None = None,
    under: str | Path | None = None,
    progress: Progress | None = None,
    trace_format: str | None = None,
    **settings: Unpack[LinkSettings],
) -> Replay:
    """Feed a log to a controller, and score each output that has a truth in the log.

    `map` names the column of a signal, as "[-]COLUMN [UNIT]", or gives a constant, a sum or a mean.
    `dbc` decodes a raw CAN log. `rate`, in Hz, stands in for a time column. A unit or sign that the
    data contradict is an error, or with `trust_log` a note. The files are written to `out`, or to a
    new folder `under` the one given, or nowhere. `trace_format` is as in `run`.
    """
    design, scenario = design_with(controller, settings)
    scenario, vehicle = scenario.replace(on=on), settings.get("vehicle")
    face, path = design.interface(), user_path(log)
    chosen = design.run_defaults.get("vehicle") if vehicle is None else vehicle
    car = None if chosen is None else load_vehicle(chosen)
    traces, dbc = [TRACE, *export_names(trace_format)], None if dbc is None else user_path(dbc)
    if out is not None:
        out = _check_folder(out, path, traces)
    elif under is not None:
        check_writable(Path(under))
    check_trace_format(path)

    read, units = _read(path, face, car, map or {}, rate, dbc, trust_log)
    failure = None
    with connect_with(design, scenario) as ecu:
        code_hash = ecu.target.hash
        if ecu.interface != face:  # firmware of another build
            face = ecu.interface
            read, units = _read(path, face, car, map or {}, rate, dbc, trust_log)
        if vehicle is None and car is not None and isinstance(controller, str | Path):
            read.notes.append(f"no vehicle was given, so the log is taken to be of {car.name}")
        read.notes.extend(filter(None, [ecu.target.note]))
        steps = Steps(face, read)
        read.notes.extend(doubts_about(car, read, units) if car else [])
        try:
            steps.run(ecu.target, progress)
        except (YawlineError, KeyboardInterrupt) as error:
            if not steps.answers.rows:
                raise
            failure = error

    trace, scores = steps.scored_trace(units, car)
    words = flag_words({"on": on} | scenario.replace(options={}).unusual())
    words += [] if rate is None else ["--rate", str(rate)]
    words += [] if dbc is None else ["--dbc", str(dbc.absolute())]
    words += [word for name, wish in (map or {}).items() for word in ("--map", f"{name}={wish}")]
    words += ["--trust-log"] * trust_log
    result = Replay(
        controller=design,
        interface=face,
        vehicle=car,
        on=on,
        log=path,
        rows=read.rows,
        sources={signal: read.sources[signal] for signal in read.used},
        notes=read.notes,
        trace=trace,
        scores=scores,
        statuses=steps.statuses(),
        episodes=steps.episodes(),
        most_iterations=steps.answers.most_iterations,
        controller_hash=code_hash,
        command=_command(design, car, path, words),
        error=None if failure is None else str(failure) or "interrupted",
    )
    if out is None and under is not None:
        out = new_numbered_folder(Path(under), f"{design.name}-replay")
    if out is not None:
        result = _save(result, Path(out), trace_format)
        if failure is not None:
            failure.add_note(f"the trace so far is in {Path(out, TRACE)}")
    if failure is not None:
        raise failure
    return result


def _read(
    path: Path,
    face: Interface,
    car: Vehicle | None,
    columns: Mapping[str, str | float],
    rate: float | None,
    dbc: Path | None,
    trust_log: bool,
) -> tuple[Log, dict[str, str]]:
    """The log's signals that the controller reads or estimates, and their units."""
    inputs, truths = column_names(face.inputs), truth_names(face)
    units = {column: s.unit for s in (*face.outputs, *face.inputs) for column in s.columns}
    units = {name: units[output] for output, names in truths.items() for name in names} | units
    optional = [name for names in truths.values() for name in names]
    read = read_log(path, inputs, optional, units, columns, car, rate, dbc, trust_log=trust_log)
    if not refuse_contradiction(read, units, car, trust_log=trust_log):
        sided = any(output.name.rpartition("_")[2] in WHEELS for output in face.outputs)
        read.notes.extend(filter(None, [mirror_doubt(read, units, car, sides_matter=sided)]))
    return read, units


def _command(design: Controller, car: Vehicle | None, log: Path, flags: list[str]) -> str | None:
    if design.origin is None or (car and not car.file and VEHICLES.get(car.name) != car):
        return None
    reference, options = design.origin
    words = ["yawline", "replay", reference, str(log.absolute()), *flag_words({"options": options})]
    return shlex.join([*words, *(["--vehicle", car.file or car.name] if car else []), *flags])


def _check_folder(out: str | Path, log: Path, traces: list[str]) -> Path:
    # An earlier replay's trace would be removed, whichever format is asked for now.
    if log.resolve() in [(user_path(out) / name).resolve() for name in (TRACE, *EXPORTS)]:
        raise InputError(f"the replay would write over {log}: choose another output folder")
    return check_folder(out, "replay", (*traces, _REPORT))


def _save(result: Replay, folder: Path, trace_format: str | None) -> Replay:
    files: dict[str, Content] = {TRACE: result.trace.write_csv, _REPORT: render_replay(result)}
    write_folder(folder, result.summary(), files | exports(result.trace, trace_format))
    return replace(result, folder=folder)
