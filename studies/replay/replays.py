"""Run a controller over a recorded log."""

import shlex
from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from typing import Unpack

import numpy as np
from numpy.typing import NDArray

from ...base.errors import InputError, YawlineError
from ...base.folders import check_folder, new_numbered_folder, write_folder
from ...base.outputs import check_writable
from ...base.paths import user_path
from ...codegen.design.controller import Controller
from ...codegen.design.interface import Interface, Status
from ...codegen.design.signals import Array, column_names
from ...hil.loop.closed_loop import Progress
from ...hil.loop.open_loop import Answers
from ...hil.loop.recording import find_episodes, suffixed
from ...hil.loop.spool import CHUNK_ROWS
from ...hil.loop.trace import Trace
from ...hil.loop.wiring import ESTIMATE
from ...hil.target import Target
from ...vehicle.loading import VEHICLES, load_vehicle
from ...vehicle.parameters import Vehicle
from ..logs.contradictions import contradiction
from ..logs.reading import Log, read_log
from ..logs.timeline import plan_steps
from ..run.loops import connect_with
from ..run.trace_files import TRACE, check_trace_format
from ..settings.commands import flag_words
from ..settings.given import takes_settings
from ..settings.keywords import LinkSettings
from ..setups import design_with
from .report import render_replay
from .results import Replay, Score

_REPORT = "report.html"


@takes_settings
def replay(
    controller: Controller | str | Path,
    log: str | Path,
    *,
    on: str = "host",
    map: Mapping[str, str] | None = None,
    rate: float | None = None,
    trust_log: bool = False,
    out: str | Path | None = None,
    under: str | Path | None = None,
    progress: Progress | None = None,
    **settings: Unpack[LinkSettings],
) -> Replay:
    """Feed a CSV log to a controller, and score each output that has a truth in the log.

    `map` names the column of a signal, as "[-]COLUMN [UNIT]". `rate`, in Hz, stands in for a time
    column. A unit or sign that the data contradict is an error, or with `trust_log` a note. The
    files are written to `out`, or to a new folder `under` the one given, or nowhere.
    """
    design, scenario = design_with(controller, settings)
    scenario, vehicle = scenario.replace(on=on), settings.get("vehicle")
    face, path = design.interface(), user_path(log)
    chosen = design.run_defaults.get("vehicle") if vehicle is None else vehicle
    car = None if chosen is None else load_vehicle(chosen)
    if out is not None:
        out = _check_folder(out, path)
    elif under is not None:
        check_writable(Path(under))
    check_trace_format(path)

    read, units = _read(path, face, car, map or {}, rate, trust_log)
    failure = None
    with connect_with(design, scenario) as ecu:
        code_hash = ecu.target.hash
        if ecu.interface != face:  # firmware of another build
            face = ecu.interface
            read, units = _read(path, face, car, map or {}, rate, trust_log)
        if vehicle is None and car is not None and isinstance(controller, str | Path):
            read.notes.append(f"no vehicle was given, so the log is taken to be of {car.name}")
        read.notes.extend(filter(None, [ecu.target.note]))
        time, rows, restarts = _steps(read, face)
        answers = Answers(face, time.size)
        try:
            _step(ecu.target, rows, restarts, answers, progress)
        except (YawlineError, KeyboardInterrupt) as error:
            if not answers.rows:
                raise
            failure = error

    done = slice(answers.rows)
    trace, scores = _trace(face, read, time[done], rows[done], answers, units)
    counts = np.bincount(answers.statuses[done], minlength=len(Status))
    words = flag_words({"on": on} | scenario.replace(options={}).unusual())
    words += [] if rate is None else ["--rate", str(rate)]
    words += [word for pair in (map or {}).items() for word in ("--map", "=".join(pair))]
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
        statuses={status.word: int(counts[status]) for status in Status if counts[status]},
        episodes=find_episodes(face, time, answers.cause_masks, answers.cause_places[done]),
        most_iterations=answers.most_iterations,
        controller_hash=code_hash,
        command=_command(design, car, path, words),
        error=None if failure is None else str(failure) or "interrupted",
    )
    if out is None and under is not None:
        out = new_numbered_folder(Path(under), f"{design.name}-replay")
    if out is not None:
        result = _save(result, Path(out))
        if failure is not None:
            failure.add_note(f"the trace so far is in {Path(out, TRACE)}")
    if failure is not None:
        raise failure
    return result


def _read(
    path: Path,
    face: Interface,
    car: Vehicle | None,
    columns: Mapping[str, str],
    rate: float | None,
    trust_log: bool,
) -> tuple[Log, dict[str, str]]:
    """The log's signals that the controller reads or estimates, and their units."""
    inputs, truths = column_names(face.inputs), _truth_names(face)
    units = {column: s.unit for s in (*face.outputs, *face.inputs) for column in s.columns}
    units = {name: units[output] for output, names in truths.items() for name in names} | units
    optional = [name for names in truths.values() for name in names]
    read = read_log(path, inputs, optional, units, columns, car, rate)
    if doubt := contradiction(read, units, car):
        if not trust_log:
            raise InputError(f"{doubt}; or --trust-log to go on as it is")
        read.notes.insert(0, doubt)
    return read, units


def _steps(read: Log, face: Interface) -> tuple[Array, Array, NDArray[np.intp]]:
    """The time and the inputs of each step, and the steps that follow a gap."""
    inputs = column_names(face.inputs)
    sensed = {name: read.channels[name] for name in inputs or ["time"]}
    time, restarts = plan_steps(read.name, sensed, face.period, read.notes)
    rows = np.empty((time.size, len(inputs)))
    for index, name in enumerate(inputs):
        rows[:, index] = sensed[name].at(time)
    return time, rows, restarts


def _truth_names(face: Interface) -> dict[str, list[str]]:
    """For each output: what it estimates, or else itself as the log recorded it."""
    names = {}
    for output in face.outputs:
        for column in output.columns:
            estimated = output.name.removesuffix(ESTIMATE) + column.removeprefix(output.name)
            names[column] = list(dict.fromkeys([estimated, column]))
    return names


def _step(
    target: Target,
    rows: Array,
    restarts: NDArray[np.intp],
    answers: Answers,
    progress: Progress | None,
) -> None:
    for first, end in pairwise([0, *restarts, len(rows)]):
        target.reset()
        for start in range(first, end, CHUNK_ROWS):
            answers.step(target, rows[start : min(start + CHUNK_ROWS, end)])
            if progress:
                progress(answers.rows / len(rows))


def _trace(
    face: Interface, log: Log, time: Array, rows: Array, answers: Answers, units: Mapping[str, str]
) -> tuple[Trace, dict[str, Score]]:
    """No text of the log gets into it, so none can become a spreadsheet's formula."""
    outputs = dict(zip(column_names(face.outputs), answers.outputs[: time.size].T, strict=True))
    columns = {"time": time} | dict(zip(column_names(face.inputs), rows.T, strict=True))
    units, scores = dict(units), {}
    for output, names in _truth_names(face).items():
        for name, truth in _truths(log, names, time):
            column = suffixed(name, "_logged") if name in outputs or name in columns else name
            columns[column], units[column] = truth, units[output]
            scores[output] = Score.of(outputs[output], truth, column, units[output])
            break
    words = np.array([status.word for status in Status])[answers.statuses[: time.size]]
    return Trace(columns | outputs | {"status": words}, units | {"time": "s"}), scores


def _truths(log: Log, names: list[str], time: Array) -> Iterator[tuple[str, Array]]:
    for name in names:
        if name in log.channels and np.isfinite(truth := log.channels[name].at(time)).any():
            yield name, truth


def _command(design: Controller, car: Vehicle | None, log: Path, flags: list[str]) -> str | None:
    if design.origin is None or (car and not car.file and VEHICLES.get(car.name) != car):
        return None
    reference, options = design.origin
    words = ["yawline", "replay", reference, str(log.absolute()), *flag_words({"options": options})]
    return shlex.join([*words, *(["--vehicle", car.file or car.name] if car else []), *flags])


def _check_folder(out: str | Path, log: Path) -> Path:
    if log.resolve() == (user_path(out) / TRACE).resolve():
        raise InputError(f"the replay would write over {log}: choose another output folder")
    return check_folder(out, "replay", (TRACE, _REPORT))


def _save(result: Replay, folder: Path) -> Replay:
    report = render_replay(result)
    write_folder(folder, result.summary(), {TRACE: result.trace.write_csv, _REPORT: report})
    return replace(result, folder=folder)
