"""yawline run"""

from contextlib import closing
from typing import TYPE_CHECKING, Annotated

from typer import Argument

from ..studies.settings.setting import Scope
from .flags import arguments as flags
from .flags.settings import with_settings
from .printing import ProgressBar, print_json, print_table, working

if TYPE_CHECKING:
    from ..studies.settings.keywords import StudySettings


@with_settings(Scope.RUN)
def run(
    settings: "StudySettings",
    controller: Annotated[str | None, Argument(help=flags.CONTROLLER_HELP)] = None,
    scenario: flags.ScenarioFlag = None,
    out: flags.OutFlag = None,
    trace_format: flags.TraceFormatFlag = None,
    json: flags.JsonFlag = False,
) -> None:
    """Run a controller against a plant, and write a report."""
    from ..studies.report.summary import comparison, facts, headline
    from ..studies.run import runs

    with working(), closing(ProgressBar("Running")) as progress:
        result = runs.run(
            controller,
            progress=None if json else progress,
            scenario=scenario,
            out=out,
            under=flags.RUNS,
            trace_format=trace_format,
            **settings,
        )
    if json:
        print_json({**result.summary(), "folder": str(result.folder), "report": str(result.report)})
        return
    print(headline(result), end="\n\n")
    if rows := comparison(result):
        print_table(rows, heading=True)
        print()
    print_table([*facts(result), ("Report", str(result.report))])
