"""The highest speed at which a car gets through a course of cones."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Unpack

from ...base.errors import InputError
from ...base.folders import Destination
from ...base.formats import stamp
from ...codegen.design.controller import Controller
from ...hil.loop.closed_loop import Progress
from ...vehicle.maneuvers import KMH, MANEUVERS, Verdict
from ...vehicle.maneuvers.courses import ConeCourse
from ..report.junit import Case, junit_xml
from ..report.pages import Table, render_page, run_page
from ..report.summary import Rows, fixed, headline, mark
from ..results import SUBJECT, Result
from ..run.series import connected, uncontrolled, varied, with_baseline
from ..settings.files import scenario_text
from ..settings.given import gather, takes_settings
from ..settings.keywords import Settings, StudySettings
from ..setups import Setup, set_up

_FILES = ["report.html", "junit.xml", "scenario.toml", "trace.csv"]
_SLOWEST, _FASTEST, _STRIDE, _RESOLUTION = 20.0, 250.0, 8.0, 0.5  # km/h
_NOTICE = "The speed is that of this car with Yawline's driver: compare it, and do not quote it."


@dataclass(frozen=True)
class SpeedSearch:
    speed: float | None  # m/s; None if not even the slowest run is clean
    uncontrolled_speed: float | None
    required_speed: float | None
    tried: dict[float, dict[str, Any]]  # the metrics, by speed in km/h
    shown: Result  # the fastest clean run, or else the slowest
    folder: Path | None = None

    @property
    def passed(self) -> bool:
        return self.speed is not None and self.speed >= (self.required_speed or 0.0) - 1e-9

    @property
    def verdict(self) -> Verdict:
        reason = _clean_up_to(self.speed)
        if self.shown.baseline:
            reason += f"; without control, {_clean_up_to(self.uncontrolled_speed)}"
        if self.required_speed:
            reason += f"; {self.required_speed / KMH:g} km/h is required"
        return Verdict(self.passed, reason)

    @property
    def headline(self) -> str:
        return headline(self.shown)

    @property
    def notes(self) -> list[str]:
        return [_NOTICE]

    def table(self) -> Rows:
        rows = [
            [f"{kmh:g}", fixed(m["clearance"]), fixed(m["peak_sideslip"], 1), mark(m["clean"])]
            for kmh, m in sorted(self.tried.items())
        ]
        return [["Speed (km/h)", "clearance (m)", "sideslip (deg)", "verdict"], *rows]

    def summary(self) -> dict[str, Any]:
        """What result.json holds."""
        shown = self.shown.summary()
        return {
            **stamp("speed_search"),
            "passed": self.passed,
            "reason": self.verdict.reason,
            **{key: shown[key] for key in SUBJECT},
            "highest_clean_speed": self.speed,
            "baseline": {"highest_clean_speed": self.uncontrolled_speed},
            "runs": [{"speed": kmh * KMH, "metrics": m} for kmh, m in sorted(self.tried.items())],
            "units": shown["units"],
        }

    def junit(self) -> str:
        summary = self.summary()
        case = Case("highest clean speed", *self.verdict)
        return junit_xml(f"{summary['maneuver']}.{summary['controller']}", [case], self.notes)


@takes_settings
def highest_clean_speed(
    controller: Controller | str | Path | None = None,
    *,
    required_speed: float | None = None,
    scenario: str | Path | None = None,
    out: str | Path | None = None,
    under: str | Path | None = None,
    progress: Progress | None = None,
    **settings: Unpack[StudySettings],
) -> SpeedSearch:
    """Raise the speed until a cone falls, and then close in on that speed to 0.5 km/h.

    The other settings are those of `run`. The maneuver is `iso3888_2` unless they name another.
    """
    destination = Destination("speed_search", out, under, _FILES)
    given = Settings(maneuver="iso3888_2") | gather(
        scenario, Settings(controller=controller), settings
    )
    setup = set_up(given)
    if not (setup.course and isinstance(setup.course.maneuver, ConeCourse)):
        courses = [name for name, maneuver in MANEUVERS.items() if isinstance(maneuver, ConeCourse)]
        raise InputError(f"a search for the clean speed needs cones: choose {', '.join(courses)}")
    speed, tried, shown = _search(setup, progress)
    alone = speed if setup.scenario.on == "none" else _search(uncontrolled(setup), None)[0]
    done = SpeedSearch(speed, alone, required_speed, tried, with_baseline(shown))
    stem = f"{setup.controller.name}-{setup.course.maneuver.name}"
    return replace(done, folder=destination.write(stem, done.summary(), lambda: _files(done)))


def _search(
    setup: Setup, progress: Progress | None
) -> tuple[float | None, dict[float, dict[str, Any]], Result]:
    """A clean run beyond the first failure is luck, so the search does not look for one."""
    tried: dict[float, dict[str, Any]] = {}
    best: Result | None = None
    kmh, stride, failed = _SLOWEST, _STRIDE, False
    with connected(setup) as drive:
        while stride >= _RESOLUTION and kmh <= _FASTEST:
            if progress:
                progress(kmh / _FASTEST)
            result = drive(varied(setup, {"speed": kmh * KMH}, {"initial_speed": kmh * KMH}))
            tried[kmh], clean = result.metrics, result.metrics["clean"]
            if not clean and best is None:
                return None, tried, result
            best, failed = result if clean else best, failed or not clean
            stride /= 2 if failed else 1
            kmh += stride if clean else -stride
    assert best is not None
    return best.setup.scenario.speed, tried, best


def _clean_up_to(speed: float | None) -> str:
    if speed is None:
        return f"no clean run, even at {_SLOWEST:g} km/h"
    return f"clean up to {speed / KMH:.1f} km/h"


def _files(done: SpeedSearch) -> dict[str, str]:
    page, shown = run_page(done.shown), done.shown
    page = replace(
        page,
        verdict=done.verdict,
        notes=[*page.notes, *done.notes],
        appendix=[Table("runs", "Every run", done.table()), *page.appendix],
    )
    texts = (
        render_page(page),
        done.junit(),
        scenario_text(shown.setup.scenario),
        shown.trace.to_csv(),
    )
    return dict(zip(_FILES, texts, strict=True))
