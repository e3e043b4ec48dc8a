"""Write a trace as a MATLAB or an MDF4 file, beside its CSV."""

import re
from collections.abc import Mapping
from contextlib import closing
from functools import partial
from typing import Any, TextIO

import numpy as np
from numpy.typing import NDArray

from ...base.errors import unknown_name
from ...base.extras import import_extra
from ...base.folders import Content
from ...base.formats import VERSIONS
from ...codegen.design.interface import Status
from ...hil.loop.trace import Trace
from ..logs.store import pieces

_STATUSES = [*(status.word for status in Status), "missed"]  # by their codes
_LONGEST_NAME = 63  # in MATLAB


def export_names(trace_format: str | None) -> list[str]:
    """Call it before the work: it refuses an unknown format, and one whose library is missing."""
    if trace_format in (None, "csv"):
        return []
    if trace_format not in _WRITERS:
        raise unknown_name("trace format", str(trace_format), ["csv", *_WRITERS])
    if trace_format == "mf4":
        import_extra("asammdf", "logs", "an MDF file")
    return [f"trace.{trace_format}"]


def exports(trace: Trace, trace_format: str | None) -> dict[str, Content]:
    return {name: partial(_WRITERS[name[-3:]], trace) for name in export_names(trace_format)}


def _numbers(column: NDArray[Any]) -> NDArray[Any]:
    if column.dtype.kind != "U":
        return np.ascontiguousarray(column)
    return np.select([column == word for word in _STATUSES], range(len(_STATUSES))).astype(np.uint8)


def _write_mat(trace: Trace, file: TextIO) -> None:
    """A variable for each column. SciPy appends to an open file, so one is held at a time."""
    from scipy.io import savemat  # slow to import

    def save(variables: Mapping[str, Any]) -> None:
        stream: Any = file.buffer
        savemat(stream, variables, long_field_names=True, oned_as="column")

    names = _matlab_names(trace, taken={"units", "status_names", "yawline_format"})
    for column, name in names.items():
        save({name: _numbers(trace[column])})
        trace.release()
    save({"units": {name: trace.units.get(column, "") for column, name in names.items()}})
    save({"status_names": np.array(_STATUSES, object), "yawline_format": VERSIONS["trace"]})


def _matlab_names(trace: Trace, taken: set[str]) -> dict[str, str]:
    names = {}
    for column in trace:
        stem = name = re.sub(r"\W+", "_", column, flags=re.ASCII).strip("_")[:_LONGEST_NAME]
        while name in taken:
            name = f"{stem[: _LONGEST_NAME - 6]}_{len(taken)}"
            stem += "_"
        taken.add(name)
        names[column] = name
    return names


def _write_mf4(trace: Trace, file: TextIO) -> None:
    asammdf = import_extra("asammdf", "logs", "an MDF file")
    words: dict[str, object] = {f"val_{code}": code for code in range(len(_STATUSES))}
    words |= {f"text_{code}": word.encode() for code, word in enumerate(_STATUSES)}
    names, time = [name for name in trace if name != "time"], trace["time"]
    with closing(asammdf.MDF(version="4.10")) as mdf:
        mdf.header.description = f"Yawline trace format {VERSIONS['trace']}"
        for part in pieces(time.size):
            times = _numbers(time[part])
            if part.start:
                mdf.extend(0, [(times, None), *((_numbers(trace[n][part]), None) for n in names)])
            else:
                signals = [
                    asammdf.Signal(
                        _numbers(trace[name][part]),
                        times,
                        name=name,
                        unit=trace.units.get(name, ""),
                        conversion=words if name == "status" else None,
                    )
                    for name in names
                ]
                mdf.append(signals, common_timebase=True)
            trace.release()
        mdf.save(file.buffer)


_WRITERS = {"mat": _write_mat, "mf4": _write_mf4}
EXPORTS = [f"trace.{suffix}" for suffix in _WRITERS]
