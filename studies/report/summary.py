"""Results in words, for the terminal and the report alike."""

from collections.abc import Mapping

from ...codegen.design.optimal_control.ocp_solve import OcpSolve
from ...vehicle.cockpit import COMPLETED
from ...vehicle.maneuvers import KMH, Metric
from ..results import Result

# A heading row, and then the others.
Rows = list[list[str]]

PASS, FAIL = "pass", "FAIL"


def mark(passed: bool | None) -> str:
    return "-" if passed is None else PASS if passed else FAIL


def headline(result: Result) -> str:
    setup, scenario = result.setup, result.setup.scenario
    mode = "in real time" if scenario.realtime else "in lock-step"
    return f"{setup.controller.name} on {scenario.on} {mode}, {case(result)}"


def case(result: Result) -> str:
    """What was driven, and how."""
    setup = result.setup
    line = f"plant {setup.plant.name}"
    if setup.course:
        maneuver = setup.course.maneuver
        line += f", {maneuver.name} at {maneuver.speed / KMH:.4g} km/h"
        line += f", vehicle {setup.course.vehicle.name}"
    return line + (
        "" if setup.scenario.sensors == "ideal" else f", {setup.scenario.sensors} sensors"
    )


def comparison(result: Result) -> Rows:
    """The run's metrics beside those of its baseline; empty for a plant without any."""
    runs = {"without control" if result.setup.scenario.on == "none" else "with control": result}
    if result.baseline:
        runs["without control"] = result.baseline
    return side_by_side(runs)


def side_by_side(runs: Mapping[str, Result]) -> Rows:
    figures = next(iter(runs.values())).figures
    if not figures:
        return []
    rows = [["", *runs, "limit"]]
    verdicts = [run.verdict for run in runs.values()]
    if any(verdicts):
        rows.append(["Verdict", *(mark(verdict and verdict.passed) for verdict in verdicts), ""])
    for name, figure in figures.items():
        values = (_worded(run.figures.get(name)) for run in runs.values())
        rows.append([figure.label, *values, figure.limit])
    return rows if any(row[-1] for row in rows[1:]) else [row[:-1] for row in rows]


def facts(result: Result) -> list[tuple[str, str]]:
    """How the steps went, as labels and texts."""
    period = result.interface.period
    lines = [("Steps", f"{_counted(result.statuses) or 'none'}, every {_ms(period)}")]
    if result.causes:
        lines.append(("Causes", _counted(result.causes)))
    if name := _solve_that_latched_at_its_cap(result):
        cure = 'raise max_iterations, or give solve_ocp unconverged="use" to apply its iterate'
        lines.append(("Latched", f"{name} kept running out of iterations: {cure}"))
    for label, run in (("Ended early", result), ("Without control", result.baseline)):
        if run and (run.error or run.stopped not in (None, COMPLETED)):
            end = run.trace["time"][-1]
            lines.append((label, run.error or f"{run.stopped} at {end:.2f} s"))
    if result.unconnected:
        lines.append(("Not taken by the plant", ", ".join(result.unconnected)))
    if result.timing:
        timing = result.timing.summary()
        for label, spread in (("Latency", timing["latency"]), ("Jitter", timing["jitter"])):
            if spread:
                median, p99, worst = map(_ms, spread.values())
                lines.append((label, f"median {median}, 99th percentile {p99}, worst {worst}"))
        share = f"{timing['share_met']:.2%} met"
        lines.append(("Missed deadlines", f"{timing['missed']} of {timing['steps']} ({share})"))
    return lines


def _solve_that_latched_at_its_cap(result: Result) -> str | None:
    solves = (s for s in result.setup.controller.solves if isinstance(s, OcpSolve))
    capped = (s.name for s in solves if f"{s.name}_iteration_limit" in result.causes)
    return next(capped, None) if "supervisor_latched" in result.causes else None


def fixed(value: float | None, digits: int = 2, sign: str = "") -> str:
    return "-" if value is None else f"{value:{sign}z.{digits}f}"


def _worded(figure: Metric | None) -> str:
    if figure is None or figure.value is None:
        return "-"
    if isinstance(figure.value, bool):
        return "yes" if figure.value else "no"
    return f"{fixed(figure.value, 0 if isinstance(figure.value, int) else 2)} {figure.unit}".strip()


def _counted(counts: dict[str, int]) -> str:
    return ", ".join(f"{count} {name}" for name, count in counts.items())


def _ms(seconds: float) -> str:
    return f"{1e3 * seconds:.4g} ms" if seconds >= 1 else f"{1e3 * seconds:.3g} ms"
