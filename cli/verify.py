"""yawline verify"""

from contextlib import closing
from typing import Annotated

from typer import Argument

from ..base.errors import InputError
from .flags import arguments as flags
from .flags import study
from .flags.arguments import text_option
from .flags.settings import REAL_TIME, Settings, with_run_flags
from .printing import ProgressBar, working

_MANEUVER = "A course of cones, to find its highest clean speed in place of FMVSS 126."


@with_run_flags(*REAL_TIME, "duration")
def verify(
    settings: Settings,
    controller: Annotated[str | None, Argument(help=flags.CONTROLLER_HELP)] = None,
    a_degrees: Annotated[float | None, text_option("Take A as given.", "DEGREES")] = None,
    maneuver: Annotated[str | None, text_option(_MANEUVER, "M")] = None,
    speed: Annotated[float | None, text_option("The clean speed that passes.", "KMH")] = None,
    friction: Annotated[float | None, text_option("[default for FMVSS 126: 0.9]", "MU")] = None,
    junit: study.Junit = None,
    json: flags.JsonFlag = False,
) -> None:
    """Run the FMVSS 126 test. A simulation is not a certification."""
    from ..studies.verdicts import speed_search, verification

    with working(), closing(ProgressBar("Verifying")) as progress:
        settings |= {"friction": friction, "progress": None if json else progress}
        done: verification.Verification | speed_search.SpeedSearch
        if maneuver in (None, "sine_with_dwell"):
            done = verification.verify(controller, a_degrees=a_degrees, speed=speed, **settings)
        elif a_degrees is not None:
            raise InputError("--a-degrees is for FMVSS 126: leave it out, or --maneuver")
        else:
            done = speed_search.highest_clean_speed(
                controller, maneuver=maneuver, required_speed=speed and speed / 3.6, **settings
            )
    study.conclude(done, [done.table()], done.notes, junit, json)
