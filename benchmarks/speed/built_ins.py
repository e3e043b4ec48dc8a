"""The estimated cycles and the sizes of the built-in controllers."""

from collections.abc import Iterable
from functools import cache
from typing import Any

import yawline as yl
from benchmarks.tables import Rows

SEARCH_STEPS = 1000
CYCLE_HEADS = ("Controller", "Median", "Active median", "Worst step", "Worst found")
CYCLE_HEADS += ("Worst step, of the period", "Steps priced")
SIZE_HEADS = ("Controller", "Most instructions in a step", "Code", "Data", "Stack")


@cache
def figures_of(name: str, search: int) -> dict[str, Any]:
    return yl.bench(name, search=search).summary()


def cycle_rows(names: Iterable[str], search: int) -> Rows:
    for name in names:
        figures = figures_of(name, search)
        yield (
            f"`{name}`",
            *(figures["cycles"][key] or "-" for key in ("median", "active_median", "max")),
            figures["worst_found"] if figures["searched_steps"] else "-",
            f"{100 * figures['period_share']:.2g} %",
            f"{figures['priced_steps']:,} of {figures['steps']:,}",
        )


def size_rows(names: Iterable[str], search: int) -> Rows:
    for name in names:
        figures = figures_of(name, search)
        sizes = (figures["bytes"][key] for key in ("code", "data", "stack"))
        yield f"`{name}`", figures["instructions"]["max"], *sizes
