"""yawline identify"""

import sys
from pathlib import Path
from typing import Annotated

from .flags import arguments as flags
from .flags import logs
from .flags.arguments import text_option
from .printing import print_json, print_table, working


def identify(
    log: logs.LogArgument,
    vehicle: Annotated[str, text_option("The rough vehicle: a built-in's name, or a file.", "V")],
    map_: logs.MapFlag = None,
    dbc: logs.DbcFlag = None,
    rate: logs.RateFlag = None,
    trust_log: logs.TrustFlag = False,
    out: Annotated[
        Path | None, text_option("The vehicle file to write, with a report beside it.", "FILE.toml")
    ] = None,
    json: flags.JsonFlag = False,
) -> None:
    """Fit a vehicle file to a recorded drive."""
    from ..studies.identify import identification
    from ..studies.identify.report import error_rows, estimate_rows, headline

    wishes = logs.parse_map(map_ or [])
    with working():
        result = identification.identify(
            log, vehicle, map=wishes, dbc=dbc, rate=rate, trust_log=trust_log, out=out
        )
    for note in result.notes:
        print(f"warning: {note}", file=sys.stderr)
    paths = {"file": str(result.file), "report": str(result.report)} if result.file else {}
    if json:
        print_json(result.summary() | paths)
        return
    print(headline(result), end="\n\n")
    for rows in (estimate_rows(result), error_rows(result)):
        print_table(rows, heading=True)
        print()
    written = [[name.title(), path] for name, path in paths.items()]
    print_table(written or [["File", "none: give --out FILE.toml to write one"]])
