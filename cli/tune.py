"""yawline tune"""

import shlex
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument

from ..base.errors import InputError
from ..studies.settings.setting import Scope
from .flags import arguments as flags
from .flags import study
from .flags.arguments import text_option
from .flags.settings import REAL_TIME, with_settings
from .printing import ProgressBar, print_json, print_table, working

if TYPE_CHECKING:
    from ..studies.settings.keywords import StudySettings

_SEARCH = (
    "A parameter or option, as in gain, gain=0..5 or weights=0.1..1e4:log. May be repeated. "
    "[default: the published procedure, or else every parameter that has a range]"
)
_COST = (
    "A formula, as in 'peak_sideslip + rms(torque_fl) / 100', or file.py[:function]. "
    "[default: the errors of path, yaw rate, sideslip and roll]"
)
_CASE = "A run to tune on, as in 'speed=100 friction=0.5' (km/h). May be repeated."
_CHECK = "A run to compare before and after on, and not to tune on. May be repeated."
_TIMING = "Step times in TOML, as HORIZON = SECONDS, for the published procedure. [default: bench]"


@with_settings(Scope.RUN, *REAL_TIME)
def tune(
    settings: "StudySettings",
    controller: Annotated[str | None, Argument(help=flags.CONTROLLER_HELP)] = None,
    search: Annotated[list[str] | None, text_option(_SEARCH, "NAME[=RANGE]")] = None,
    cost: Annotated[str | None, text_option(_COST, "C")] = None,
    case: Annotated[list[str] | None, text_option(_CASE, "NAME=VALUE...")] = None,
    check: Annotated[list[str] | None, text_option(_CHECK, "NAME=VALUE...")] = None,
    particles: Annotated[int | None, text_option("Of the swarm. [default: 16]", "N")] = None,
    iterations: Annotated[int | None, text_option("Of the swarm. [default: 12]", "N")] = None,
    polish: Annotated[
        int | None, text_option("Interior-point steps after it. [default: 6; MPCs 0]", "N")
    ] = None,
    timing: Annotated[Path | None, text_option(_TIMING, "FILE")] = None,
    jobs: study.Jobs = None,
    scheduler: study.Scheduler = None,
    scenario: flags.ScenarioFlag = None,
    out: flags.OutFlag = None,
    json: flags.JsonFlag = False,
) -> None:
    """Search for a controller's best parameters, and write them to a file."""
    from ..studies.tune import tuning

    ranges = (entry.partition("=") for entry in search or ())
    with working(), closing(ProgressBar("Tuning")) as progress:
        done = tuning.tune(
            controller,
            {name.strip(): span if equals else None for name, equals, span in ranges},
            cost=cost,
            cases=_cases("--case", case),
            checks=_cases("--check", check),
            particles=particles,
            iterations=iterations,
            polish=polish,
            timing=timing,
            jobs=jobs,
            scheduler=scheduler,
            progress=None if json else progress,
            scenario=scenario,
            out=out,
            under=flags.RUNS,
            **settings,
        )
    assert done.folder is not None
    files = {"params": str(done.file), "report": str(done.folder / "report.html")}
    if json:
        print_json({**done.summary(), "folder": str(done.folder), **files})
        return
    print(done.headline, end="\n\n")
    for table in done.tables():
        print_table(table.rows, heading=True)
        print()
    print(*done.notes, sep="\n")
    if done.resumed:
        print(f"{done.resumed} scores were already saved.")
    print(f"For run and build: --params {shlex.quote(files['params'])}\nReport: {files['report']}")


def _cases(flag: str, texts: list[str] | None) -> list[dict[str, str]]:
    try:
        split = [shlex.split(text) for text in texts or ()]
    except ValueError:
        raise InputError(f"{flag} has a quote that is not closed") from None
    return [study.parse_factors(flag, [pair.rstrip(",") for pair in pairs]) for pairs in split]
