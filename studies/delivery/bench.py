"""How long a controller's step takes on the Cortex-A8."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Unpack

import numpy as np

from ...base.errors import InputError
from ...base.formats import stamp
from ...codegen.backends import generate
from ...codegen.design.controller import Controller
from ...codegen.design.interface import Interface
from ...codegen.design.signals import Array, column_names, defaults, with_changes
from ...hil.cycles.estimate import estimate
from ...hil.loop.closed_loop import Progress
from ...hil.loop.trace import Trace
from ...hil.targets.registry import check_manifest_use, target_kind
from ...hil.targets.udp import UdpTarget
from ..run.loops import connect_with
from ..run.runs import run
from ..run.trace_files import read_trace
from ..settings.given import takes_settings
from ..settings.keywords import LinkSettings
from ..settings.scenario import Scenario
from ..setups import design_with

_Inputs = Trace | Array | str | Path


@dataclass(frozen=True)
class Benchmark:
    figures: dict[str, Any]

    def summary(self) -> dict[str, Any]:
        """What `yawline bench --json` prints."""
        return self.figures


@takes_settings
def bench(
    controller: Controller | str | Path,
    *,
    plant: Any = None,
    inputs: Array | str | Path | None = None,
    search: int = 1000,
    on: str = "qemu",
    progress: Progress | None = None,
    **settings: Unpack[LinkSettings],
) -> Benchmark:
    """Estimate cycles on `qemu`, or collect the firmware's own times on `udp://HOST:PORT`.

    `inputs` is a trace file, or an array with a row per step; by default it comes from the
    controller's closed-loop run. `search` is how many further steps to try for a slower one.
    """
    if on != "qemu" and not (":" in on and target_kind(on).remote):
        raise InputError(f"bench runs on qemu or on udp://HOST:PORT, not on {on!r}")
    if search < 0:
        raise InputError(f"search is a number of steps, so it cannot be {search}")
    design, chosen = design_with(controller, settings)
    check_manifest_use(chosen.manifest, on)
    given: _Inputs | None = inputs
    if given is None:
        loop = run(
            design, plant, parameters=chosen.parameters, backend=chosen.backend, baseline=False
        )
        given = loop.trace
    if on != "qemu":
        return Benchmark(_timed(design, chosen.replace(on=on), given))
    face = design.interface()
    rows, code = _input_rows(given, face), generate(design, chosen.backend)
    values = with_changes(
        face.parameters, defaults(face.parameters), chosen.parameters, "parameter"
    )
    figures = _heading(face, code.backend, on)
    return Benchmark(figures | estimate(code, chosen.cc, values, rows, search, progress))


def _heading(face: Interface, backend: str, on: str) -> dict[str, Any]:
    figures = {**stamp("bench"), "controller": face.name, "backend": backend}
    return figures | {"period": face.period, "on": on, "estimate": on == "qemu"}


def _timed(design: Controller, scenario: Scenario, inputs: _Inputs) -> dict[str, Any]:
    with connect_with(design, scenario) as ecu:
        target, seconds = ecu.target, []
        assert isinstance(target, UdpTarget)
        for row in _input_rows(inputs, ecu.interface):
            target.step(row)
            seconds.append(target.step_duration)
    return _heading(ecu.interface, str(target.backend), scenario.on) | {
        "steps": len(seconds),
        "seconds": {"median": float(np.median(seconds)), "max": max(seconds)},
        "period_share": max(seconds) / ecu.interface.period,
    }


def _input_rows(inputs: _Inputs, face: Interface) -> Array:
    columns = column_names(face.inputs)
    if isinstance(inputs, Trace):
        found = [next((n for n in _sent_columns(c) if n in inputs), None) for c in columns]
        if None in found:
            raise InputError(
                f"the firmware reads {columns[found.index(None)]}: give a trace with it"
            )
        sent = [inputs[str(name)] for name in found]
        rows = np.reshape(sent, (len(columns), inputs["time"].size)).T
    elif isinstance(inputs, str | Path):
        rows = _read_inputs(Path(inputs), columns)
    else:
        try:
            rows = np.asarray(inputs, dtype=float)
        except (TypeError, ValueError):
            raise InputError("the inputs must be a trace file, or rows of numbers") from None
    if rows.ndim != 2 or rows.shape[1] != len(columns) or not len(rows):
        raise InputError(f"the inputs need at least one row of {', '.join(columns)}")
    return rows


def _sent_columns(column: str) -> list[str]:
    """The trace's columns that may hold what was sent for an input, the likeliest first."""
    name, bracket, index = column.partition("[")
    # A vector of one element can be wired to a scalar.
    elements = (bracket + index, *([""] if index == "0]" else []))
    return [name + end + element for element in elements for end in ("_measured", "_plant", "")]


def _read_inputs(path: Path, columns: Sequence[str]) -> Array:
    wanted = {column: _sent_columns(column) for column in columns} or {"time": ["time"]}
    found = read_trace(path, wanted)
    if missing := [column for column in wanted if column not in found]:
        raise InputError(f"{path} has no column {missing[0]!r}: give the trace.csv of a run")
    return np.column_stack([found[column] for column in wanted])[:, : len(columns)]
