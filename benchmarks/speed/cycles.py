"""Estimated Cortex-A8 cycles of every built-in, beside other solvers and the targets."""

import argparse
import sys
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import yawline as yl
from benchmarks.speed import gate
from benchmarks.speed.peers import robot_qps
from benchmarks.speed.peers.names import OUR_QP, OURS
from benchmarks.speed.peers.trials import ALLOWED_ERROR, Best, Trial, Workload, closed_loop_inputs
from benchmarks.speed.targets import FILTERS, MPCS, judge
from benchmarks.tables import print_table
from yawline.controllers.registry import BUILT_INS

CHART = Path(__file__).resolve().parents[2] / "docs/figures/performance.svg"
SEARCH_STEPS = 1000


def print_built_ins(built_ins: Mapping[str, dict[str, Any]]) -> None:
    heads = ["Controller", "Median", "Active median", "Worst", "Worst found", "Of the period"]
    heads += ["Most instructions", "Code", "Data", "Stack", "Steps priced"]
    rows = (
        [
            f"`{name}`",
            *(figures["cycles"][key] or "-" for key in ("median", "active_median", "max")),
            figures["worst_found"] if figures["searched_steps"] else "-",
            f"{100 * figures['period_share']:.2g} %",
            figures["instructions"]["max"],
            *(figures["bytes"][key] for key in ("code", "data", "stack")),
            f"{figures['priced_steps']:,} of {figures['steps']:,}",
        ]
        for name, figures in built_ins.items()
    )
    print_table("The built-ins: estimated cycles without cache misses, and bytes", heads, rows)


def compare(built_ins: Mapping[str, dict[str, Any]]) -> dict[str, dict[str, Best]]:
    from benchmarks.speed.peers import comparison  # needs OSQP, which --quick does without

    compared = {}
    for name in MPCS:
        print(f"The peers on {name}", file=sys.stderr)
        controller, cycles = yl.load_controller(name), built_ins[name]["cycles"]
        workload = Workload.of(controller, closed_loop_inputs(controller))
        ours = Trial("", cycles["active_median"], cycles["max"], workload.error(workload.native))
        compared[name] = {OURS: Best(ours, ours)} | comparison.on_mpc(workload)
    for name in FILTERS:
        print(f"The peers on {name}", file=sys.stderr)
        controller = yl.load_controller(name)
        workload = Workload.of(controller, closed_loop_inputs(controller))
        compared[name] = comparison.on_safety_filter(workload)
    for family in robot_qps.FAMILIES:
        if problems := robot_qps.workload(family):
            print(f"The peers on {family}", file=sys.stderr)
            compared[family] = comparison.on_qp_family(problems)
        else:
            print(f"\nSkipped {family}: its files are not in {robot_qps.FOLDER}.")
    return compared


def comparison_rows(compared: Mapping[str, dict[str, Best]]) -> Iterator[list[object]]:
    for name, solvers in compared.items():
        ours = solvers.get(OURS) or solvers[OUR_QP]
        for solver, best in solvers.items():
            ratios = f"{best.median / ours.median:,.1f} / {best.worst / ours.worst:,.1f}"
            error = f"{100 * best.error:.2g} %" + ("" if best.accurate else " (**too large**)")
            settings = best.by_median.settings
            if best.by_worst.settings != settings:
                settings = f"median: {settings}; worst: {best.by_worst.settings}"
            yield [f"`{name}`", solver, best.median, best.worst, ratios, error, settings]


def print_comparison(built_ins: Mapping[str, dict[str, Any]], chart: Path | None) -> None:
    compared = compare(built_ins)
    heads = ["Problem", "Solver", "Active median", "Worst", "Times ours", "Error", "Best settings"]
    print_table("The peers: estimated cycles of the QP alone", heads, comparison_rows(compared))
    print(
        "\nEvery step is priced. The error is the largest difference from `model`, as a share of "
        f"the command's range; {100 * ALLOWED_ERROR:g} % is allowed."
    )
    print_table("The targets", ["What", "Target", "Figure", "Verdict"], judge(built_ins, compared))
    if chart:
        from benchmarks.figures.performance import draw  # needs Matplotlib

        draw(compared, chart)


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    scope = parser.add_mutually_exclusive_group()
    scope.add_argument("--quick", action="store_true", help="no peers, search or download")
    scope.add_argument("--chart", nargs="?", const=CHART, type=Path, help="draw the comparison")
    parser.add_argument("--update", action="store_true", help="rewrite the table of worst steps")
    options = parser.parse_args(arguments)

    search = 0 if options.quick else SEARCH_STEPS
    built_ins = {name: yl.bench(name, search=search).summary() for name in BUILT_INS}
    print_built_ins(built_ins)
    worst_steps = {name: figures["cycles"]["max"] for name, figures in built_ins.items()}
    if options.update:
        gate.update(worst_steps, gate.TABLE)
    if not options.quick:
        print_comparison(built_ins, options.chart)
    complaints = gate.complaints(worst_steps, gate.TABLE)
    for complaint in complaints:
        print(f"{complaint}: if that is meant, run this with --quick --update", file=sys.stderr)
    return 1 if complaints else 0


if __name__ == "__main__":
    sys.exit(main())
