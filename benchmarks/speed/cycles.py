"""Estimated Cortex-A8 cycles of every built-in, beside other solvers and the targets."""

import sys
from collections.abc import Sequence
from pathlib import Path

from benchmarks.speed import beside_peers, gate, targets
from benchmarks.speed.built_ins import (
    CYCLE_HEADS,
    SEARCH_STEPS,
    SIZE_HEADS,
    cycle_rows,
    figures_of,
    size_rows,
)
from benchmarks.tables import Table, command_line, produce
from yawline.controllers.registry import BUILT_INS

TABLES = [
    Table("built-in-cycles", CYCLE_HEADS, lambda: cycle_rows(BUILT_INS, SEARCH_STEPS)),
    Table("built-in-sizes", SIZE_HEADS, lambda: size_rows(BUILT_INS, SEARCH_STEPS)),
    beside_peers.mpcs,
    beside_peers.filters,
    beside_peers.robots,
]


def show_settings_and_targets(data: Path | None) -> None:
    """Two tables that the manual does not hold."""
    compared = beside_peers.on_built_ins()
    if data and (folder := data / beside_peers.robots.needs).exists():
        compared = compared | beside_peers.on_robots(folder)
    heads = ("Problem", "Solver", "For the median", "For the worst step")
    Table("The peers' best settings", heads, lambda: beside_peers.settings(compared)).show()
    figures = {name: figures_of(name, SEARCH_STEPS) for name in BUILT_INS}
    heads = ("What", "Target", "Figure", "Verdict")
    Table("The targets", heads, lambda: targets.judge(figures, compared)).show()


def check_gate(search: int, update: bool) -> int:
    worst_steps = {name: figures_of(name, search)["cycles"]["max"] for name in BUILT_INS}
    if update:
        gate.update(worst_steps, gate.TABLE)
    complaints = gate.complaints(worst_steps, gate.TABLE)
    for complaint in complaints:
        print(f"{complaint}: if that is meant, run this with --quick --update", file=sys.stderr)
    return 1 if complaints else 0


def main(arguments: Sequence[str] | None = None) -> int:
    parser = command_line(TABLES, __doc__)
    parser.add_argument("--quick", action="store_true", help="no peers, search or download")
    parser.add_argument("--update", action="store_true", help="rewrite the record of worst steps")
    options = parser.parse_args(arguments)
    everything = options.tables == TABLES
    if options.quick and (options.write or not everything):
        parser.error("--quick measures none of the manual's tables, so it takes no --write or name")
    if options.update and not everything:
        parser.error("--update measures every built-in, so it takes no table's name")

    if options.quick:
        Table("Without a search", CYCLE_HEADS, lambda: cycle_rows(BUILT_INS, 0)).show()
        return check_gate(0, options.update)
    produce(options)
    if not everything:
        return 0
    show_settings_and_targets(options.data)
    return check_gate(SEARCH_STEPS, options.update)


if __name__ == "__main__":
    sys.exit(main())
