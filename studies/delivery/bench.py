"""How long a controller's step takes on the Cortex-A8."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ...base.errors import InputError
from ...base.formats import stamp
from ...codegen.backends import generate
from ...codegen.design.controller import Controller
from ...codegen.design.signals import Array, column_names, defaults, with_changes
from ...hil.cycles.estimate import estimate
from ...hil.ecu import connect
from ...hil.loop.closed_loop import Progress
from ...hil.targets.udp import UdpTarget
from ...vehicle.parameters import Vehicle
from ..run.runs import run
from ..run.trace_files import read_trace
from ..setups import refuse_options_as_parameters, resolve_controller


@dataclass(frozen=True)
class Benchmark:
    figures: dict[str, Any]

    def summary(self) -> dict[str, Any]:
        """What `yawline bench --json` prints."""
        return self.figures


def bench(
    controller: Controller | str | Path,
    *,
    vehicle: Vehicle | str | Path | None = None,
    options: Mapping[str, Any] | None = None,
    parameters: Mapping[str, Any] | None = None,
    backend: str | None = None,
    cc: str | None = None,
    plant: Any = None,
    inputs: Array | str | Path | None = None,
    search: int = 1000,
    on: str = "qemu",
    key: str | Path | None = None,
    progress: Progress | None = None,
) -> Benchmark:
    """Estimate cycles on `qemu`, or collect the firmware's own times on `udp://HOST:PORT`.

    `inputs` is a trace file, or an array with a row per step; by default it comes from the
    controller's closed-loop run. `search` is how many further steps to try for a slower one.
    """
    if on != "qemu" and not on.lower().startswith("udp:"):
        raise InputError(f"bench runs on qemu or on udp://HOST:PORT, not on {on!r}")
    if search < 0:
        raise InputError(f"search is a number of steps, so it cannot be {search}")
    design = resolve_controller(controller, vehicle, options or {})
    refuse_options_as_parameters(design, parameters)
    face = design.interface()
    columns = column_names(face.inputs)
    if inputs is None:
        trace = run(design, plant, parameters=parameters, backend=backend, baseline=False).trace
        sent = [next(trace[n] for n in _sent_columns(column) if n in trace) for column in columns]
        rows = np.reshape(sent, (len(columns), trace["time"].size)).T
    elif isinstance(inputs, str | Path):
        rows = _read_inputs(Path(inputs), columns)
    else:
        try:
            rows = np.asarray(inputs, dtype=float)
        except (TypeError, ValueError):
            raise InputError("the inputs must be a trace file, or rows of numbers") from None
    if rows.ndim != 2 or rows.shape[1] != len(columns) or not len(rows):
        raise InputError(f"the inputs need at least one row of {', '.join(columns)}")

    code = generate(design, backend)
    figures = {**stamp("bench"), "controller": face.name, "backend": code.backend}
    figures |= {"period": face.period, "on": on, "estimate": on == "qemu"}
    if on == "qemu":
        values = with_changes(
            face.parameters, defaults(face.parameters), parameters or {}, "parameter"
        )
        return Benchmark(figures | estimate(code, cc, values, rows, search, progress))
    with connect(design, on, parameters=parameters, backend=backend, key=key) as ecu:
        assert isinstance(ecu.target, UdpTarget)
        seconds = []
        for row in rows:
            ecu.target.step(row)
            seconds.append(ecu.target.step_duration)
    figures["steps"] = len(rows)
    figures["seconds"] = {"median": float(np.median(seconds)), "max": max(seconds)}
    return Benchmark(figures | {"period_share": max(seconds) / face.period})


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
