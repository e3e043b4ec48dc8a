"""How long a controller's step takes on the Cortex-A8."""

import csv
import io
from collections.abc import Container, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ..codegen.backends import generate
from ..codegen.controller import Controller
from ..codegen.errors import InputError
from ..codegen.signals import Array, column_names, defaults, with_changes
from ..codegen.text_files import read_text
from ..hil.cycles.estimate import estimate
from ..hil.ecu import connect
from ..hil.loop import Progress
from ..hil.udp import UdpTarget
from ..vehicle.parameters import Vehicle
from .runs import run
from .setups import resolve_controller

BENCH_FORMAT = 1
_MAX_TRACE_BYTES = 1 << 28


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
    face = design.interface()
    columns = column_names(face.inputs)
    if inputs is None:
        trace = run(design, plant, parameters=parameters, backend=backend, baseline=False).trace
        sent = [trace[_sent_column(column, trace, "the run")] for column in columns]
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
    figures = {"format": BENCH_FORMAT, "controller": face.name, "backend": code.backend}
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


def _sent_column(column: str, known: Container[str], source: str) -> str:
    """The trace's column that holds what was sent for an input."""
    name, bracket, index = column.partition("[")
    # A vector of one element can be wired to a scalar.
    for element in (bracket + index, *([""] if index == "0]" else [])):
        for suffix in ("_measured", "_plant", ""):
            if name + suffix + element in known:
                return name + suffix + element
    raise InputError(f"{source} has no column {column!r}: give the trace.csv of a run")


def _read_inputs(path: Path, columns: Sequence[str]) -> Array:
    table = csv.DictReader(io.StringIO(read_text(path, _MAX_TRACE_BYTES)))
    names = [_sent_column(column, table.fieldnames or (), str(path)) for column in columns]
    try:
        return np.array([[float(row[name]) for name in names] for row in table])
    except (TypeError, ValueError, csv.Error):
        raise InputError(f"{path}, line {table.line_num}: an input is not a number") from None
