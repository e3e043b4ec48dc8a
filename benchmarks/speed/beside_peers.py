"""Our cycles beside those of other QP solvers."""

import sys
from collections.abc import Mapping
from functools import cache
from pathlib import Path

import yawline as yl
from benchmarks.speed.built_ins import figures_of
from benchmarks.speed.peers import robot_qps
from benchmarks.speed.peers.names import OUR_QP, OURS
from benchmarks.speed.peers.trials import Best, Trial, Workload, closed_loop_inputs
from benchmarks.speed.targets import FILTERS, MPCS
from benchmarks.tables import Rows, table

Compared = dict[str, dict[str, Best]]  # by problem, and then by solver

HEADS = ("Problem", "Solver", "Active median", "Worst", "Median, times ours", "Worst, times ours")
HEADS += ("Error",)


@cache
def on_built_ins() -> Compared:
    from benchmarks.speed.peers import comparison  # needs OSQP, which --quick does without

    compared = {}
    for name in (*MPCS, *FILTERS):
        print(f"The peers on {name}", file=sys.stderr)
        controller = yl.load_controller(name)
        workload = Workload.of(controller, closed_loop_inputs(controller))
        if name in FILTERS:
            compared[name] = comparison.on_safety_filter(workload)
        else:
            cycles, error = figures_of(name, 0)["cycles"], workload.error(workload.native)
            ours = Trial("", cycles["active_median"], cycles["max"], error)
            compared[name] = {OURS: Best(ours, ours)} | comparison.on_mpc(workload)
    return compared


@cache
def on_robots(folder: Path) -> Compared:
    from benchmarks.speed.peers import comparison

    return {
        family: comparison.on_qp_family(robot_qps.workload(folder, family))
        for family in robot_qps.FAMILIES
    }


def rows(compared: Mapping[str, dict[str, Best]]) -> Rows:
    for name, solvers in compared.items():
        ours = solvers.get(OURS) or solvers[OUR_QP]
        for solver, best in solvers.items():
            ratios = f"{best.median / ours.median:,.1f}", f"{best.worst / ours.worst:,.1f}"
            error = f"{100 * best.error:.2g} %" + ("" if best.accurate else " (**too large**)")
            yield f"`{name}`", solver, best.median, best.worst, *ratios, error


def settings(compared: Mapping[str, dict[str, Best]]) -> Rows:
    for name, solvers in compared.items():
        for solver, best in solvers.items():
            if best.by_median.settings or best.by_worst.settings:
                yield f"`{name}`", solver, best.by_median.settings, best.by_worst.settings


@table("peers-mpcs", *HEADS)
def mpcs() -> Rows:
    return rows({name: on_built_ins()[name] for name in MPCS})


@table("peers-filters", *HEADS)
def filters() -> Rows:
    return rows({name: on_built_ins()[name] for name in FILTERS})


@table("peers-robots", *HEADS, needs="qp")
def robots(folder: Path) -> Rows:
    return rows(on_robots(folder))
