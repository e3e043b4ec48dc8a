"""The flags of the commands that judge, and how those commands end."""

from pathlib import Path
from typing import Annotated, Any

from typer import Exit, Option

from ...base.errors import InputError
from ...base.outputs import check_output, save_bytes
from ...studies.settings.scenario import SETTINGS
from ..printing import print_json, print_table
from .arguments import split_pair, text_option

VERDICT_FAILED = 1


def _checked_early(path: Path | None) -> Path | None:
    return path and check_output(path)


PlantVehicle = Annotated[str | None, text_option("The vehicle to drive, if not the design's.", "V")]
Junit = Annotated[
    Path | None,
    Option(
        help="Write the JUnit XML here too.",
        metavar="FILE",
        show_default=False,
        callback=_checked_early,
    ),
]
Jobs = Annotated[int | None, text_option("Local processes. [default: one for each core]", "N")]
Scheduler = Annotated[
    str | None, text_option("Use the workers of this Dask scheduler instead.", "ADDRESS")
]


def parse_factors(flag: str, pairs: list[str] | None) -> dict[str, str]:
    """The values stay text. A setting is in the unit of its flag, so a speed in km/h."""
    factors: dict[str, str] = {}
    for pair in pairs or ():
        name, text = split_pair(flag, pair)
        if name in SETTINGS and (unit := SETTINGS[name].flag_unit):
            name = f"{name}_{unit.suffix}"
        if name in factors:
            raise InputError(f"{flag} gives {name} twice: keep one")
        factors[name] = text
    return factors


def conclude(
    study: Any, tables: list[list[list[str]]], notes: list[str], junit: Path | None, json: bool
) -> None:
    """Print a study with its verdict last, and exit as that says."""
    report = study.folder / "report.html"
    if junit is not None:
        try:
            save_bytes(junit, study.junit().encode())
        except InputError as error:
            error.add_note(f"the results are in {study.folder}")
            raise
    if json:
        print_json({**study.summary(), "folder": str(study.folder), "report": str(report)})
    else:
        print(study.headline, end="\n\n")
        for rows in tables:
            print_table(rows, heading=True)
            print()
        if study.verdict:
            print(f"{'PASS' if study.passed else 'FAIL'}: {study.verdict.reason}")
        print(*notes, f"Report: {report}", sep="\n")
    if not study.passed:
        raise Exit(VERDICT_FAILED)
