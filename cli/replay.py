"""yawline replay"""

import sys
from contextlib import closing
from typing import TYPE_CHECKING, Annotated

from typer import Argument

from ..studies.settings.scenario import Scenario
from ..studies.settings.setting import Scope
from .flags import arguments as flags
from .flags import logs
from .flags.arguments import text_option
from .flags.settings import with_settings
from .printing import ProgressBar, print_json, print_table, working

if TYPE_CHECKING:
    from ..studies.settings.keywords import LinkSettings

_TARGETS = f"{Scenario.on.help} [default: host]"


@with_settings(Scope.LINK)
def replay(
    settings: "LinkSettings",
    controller: Annotated[str, Argument(help=flags.CONTROLLER_HELP)],
    log: logs.LogArgument,
    on: Annotated[str, text_option(_TARGETS, "T")] = "host",
    map_: logs.MapFlag = None,
    dbc: logs.DbcFlag = None,
    rate: logs.RateFlag = None,
    trust_log: logs.TrustFlag = False,
    out: flags.OutFlag = None,
    trace_format: flags.TraceFormatFlag = None,
    json: flags.JsonFlag = False,
) -> None:
    """Run a controller or estimator over a recorded log, and write a report."""
    from ..studies.replay import replays
    from ..studies.replay.report import facts, headline, score_rows

    with working(), closing(ProgressBar("Replaying")) as progress:
        result = replays.replay(
            controller,
            log,
            on=on,
            map=logs.parse_map(map_ or []),
            dbc=dbc,
            rate=rate,
            trust_log=trust_log,
            **settings,
            out=out,
            trace_format=trace_format,
            under=flags.RUNS,
            progress=None if json else progress,
        )
    for note in result.notes:
        print(f"warning: {note}", file=sys.stderr)
    if json:
        print_json({**result.summary(), "folder": str(result.folder), "report": str(result.report)})
        return
    print(headline(result), end="\n\n")
    if rows := score_rows(result):
        print_table(rows, heading=True)
        print()
    print_table([*facts(result), ["Report", str(result.report)]])
