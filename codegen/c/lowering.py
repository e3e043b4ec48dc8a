"""Write NAME.h and NAME.c: the guards and the float32 math, around a back end's solves."""

import math
import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import groupby
from typing import Any

from ...base.errors import DesignWarning
from ..design.controller import Controller
from ..design.identity import Identity, identify
from ..design.signals import FLOAT32_MAX, Signal, column_names, defaults, with_changes
from ..precision.plan import plan_precision
from .generated import GeneratedCode
from .kernels import kernel_files
from .rendering import render
from .solve_code import SolveCode
from .step import plan_step

_KERNELS = "kernels/"


@dataclass(frozen=True)
class _Span:
    """Neighboring elements of a signal that share their range."""

    signal: Signal
    first: str
    count: int
    lower: float
    upper: float


@dataclass(frozen=True)
class _Element:
    """One float of a state or an output."""

    name: str
    default: float
    limits: tuple[float, float] | None
    fallback_rate: float | None


def lower(
    controller: Controller,
    parameters: Mapping[str, Any] | None,
    solves: list[SolveCode],
    files: Mapping[str, str] | None = None,
    identity: Identity | None = None,
) -> GeneratedCode:
    """`files` are the sources that the solves need, apart from kernels.

    Without an `identity` the code counts as the native back end's.
    """
    interface = controller.interface()
    designed = defaults(interface.parameters)
    chosen = with_changes(interface.parameters, designed, parameters or {}, "parameter")
    precision = plan_precision(controller, designed)
    plan = plan_step(controller, solves, precision)
    includes = [f"{_KERNELS}math/{header}" for header in ("guards.h", *plan.writer.headers)]
    includes += dict.fromkeys(path for solve in solves for path in solve.includes)
    kernels = [path.removeprefix(_KERNELS) for path in includes if path.startswith(_KERNELS)]
    context = {
        "name": interface.name,
        "description": controller.description,
        "interface": interface,
        "includes": includes,
        "solves": solves,
        "plan": plan,
        "tables": {name: table for table, name in plan.writer.tables.items()},
        "operations": sorted(plan.writer.operations.items()),
        "input_spans": _spans(interface.inputs),
        "parameter_spans": _spans(interface.parameters),
        "outputs": _elements(interface.outputs),
        "states": _elements(interface.states),
        "ramps": any(math.isfinite(output.fallback_rate) for output in interface.outputs),
    }

    named = list(zip(column_names(interface.parameters), chosen, strict=True))
    sources = {
        f"{interface.name}.h": render("controller/controller.h.j2", **context),
        f"{interface.name}.c": render(
            "controller/controller.c.j2", parameter_values=named, **context
        ),
        **kernel_files(kernels),
        **(files or {}),
    }
    notes = [note for solve in solves for note in solve.warnings] + precision.warnings
    for note in notes:
        warnings.warn(note, DesignWarning, stacklevel=4)
    identity = identity or identify(controller, "native")
    summaries = [solve.summary for solve in solves]
    return GeneratedCode(
        *(interface, sources, identity.hash, summaries, notes, identity.backend),
        precision.summary() | {"double_states": list(plan.doubles)},
    )


def _spans(signals: tuple[Signal, ...]) -> list[_Span]:
    spans = []
    for signal in signals:
        lower = [max(value, -FLOAT32_MAX) for value in signal.lower]
        upper = [min(value, FLOAT32_MAX) for value in signal.upper]
        elements = zip(signal.columns, zip(lower, upper, strict=True), strict=True)
        # In C, a pointer may not run from one row of a matrix into the next.
        for (_, shared), group in groupby(elements, key=lambda e: (e[0].rpartition("[")[0], e[1])):
            columns = [column for column, _ in group]
            spans.append(_Span(signal, columns[0], len(columns), *shared))
    return spans


def _elements(signals: tuple[Signal, ...]) -> list[_Element]:
    return [
        _Element(
            column,
            default,
            (lower, upper) if lower > -math.inf or upper < math.inf else None,
            s.fallback_rate if math.isfinite(s.fallback_rate) else None,
        )
        for s in signals
        for column, default, lower, upper in zip(
            s.columns, s.default, s.lower, s.upper, strict=True
        )
    ]
