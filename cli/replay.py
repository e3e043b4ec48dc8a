"""yawline replay"""

import re
import sys
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from ..base.errors import InputError
from ..studies.settings.scenario import Scenario
from ..studies.settings.setting import Scope
from .flags import arguments as flags
from .flags.arguments import text_option
from .flags.settings import with_settings
from .printing import ProgressBar, print_json, print_table, working

if TYPE_CHECKING:
    from ..studies.settings.keywords import LinkSettings

_TARGETS = f"{Scenario.on.help} [default: host]"
_MAP = (
    "The column of a signal, as in speed=v_car, 'accel_y=-Lat [g]' or 'steering_wheel=#4 [deg]'. "
    "A minus reverses the sign. May be repeated."
)


@with_settings(Scope.LINK)
def replay(
    settings: "LinkSettings",
    controller: Annotated[str, Argument(help=flags.CONTROLLER_HELP)],
    log: Annotated[Path, Argument(help="A CSV file with the time and the controller's inputs.")],
    on: Annotated[str, text_option(_TARGETS, "T")] = "host",
    map_: Annotated[list[str] | None, text_option(_MAP, "SIGNAL=COLUMN", "--map")] = None,
    rate: Annotated[float | None, text_option("Rows a second, in place of a time.", "HZ")] = None,
    trust_log: Annotated[
        bool, Option("--trust-log", help="Go on where the data contradict a unit or sign.")
    ] = False,
    out: flags.OutFlag = None,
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
            map=_parse_map(map_ or []),
            rate=rate,
            trust_log=trust_log,
            **settings,
            out=out,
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


def _parse_map(texts: list[str]) -> dict[str, str]:
    """Commas may separate several pairs."""
    wishes = {}
    for pair in (pair for text in texts for pair in re.split(r",(?=\s*\w+\s*=)", text)):
        signal, _, column = (part.strip() for part in pair.partition("="))
        if not (signal and column):
            raise InputError(f"--map takes SIGNAL=COLUMN, not {pair!r}")
        wishes[signal] = column
    return wishes
