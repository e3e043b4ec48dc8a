"""Draw our cycles beside the peers', from the tables of docs/evidence/performance.md."""

from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

import matplotlib
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from benchmarks import pages
from benchmarks.speed.peers.names import OUR_QP, OURS

_OUR_COLOR, _PEER_COLOR = "#0b63ce", "#5c6470"


class Result(NamedTuple):
    median: int
    worst: int
    remark: str


def published() -> dict[str, dict[str, Result]]:
    """By problem, and then by solver."""
    compared: dict[str, dict[str, Result]] = {}
    for name in ("peers-mpcs", "peers-filters", "peers-robots"):
        for problem, solver, median, worst, *_, error in pages.find(name).rows[1:]:
            share, too_large, _ = error.partition(" (")
            remark = f" (off by {share})" if too_large else ""
            cycles = (int(cell.replace(",", "")) for cell in (median, worst))
            compared.setdefault(problem.strip("`"), {})[solver] = Result(*cycles, remark)
    return compared


def draw(compared: Mapping[str, dict[str, Result]], path: Path) -> None:
    heights = [len(solvers) + 0.4 for solvers in compared.values()]
    figure = Figure(figsize=(8, 1 + 0.27 * sum(heights)), layout="constrained")
    panels = figure.subplots(len(compared), sharex=True, height_ratios=heights, squeeze=False)[:, 0]
    for panel, (name, solvers) in zip(panels, compared.items(), strict=True):
        for place, (solver, best) in enumerate(solvers.items()):
            color = _OUR_COLOR if solver in (OURS, OUR_QP) else _PEER_COLOR
            panel.plot([best.median, best.worst], [place, place], color=color)
            panel.plot(best.median, place, "o", color=color, markerfacecolor="white")
            panel.plot(best.worst, place, "o", color=color)
            label = f"{best.worst:,}{best.remark}"
            panel.annotate(
                label, (best.worst, place), (7, -3), textcoords="offset points", color=color, size=9
            )
        panel.set_yticks(range(len(solvers)), solvers, size=9)
        panel.set_ylim(len(solvers) - 0.3, -0.7)
        panel.set_title(name, loc="left", size=10, weight="bold")
        panel.grid(axis="x", color="#e3e5e8")
        panel.tick_params(which="both", length=0)
        panel.spines[:].set_visible(False)
    figures = [best for solvers in compared.values() for best in solvers.values()]
    panels[-1].set_xscale("log")
    panels[-1].set_xlim(min(b.median for b in figures) / 2, max(b.worst for b in figures) * 5)
    panels[-1].xaxis.set_major_formatter("{x:,.0f}")
    panels[-1].set_xlabel("Estimated Cortex-A8 cycles (of the QP alone, but for a whole step)")
    marks = [
        Line2D([], [], marker="o", linestyle="", color=_PEER_COLOR, markerfacecolor=face)
        for face in ("white", _PEER_COLOR)
    ]
    labels = ["median of the active steps", "worst step"]
    figure.legend(marks, labels, loc="outside upper right", ncols=2, frameon=False)
    # The same figures give the same bytes.
    with matplotlib.rc_context({"svg.hashsalt": "yawline"}):
        figure.savefig(path, metadata={"Date": None, "Creator": None})


if __name__ == "__main__":
    draw(published(), pages.DOCS / "figures/performance.svg")
