"""yawline compare"""

from contextlib import closing
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from ..studies.settings.setting import Scope
from .flags import arguments as flags
from .flags import study
from .flags.arguments import text_option
from .flags.settings import REAL_TIME, with_settings
from .printing import ProgressBar, working

if TYPE_CHECKING:
    from ..studies.settings.keywords import CompareSettings

_TARGETS = "A target, or several as in model,host,qemu. May be repeated. [default: host]"


@with_settings(Scope.RUN, *REAL_TIME)
def compare(
    settings: "CompareSettings",
    controllers: Annotated[list[str] | None, Argument(help=flags.CONTROLLER_HELP)] = None,
    on: Annotated[list[str] | None, text_option(_TARGETS, "T")] = None,
    realtime: Annotated[
        bool | None, Option("--realtime/--lock-step", help="Pace all but model by the clock.")
    ] = None,
    junit: study.Junit = None,
    scenario: flags.ScenarioFlag = None,
    out: flags.OutFlag = None,
    json: flags.JsonFlag = False,
) -> None:
    """Put controllers, or one controller's targets, side by side."""
    from ..studies.verdicts import comparisons

    settings["realtime"] = realtime
    with working(), closing(ProgressBar("Comparing")) as progress:
        done = comparisons.compare(
            *(controllers or ()),
            on=[target.strip() for listed in on or () for target in listed.split(",")],
            progress=None if json else progress,
            scenario=scenario,
            out=out,
            under=flags.RUNS,
            **settings,
        )
    study.conclude(done, [table.rows for table in done.tables()], [], junit, json)
