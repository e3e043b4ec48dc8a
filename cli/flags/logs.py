"""The flags of the commands that read a log."""

import re
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from ...base.errors import InputError
from .arguments import text_option

_MAP = (
    "What gives a signal, as in speed=v_car, 'accel_y=-Lat [g]', 'steering_wheel=#4 [deg]', "
    "accel_x=0, steer=a+b or 'speed=mean(a,b)'. A minus reverses the sign. May be repeated."
)

LogArgument = Annotated[Path, Argument(help="A text, MDF, MATLAB, Excel or CAN file.")]
MapFlag = Annotated[list[str] | None, text_option(_MAP, "SIGNAL=COLUMN", "--map")]
DbcFlag = Annotated[Path | None, text_option("What a raw CAN log's frames mean.", "FILE")]
RateFlag = Annotated[float | None, text_option("Rows a second, in place of a time.", "HZ")]
TrustFlag = Annotated[
    bool, Option("--trust-log", help="Go on where the data contradict a unit or sign.")
]


def parse_map(texts: list[str]) -> dict[str, str]:
    """Commas may separate several pairs."""
    wishes = {}
    for pair in (pair for text in texts for pair in re.split(r",(?=\s*\w+\s*=)", text)):
        signal, _, column = (part.strip() for part in pair.partition("="))
        if not (signal and column):
            raise InputError(f"--map takes SIGNAL=COLUMN, not {pair!r}")
        wishes[signal] = column
    return wishes
