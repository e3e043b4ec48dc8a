"""yawline compare"""

from contextlib import closing
from typing import Annotated

from typer import Argument, Option

from .flags import arguments as flags
from .flags import study
from .flags.arguments import text_option
from .flags.settings import REAL_TIME, Settings, with_run_flags
from .printing import ProgressBar, working

_TARGETS = "A target, or several as in model,host,qemu. May be repeated. [default: host]"


@with_run_flags(*REAL_TIME)
def compare(
    settings: Settings,
    controllers: Annotated[list[str] | None, Argument(help=flags.CONTROLLER_HELP)] = None,
    on: Annotated[list[str] | None, text_option(_TARGETS, "T")] = None,
    realtime: Annotated[
        bool | None, Option("--realtime/--lock-step", help="Pace all but model by the clock.")
    ] = None,
    junit: study.Junit = None,
    json: flags.JsonFlag = False,
) -> None:
    """Put controllers, or one controller's targets, side by side."""
    from ..studies.verdicts import comparisons

    with working(), closing(ProgressBar("Comparing")) as progress:
        done = comparisons.compare(
            *(controllers or ()),
            on=[target.strip() for listed in on or () for target in listed.split(",")],
            realtime=realtime,
            progress=None if json else progress,
            **settings,
        )
    study.conclude(done, [table.rows for table in done.tables()], [], junit, json)
