"""yawline bench"""

from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument

from ..studies.settings.setting import Scope
from .flags import arguments as flags
from .flags.arguments import text_option
from .flags.settings import with_settings
from .printing import ProgressBar, print_json, print_table, working

if TYPE_CHECKING:
    from ..studies.settings.keywords import LinkSettings

_SHOWN_PARTS = 5


@with_settings(Scope.LINK)
def bench(
    settings: "LinkSettings",
    controller: Annotated[str, Argument(help=flags.CONTROLLER_HELP)],
    plant: Annotated[str | None, text_option("For the run that gives the inputs.", "P")] = None,
    trace: Annotated[Path | None, text_option("Take the inputs from a trace.", "FILE")] = None,
    search: Annotated[
        int, text_option("Steps to try for a slower one. [default: 1000]", "N")
    ] = 1000,
    on: Annotated[
        str, text_option("udp://HOST:PORT for the firmware's own times. [default: qemu]", "T")
    ] = "qemu",
    json: flags.JsonFlag = False,
) -> None:
    """Estimate a step's cycles on the Cortex-A8."""
    from ..studies.delivery import bench as study

    with working(), closing(ProgressBar("Tracing")) as progress:
        figures = study.bench(
            controller,
            **settings,
            plant=plant,
            inputs=trace,
            search=search,
            on=on,
            progress=None if json else progress,
        ).summary()
    if json:
        print_json(figures)
    elif figures["estimate"]:
        _print_estimate(figures)
    else:
        print(f"{figures['controller']}: {figures['steps']} steps, timed by the firmware at {on}")
        median, worst = (1e6 * seconds for seconds in figures["seconds"].values())
        print_table(
            [
                ("Step", f"median {median:.1f} us, worst {worst:.1f} us"),
                ("Share of the period", f"{figures['period_share']:.3%}"),
            ]
        )
        print("\nOn an emulator these times say nothing about a board.")


def _print_estimate(figures: dict[str, Any]) -> None:
    steps, priced, cap = figures["steps"], figures["priced_steps"], figures["at_iteration_cap"]
    scope = f"{steps} steps" if priced == steps else f"a sample of {priced} of {steps} steps"
    print(f"{figures['controller']}, {figures['backend']} back end: {scope}\n")
    if fallbacks := figures["fallback_steps"]:
        print(f"{fallbacks} of them fell back, and so may have skipped most of the work.\n")
    rows = [("Estimated cycles", _spread(figures["cycles"]))]
    if active := figures["cycles"]["active_median"]:
        rows.append(("  while acting", f"median {active:,}"))
    if searched := figures["searched_steps"]:
        rows.append(("  worst found", f"{figures['worst_found']:,}, in {searched} further steps"))
    if cap:
        at_cap = f"about {cap['cycles']:,} for {cap['iterations']} iterations, extrapolated"
        rows.append(("  at the iteration cap", at_cap))
    rows += [
        ("Share of the period", f"{figures['period_share']:.3%} at 1 GHz"),
        ("Instructions, exact", _spread(figures["instructions"])),
        ("Solver iterations", _spread(figures["iterations"])),
        ("Bytes", ", ".join(f"{part} {size:,}" for part, size in figures["bytes"].items())),
    ]
    for label, parts in figures["profile"].items():
        shares = [f"{name} {n / figures['cycles']['max']:.0%}" for name, n in parts.items()]
        rows.append((f"Worst step, by {label}", ", ".join(shares[:_SHOWN_PARTS])))
    print_table(rows)
    print("\nCycles are an estimate from a pipeline model, which leaves out cache and TLB misses.")


def _spread(figure: dict[str, int]) -> str:
    return f"median {figure['median']:,}, worst {figure['max']:,}"
