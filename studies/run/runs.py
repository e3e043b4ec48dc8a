"""Run a controller against a plant."""

from dataclasses import replace
from pathlib import Path
from typing import Unpack

from ...base.folders import Content, Destination, check_folder, write_folder
from ...codegen.design.controller import Controller
from ...codegen.design.plant import Plant
from ...hil.loop.closed_loop import Progress
from ..report.pages import render_report
from ..results import Result
from ..settings.files import scenario_text
from ..settings.given import gather, takes_settings
from ..settings.keywords import RunSettings, Settings
from ..setups import set_up
from .loops import close_loop, connect_to
from .series import with_baseline
from .trace_exports import export_names, exports
from .trace_files import TRACE

_FILES = (TRACE, "scenario.toml", "report.html")


@takes_settings
def run(
    controller: Controller | str | Path | None = None,
    plant: Plant | str | Path | None = None,
    *,
    scenario: str | Path | None = None,
    baseline: bool = True,
    out: str | Path | None = None,
    under: str | Path | None = None,
    progress: Progress | None = None,
    trace_format: str | None = None,
    **settings: Unpack[RunSettings],
) -> Result:
    """Close the loop, by default on `host` and in lock-step. Units are SI.

    Settings override the `scenario` file. The trace, result and report are written to `out`, or
    to a new folder `under` the one given, or nowhere; they are written even if the run breaks off.
    A `trace_format` of "mat" or "mf4" adds the trace in that format.
    """
    setup = set_up(gather(scenario, Settings(controller=controller, plant=plant), settings))
    destination = Destination("run", out, under, [*_FILES, *export_names(trace_format)])
    with connect_to(setup) as ecu:
        result, failure = close_loop(setup, ecu, progress)
    if baseline and failure is None:
        try:
            result = with_baseline(result)
        except KeyboardInterrupt as interrupt:
            failure = interrupt
    target = setup.scenario.on.partition(":")[0]
    if (folder := destination.folder(f"{setup.controller.name}-{target}")) is not None:
        result = save(result, folder, trace_format)
        if failure is not None:
            failure.add_note(f"the trace so far is in {folder / TRACE}")
    if failure is not None:
        raise failure
    return result


def save(result: Result, out: str | Path, trace_format: str | None = None) -> Result:
    """Write a result's files, and return it with its folder."""
    folder = check_folder(out, "run", [*_FILES, *export_names(trace_format)])
    scenario = scenario_text(result.setup.scenario)
    contents: list[Content] = [result.trace.write_csv, scenario, render_report(result)]
    files = dict(zip(_FILES, contents, strict=True)) | exports(result.trace, trace_format)
    write_folder(folder, result.summary(), files)
    return replace(result, folder=folder)
