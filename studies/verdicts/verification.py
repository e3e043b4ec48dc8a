"""The whole procedure of FMVSS No. 126, on a simulated car."""

import math
from dataclasses import dataclass, replace
from pathlib import Path
from statistics import mean
from typing import Any, Unpack

import numpy as np

from ...base.errors import InputError
from ...base.folders import Destination
from ...base.formats import stamp
from ...codegen.design.controller import Controller
from ...hil.loop.closed_loop import Progress
from ...vehicle.chassis.loads import LIFTED_LOAD
from ...vehicle.chassis.wheels import WHEELS
from ...vehicle.maneuvers import KMH, Verdict, fmvss126
from ...vehicle.maneuvers.base import SIGNS
from ...vehicle.maneuvers.transient import SineWithDwell
from ...vehicle.parameters import Vehicle
from ...vehicle.plants import GENERAL, PLANTS
from ..report.junit import Case, junit_xml
from ..report.pages import Page, Table, render_page, run_page
from ..report.plots import criteria_figures
from ..report.summary import Rows, fixed, mark
from ..results import SUBJECT, Result
from ..run.series import Drive, connected, varied, with_baseline
from ..settings.files import scenario_text
from ..settings.given import gather, takes_settings, without
from ..settings.keywords import Settings, StudySettings
from ..settings.scenario import Scenario
from ..setups import Setup, set_up

NOTICE = "A simulation is not a certification: only a test of the real vehicle shows compliance."

_FILES = ["report.html", "junit.xml", "scenario.toml", "trace.csv"]
_RAMPS_EACH_WAY = 3
_SATURATED_SHARE = 0.95  # of the most torque, which a lagging brake only approaches
_BRIEF = 0.1  # s; a shorter saturation hardly changes the yaw rate
_SATURATED, _LIFTED = "saturated brakes", "two wheels lifted"
_CAVEATS = {
    _SATURATED: "The controller had no reserve there, so a car whose tires or roll stiffnesses "
    "differ from the vehicle file's may spin.",
    _LIFTED: "The plant cannot roll over, and a real car may.",
}
_SET_BY_THE_RULE = (Scenario.maneuver, Scenario.maneuver_options, Scenario.speed, Scenario.duration)


@dataclass(frozen=True)
class VerifiedRun:
    evaluation: fmvss126.Evaluation
    multiple_of_a: float
    peak_sideslip: float  # deg
    statuses: dict[str, int]
    saturated_brake: float = 0.0  # s for which any brake gave its most torque
    two_wheel_lift: float = 0.0  # s for which one side had no load

    @property
    def name(self) -> str:
        return f"{self.evaluation.direction} {self.evaluation.amplitude_degrees:g} deg"

    def summary(self) -> dict[str, Any]:
        others = {"multiple_of_a": self.multiple_of_a, "peak_sideslip_degrees": self.peak_sideslip}
        others |= {"saturated_brake": self.saturated_brake, "two_wheel_lift": self.two_wheel_lift}
        return self.evaluation.summary() | others | {"statuses": self.statuses}


@dataclass(frozen=True)
class Verification:
    a_degrees: float
    ramp_angles: list[float]  # deg; the six that A is the mean of, unless A was given
    runs: list[VerifiedRun]
    worst: Result  # the run with the least margin
    folder: Path | None = None

    @property
    def passed(self) -> bool:
        return all(run.evaluation.passed for run in self.runs)

    @property
    def verdict(self) -> Verdict:
        failed = [run for run in self.runs if not run.evaluation.passed]
        if not failed:
            limits = " and ".join(name for name, runs in self._at_limits.items() if runs)
            but = f", but some with {limits}" if limits else ""
            return Verdict(True, f"all {len(self.runs)} runs meet the criteria of FMVSS 126{but}")
        first = min(failed, key=lambda run: run.evaluation.amplitude_degrees)
        return Verdict(
            False,
            f"{len(failed)} of {len(self.runs)} runs miss the criteria of FMVSS 126, "
            f"from {first.name} on ({', '.join(first.evaluation.failures)})",
        )

    @property
    def _at_limits(self) -> dict[str, list[VerifiedRun]]:
        """The runs that passed where the plant says the least about a real car."""
        passed = [run for run in self.runs if run.evaluation.passed]
        return {
            _SATURATED: [run for run in passed if run.saturated_brake > _BRIEF],
            _LIFTED: [run for run in passed if run.two_wheel_lift > 0],
        }

    @property
    def headline(self) -> str:
        setup = self.worst.setup
        assert setup.course is not None
        return (
            f"{setup.controller.name} on {setup.scenario.on}, vehicle {setup.course.vehicle.name}, "
            f"plant {setup.plant.name}, friction {setup.scenario.friction:g}, "
            f"{setup.scenario.sensors} sensors, A = {self.a_degrees:g} deg"
        )

    @property
    def notes(self) -> list[str]:
        assert self.worst.setup.course is not None
        notes = []
        if self.worst.setup.course.vehicle.gross_mass > fmvss126.HEAVIEST:
            notes.append(f"The rule covers a gross mass of up to {fmvss126.HEAVIEST:g} kg only.")
        if self.worst.setup.scenario.on != "none" and (
            count := sum("fallback" in run.statuses for run in self.runs)
        ):
            notes.append(f"The controller fell back during {count} of the runs.")
        for limit, runs in self._at_limits.items():
            if runs:
                first = min(runs, key=lambda run: run.evaluation.amplitude_degrees)
                notes.append(
                    f"{len(runs)} of the runs passed with {limit}, from {first.name} on. "
                    f"{_CAVEATS[limit]}"
                )
        if gentle := [run.name for run in self.runs if run.evaluation.used_commanded_start]:
            notes.append(
                "Too gentle for the steering-rate threshold, and so zeroed before the commanded "
                f"start: {', '.join(gentle)}."
            )
        return [*notes, NOTICE]

    def table(self) -> Rows:
        heading = ["Run", "x A", "1.00 s (%)", "margin", "1.75 s (%)", "margin"]
        rows = [[*heading, "moved (m)", "margin", "sideslip (deg)", "verdict"]]
        for run in self.runs:
            found, row = run.evaluation, [run.name, fixed(run.multiple_of_a, 1)]
            values = (found.ratio_at_1_00, found.ratio_at_1_75, found.displacement)
            for value, margin, (scale, digits) in zip(
                values, found.margins.values(), ((100, 1), (100, 1), (1, 2)), strict=True
            ):
                row.append(fixed(value and scale * value, digits))
                row.append(fixed(margin and scale * margin, digits, "+"))
            rows.append([*row, fixed(run.peak_sideslip, 1), mark(found.passed)])
        return rows

    def summary(self) -> dict[str, Any]:
        """What result.json holds."""
        worst = self.worst.summary()
        return {
            **stamp("verify"),
            "passed": self.passed,
            "reason": self.verdict.reason,
            "notes": self.notes,
            **{key: worst[key] for key in SUBJECT},
            "friction": self.worst.setup.scenario.friction,
            "sensors": self.worst.setup.scenario.sensors,
            "a_degrees": self.a_degrees,
            "ramp_angles_degrees": self.ramp_angles,
            "runs": [run.summary() for run in self.runs],
        }

    def junit(self) -> str:
        heading, *rows = self.table()
        cases = [
            Case(
                run.name,
                run.evaluation.passed,
                ", ".join(run.evaluation.failures),
                "; ".join(f"{h}: {cell}" for h, cell in zip(heading[1:], row[1:], strict=True)),
            )
            for run, row in zip(self.runs, rows, strict=True)
        ]
        return junit_xml(f"fmvss126.{self.worst.setup.controller.name}", cases, self.notes)


@takes_settings
def verify(
    controller: Controller | str | Path | None = None,
    *,
    a_degrees: float | None = None,
    scenario: str | Path | None = None,
    out: str | Path | None = None,
    under: str | Path | None = None,
    progress: Progress | None = None,
    **settings: Unpack[StudySettings],
) -> Verification:
    """Find A, unless it is given, and run both series of the sine with dwell.

    The other settings are those of `run`, such as `vehicle` and `on`. The plant is the general one
    and the friction is 0.9, unless they say otherwise.
    """
    asked = gather(None, settings)
    if fixed_by_rule := [setting.name for setting in _SET_BY_THE_RULE if setting.name in asked]:
        raise InputError(f"the procedure sets the {fixed_by_rule[0]}: leave it out")
    if a_degrees is not None and not 1 <= a_degrees <= 300:
        raise InputError(f"A must be from 1 to 300 degrees, not {a_degrees}")
    given = without(gather(scenario, Settings(controller=controller), asked), *_SET_BY_THE_RULE)
    road = given.get("plant_parameters") or {}
    given = Settings(plant=GENERAL, friction=road.get("friction", fmvss126.TEST_FRICTION)) | given
    if given["plant"] not in PLANTS:
        raise InputError(
            f"verify steers a built-in plant ({', '.join(PLANTS)}): for another, record a run and "
            "judge it with evaluate_sine_with_dwell"
        )
    if "initial_speed" in road:
        raise InputError(f"the procedure sets the speed to {fmvss126.TEST_SPEED / KMH:g} km/h")
    destination = Destination("verify", out, under, _FILES)

    ramp = set_up(given | {"maneuver": "slowly_increasing_steer"})
    designed = Settings(controller=ramp.controller, options={})
    with connected(ramp) as drive:
        angles = [] if a_degrees else _ramp_angles(drive, ramp)
        a = a_degrees or round(mean(angles), 1)
        sine = set_up(given | designed | {"maneuver": SineWithDwell(a_degrees=a)})
        runs, worst = _both_series(drive, sine, a, progress)

    done = Verification(a, angles, runs, with_baseline(worst))
    stem = f"{ramp.controller.name}-verify"
    return replace(done, folder=destination.write(stem, done.summary(), lambda: _files(done)))


def _ramp_angles(drive: Drive, setup: Setup) -> list[float]:
    angles: list[float] = []
    for direction, sign in SIGNS.items():
        for _ in range(_RAMPS_EACH_WAY):
            rate = {"ramp_rate": sign * fmvss126.RAMP_RATE}
            result = drive(varied(setup, {"direction": direction}, rate, len(angles)))
            if (angle := fmvss126.angle_for_0_3_g(result.trace)) is None:
                raise InputError(
                    "the car does not reach 0.3 g in the slowly increasing steer, so A cannot be "
                    "found: raise the friction, or give A (--a-degrees)"
                )
            angles.append(angle)
    return angles


def _both_series(
    drive: Drive, setup: Setup, a: float, progress: Progress | None
) -> tuple[list[VerifiedRun], Result]:
    plan = [(side, degrees) for side in SIGNS for degrees in fmvss126.amplitude_series(a)]
    runs: list[VerifiedRun] = []
    worst: tuple[float, Result] | None = None
    for side, degrees in plan:
        if progress:
            progress(len(runs) / len(plan))
        options = {"direction": side, "amplitude_degrees": degrees}
        amplitude = {"amplitude": SIGNS[side] * math.radians(degrees)}
        result = drive(varied(setup, options, amplitude, len(runs)))
        course = result.setup.course
        assert course is not None and isinstance(course.maneuver, SineWithDwell)
        found = course.maneuver.evaluate(result.trace, course.vehicle)
        sideslip = float(result.metrics["peak_sideslip"] or 0.0)
        runs.append(
            VerifiedRun(
                found,
                degrees / a,
                sideslip,
                result.statuses,
                *_seconds_at_limits(result, course.vehicle),
            )
        )
        if worst is None or _least_margin(found) < worst[0]:
            worst = _least_margin(found), result
    assert worst is not None
    return runs, worst[1]


def _seconds_at_limits(result: Result, car: Vehicle) -> tuple[float, float]:
    """With a saturated brake, and with two wheels lifted; zero on a plant that cannot show it."""
    trace, period = result.trace, result.interface.period
    saturated = lifted = 0.0
    if "brake_torque_fl" in trace:
        most = np.max([trace[f"brake_torque_{wheel}"] for wheel in WHEELS], axis=0)
        saturated = float(np.sum(most > _SATURATED_SHARE * car.max_brake_torque))
    if "load_fl" in trace:
        sides = [trace[f"load_f{side}"] + trace[f"load_r{side}"] for side in "lr"]
        lifted = float(np.sum(np.min(sides, axis=0) < LIFTED_LOAD))
    return float(period * saturated), float(period * lifted)


def _least_margin(run: fmvss126.Evaluation) -> float:
    """As a share of its limit."""
    if run.peak_yaw_rate is None:
        return -math.inf
    limits = (fmvss126.EARLY_LIMIT, fmvss126.LATE_LIMIT, run.displacement_limit)
    pairs = zip(run.margins.values(), limits, strict=True)
    return min(margin / limit for margin, limit in pairs if margin is not None and limit)


def _files(done: Verification) -> dict[str, str]:
    worst = done.worst
    texts = (render_page(_page(done)), done.junit(), scenario_text(worst.setup.scenario))
    return dict(zip(_FILES, (*texts, worst.trace.to_csv()), strict=True))


def _page(done: Verification) -> Page:
    page = run_page(done.worst)
    worst = min(done.runs, key=lambda run: _least_margin(run.evaluation))
    again = "" if done.ramp_angles else f" --a-degrees {done.a_degrees:g}"
    seed = done.worst.setup.scenario.seed - done.runs.index(worst)
    return replace(
        page,
        headline=done.headline,
        verdict=done.verdict,
        notes=[*page.notes, *done.notes],
        overview={
            "Every run against the limits": criteria_figures([r.evaluation for r in done.runs])
        },
        subject=f"The run with the least margin: {worst.name}",
        appendix=[Table("runs", "Every run", done.table()), *page.appendix],
        commands=[f"yawline verify --scenario scenario.toml --seed {seed}{again}", *page.commands],
    )
