"""yawline run"""

from contextlib import closing
from typing import Annotated

from typer import Argument

from . import arguments as flags
from .printing import ProgressBar, print_json, print_table, working
from .run_flags import Settings, with_run_flags


@with_run_flags()
def run(
    settings: Settings,
    controller: Annotated[str | None, Argument(help=flags.CONTROLLER_HELP)] = None,
    json: flags.JsonFlag = False,
) -> None:
    """Run a controller against a plant, and write a report."""
    from ..studies import runs
    from ..studies.summary import comparison, facts, headline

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
