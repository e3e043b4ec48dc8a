"""A result in words, for the terminal and the report alike."""

from ..vehicle.maneuvers import KMH, Metric
from .results import Result


def headline(result: Result) -> str:
    setup, scenario = result.setup, result.setup.scenario
    mode = "in real time" if scenario.realtime else "in lock-step"
    line = f"{setup.controller.name} on {scenario.on} {mode}, plant {setup.plant.name}"
    if setup.course and scenario.speed is not None:
        line += f", {scenario.maneuver} at {scenario.speed / KMH:.4g} km/h"
    return line


def comparison(result: Result) -> list[list[str]]:
    """A heading row, then a row for each metric; empty for a plant without any."""
    runs = {"without control" if result.setup.scenario.on == "none" else "with control": result}
    if result.baseline:
        runs["without control"] = result.baseline
    rows = [
        [figure.label, *(_worded(run.figures[name]) for run in runs.values())]
        for name, figure in result.figures.items()
    ]
    return [["", *runs], *rows] if rows else []


def facts(result: Result) -> list[tuple[str, str]]:
    """How the steps went, as labels and texts."""
    period = result.setup.controller.period
    lines = [("Steps", f"{_counted(result.statuses) or 'none'}, every {_ms(period)}")]
    if result.causes:
        lines.append(("Causes", _counted(result.causes)))
    for label, run in (("Ended early", result), ("Without control", result.baseline)):
        if run and (run.error or run.stopped):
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


def _worded(figure: Metric) -> str:
    if isinstance(figure.value, bool):
        return "yes" if figure.value else "no"
    return f"{figure.value:.2f} {figure.unit}"


def _counted(counts: dict[str, int]) -> str:
    return ", ".join(f"{count} {name}" for name, count in counts.items())


def _ms(seconds: float) -> str:
    return f"{1e3 * seconds:.4g} ms" if seconds >= 1 else f"{1e3 * seconds:.3g} ms"
