"""The approval gates of Magalhães (2020), and how far two runs differ."""

from typing import NamedTuple

import numpy as np

from ..results import Result

# The publication gives no figures for "worse" and "resembles". These are the ones that its own
# runs on hardware meet.
TOLERANCES = {"peak_sideslip": 0.5, "path_rms": 0.1}


class Gate(NamedTuple):
    name: str
    run: str
    passed: bool | None  # None if the scenario does not put it to the test
    reason: str


class Difference(NamedTuple):
    """The largest one in a signal."""

    signal: str
    size: float
    unit: str
    time: float
    share: float  # of the signal's largest magnitude


def control_gates(label: str, run: Result, alone: Result) -> list[Gate]:
    """Control must not worsen a run that the driver manages, and must save one that is lost."""
    harm, rescue = "does no harm", "saves the run"
    if _manages(alone):
        grown = _beyond(run, alone, signed=True) if _manages(run) else ["the run is now lost"]
        return [
            Gate(harm, label, not grown, "; ".join(grown) or "no worse than the driver alone"),
            Gate(rescue, label, None, "the driver manages alone"),
        ]
    outcome = "is saved" if _manages(run) else "is lost with control too"
    return [
        Gate(harm, label, None, "the driver does not manage alone"),
        Gate(rescue, label, _manages(run), f"the run that the driver loses {outcome}"),
    ]


def resemblance_gate(label: str, run: Result, reference_label: str, reference: Result) -> Gate:
    name = f"resembles {reference_label}"
    if not run.setup.course:
        return Gate(name, label, None, "the tolerances are for cars: see the differences")
    apart = _beyond(run, reference, signed=False)
    if _manages(run) != _manages(reference):
        apart.insert(0, "the outcome differs")
    within = ", ".join(
        f"{run.figures[key].label.lower()} within {most:g} {run.figures[key].unit}"
        for key, most in TOLERANCES.items()
        if key in run.figures
    )
    return Gate(name, label, not apart, "; ".join(apart) or within)


def differences(run: Result, reference: Result) -> list[Difference]:
    """For each signal, over the steps that both runs have; the largest share first."""
    rows = min(run.trace["time"].size, reference.trace["time"].size)
    # A stop condition adds a row between two steps.
    rows -= bool(rows > 1 and (run.stopped or reference.stopped))
    found = []
    for name in reference.trace:
        if name in run.trace and name != "time" and reference.trace[name].dtype.kind == "f":
            ours, theirs = (np.nan_to_num(r.trace[name][:rows]) for r in (run, reference))
            apart = np.abs(ours - theirs)
            row, scale = int(apart.argmax()), max(np.abs(ours).max(), np.abs(theirs).max())
            size, time = float(apart[row]), float(run.trace["time"][row])
            share = float(size / scale) if size else 0.0
            found.append(Difference(name, size, run.trace.units.get(name, ""), time, share))
    return sorted(found, key=lambda difference: -difference.share)


def _manages(run: Result) -> bool:
    verdict = run.verdict
    return not (run.error or run.metrics.get("lost")) and (verdict is None or verdict.passed)


def _beyond(run: Result, reference: Result, *, signed: bool) -> list[str]:
    complaints = []
    for key, most in TOLERANCES.items():
        if key in run.figures:
            label, value, unit, _ = run.figures[key]
            change = float(value or 0.0) - float(reference.figures[key].value or 0.0)
            if (change if signed else abs(change)) > most:
                complaints.append(f"{label.lower()} changes by {change:+.2f} {unit}, over {most:g}")
    return complaints
