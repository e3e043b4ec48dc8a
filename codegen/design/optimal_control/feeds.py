"""What a step writes into a solver before it solves."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Literal

import casadi as ca

from ...symbolic.expressions import Expr

# Each kind has its own setter in acados. A guess is written at a cold start only.
Kind = Literal["parameter", "cost", "bound", "option", "guess", "global"]


@dataclass(frozen=True)
class Feed:
    """Values for one of acados's fields, the same in a range of stages."""

    kind: Kind
    field: str
    stages: range
    values: Expr


def feeds_by_stage(kind: Kind, field: str, first: int, columns: Iterable[Expr]) -> list[Feed]:
    """Neighboring stages that get the same values share a feed."""
    feeds: list[Feed] = []
    for stage, values in enumerate(columns, first):
        last = feeds[-1] if feeds and feeds[-1].stages.stop == stage else None
        if last and last.values.shape == values.shape and ca.is_equal(last.values, values, 2):
            feeds[-1] = replace(last, stages=range(last.stages.start, stage + 1))
        elif values.numel():
            feeds.append(Feed(kind, field, range(stage, stage + 1), values))
    return feeds


@dataclass(frozen=True)
class Data:
    """A problem's data as one array of doubles, so that what is constant is never rounded."""

    literals: list[str]  # zero where an entry varies
    varying: dict[int, Expr]

    @classmethod
    def of(cls, parts: Sequence[Expr]) -> "Data":
        entries = [entry for part in parts for entry in ca.densify(part).elements()]
        literals = [_c_double(float(entry)) if entry.is_constant() else "0" for entry in entries]
        return cls(literals, {i: e for i, e in enumerate(entries) if not e.is_constant()})


def _c_double(value: float) -> str:
    if math.isfinite(value):
        return repr(value)
    return "NAN" if math.isnan(value) else "INFINITY" if value > 0 else "-INFINITY"
