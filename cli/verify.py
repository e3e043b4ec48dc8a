"""yawline verify"""

from contextlib import closing
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument

from ..base.errors import InputError
from ..studies.settings.scenario import Scenario
from ..studies.settings.setting import Scope
from .flags import arguments as flags
from .flags import study
from .flags.arguments import text_option
from .flags.settings import REAL_TIME, with_settings
from .printing import ProgressBar, working

if TYPE_CHECKING:
    from ..studies.settings.keywords import StudySettings

_MANEUVER = "A course of cones, to find its highest clean speed in place of FMVSS 126."


@with_settings(Scope.RUN, *REAL_TIME, Scenario.duration)
def verify(
    settings: "StudySettings",
    controller: Annotated[str | None, Argument(help=flags.CONTROLLER_HELP)] = None,
    a_degrees: Annotated[float | None, text_option("Take A as given.", "DEGREES")] = None,
    maneuver: Annotated[str | None, text_option(_MANEUVER, "M")] = None,
    speed: Annotated[float | None, text_option("The clean speed that passes.", "KMH")] = None,
    friction: Annotated[float | None, text_option("[default for FMVSS 126: 0.9]", "MU")] = None,
    junit: study.Junit = None,
    scenario: flags.ScenarioFlag = None,
    out: flags.OutFlag = None,
    json: flags.JsonFlag = False,
) -> None:
    """Run the FMVSS 126 test. A simulation is not a certification."""
    from ..studies.verdicts import speed_search, verification

    with working(), closing(ProgressBar("Verifying")) as progress:
        settings["friction"] = friction
        rest: dict[str, Any] = {"scenario": scenario, "out": out, "under": flags.RUNS}
        rest |= {"progress": None if json else progress, **settings}
        done: verification.Verification | speed_search.SpeedSearch
        if maneuver in (None, "sine_with_dwell"):
            done = verification.verify(controller, a_degrees=a_degrees, speed=speed, **rest)
        elif a_degrees is not None:
            raise InputError("--a-degrees is for FMVSS 126: leave it out, or --maneuver")
        else:
            done = speed_search.highest_clean_speed(
                controller, maneuver=maneuver, required_speed=speed and speed / 3.6, **rest
            )
    study.conclude(done, [done.table()], done.notes, junit, json)
