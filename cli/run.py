"""yawline run"""

from contextlib import closing
from typing import Annotated

from typer import Argument

from .flags import arguments as flags
from .flags.settings import Settings, with_run_flags
from .printing import ProgressBar, print_json, print_table, working


@with_run_flags()
def run(
    settings: Settings,
    controller: Annotated[str | None, Argument(help=flags.CONTROLLER_HELP)] = None,
    json: flags.JsonFlag = False,
) -> None:
    """Run a controller against a plant, and write a report."""
    from ..studies.report.summary import comparison, facts, headline
    from ..studies.run import runs

    with working(), closing(ProgressBar("Running")) as progress:
        result = runs.run(controller, progress=None if json else progress, **settings)
    if json:
        print_json({**result.summary(), "folder": str(result.folder), "report": str(result.report)})
        return
    print(headline(result), end="\n\n")
    if rows := comparison(result):
        print_table(rows, heading=True)
        print()
    print_table([*facts(result), ("Report", str(result.report))])
