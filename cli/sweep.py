"""yawline sweep"""

from contextlib import closing
from typing import TYPE_CHECKING, Annotated

from typer import Argument

from ..studies.settings.setting import Scope
from .flags import arguments as flags
from .flags import study
from .flags.arguments import pairs_option, text_option
from .flags.settings import REAL_TIME, with_settings
from .printing import ProgressBar, working

if TYPE_CHECKING:
    from ..studies.settings.keywords import StudySettings

_VARY = (
    "A factor, as in friction=0.3..1, speed=60..120:7 (km/h; 7 points), mass=+-20% or "
    "fault=none,stuck:yaw_rate@2. Others: amplitude (degrees), cg_to_front, stiffness_front, "
    "stiffness_rear, tire, plant_vehicle, noise, delay, and any parameter or option."
)
_RUNS = "Draw so many runs at random. [default: a grid of every combination]"
_REQUIRE = (
    "What a run must meet, as in 'peak_sideslip < 10'. May be repeated. "
    "[default: the maneuver's verdict, and no loss of control]"
)
_ALWAYS = "The same, but one run that misses it fails the whole sweep."
_PASS_RATE = "The share of runs that must pass, from 0 to 1, or the exit status is 1."
_CAMPAIGN = "robustness: 2000 sines with dwell on unknown cars and roads. Flags override it."


@with_settings(Scope.RUN, *REAL_TIME)
def sweep(
    settings: "StudySettings",
    controller: Annotated[str | None, Argument(help=flags.CONTROLLER_HELP)] = None,
    vary: Annotated[list[str] | None, pairs_option("--vary", _VARY)] = None,
    runs: Annotated[int | None, text_option(_RUNS, "N")] = None,
    require: Annotated[list[str] | None, text_option(_REQUIRE, "FORMULA")] = None,
    always: Annotated[list[str] | None, text_option(_ALWAYS, "FORMULA")] = None,
    pass_rate: Annotated[float | None, text_option(_PASS_RATE, "SHARE")] = None,
    campaign: Annotated[str | None, text_option(_CAMPAIGN, "NAME")] = None,
    jobs: study.Jobs = None,
    scheduler: study.Scheduler = None,
    junit: study.Junit = None,
    scenario: flags.ScenarioFlag = None,
    out: flags.OutFlag = None,
    json: flags.JsonFlag = False,
) -> None:
    """Find where a controller fails, on a grid or by Monte Carlo."""
    from ..studies.sweep import sweeps

    with working(), closing(ProgressBar("Sweeping")) as progress:
        done = sweeps.sweep(
            controller,
            study.parse_factors("--vary", vary),
            runs=runs,
            require=require or None,
            always=always or None,
            pass_rate=pass_rate,
            campaign=campaign,
            jobs=jobs,
            scheduler=scheduler,
            progress=None if json else progress,
            scenario=scenario,
            out=out,
            under=flags.RUNS,
            **settings,
        )
    tables = [done.criteria_table(), done.map_table(), done.worst_table()]
    # Said only here, so that a resumed sweep writes the same files as one that ran through.
    resumed = [f"{done.resumed} of the runs were already saved."] if done.resumed else []
    notes = [*done.notes, *resumed, "", "To repeat the worst runs:", *done.commands(), ""]
    study.conclude(done, [table for table in tables if table], notes, junit, json)
