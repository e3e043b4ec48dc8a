"""The flags of the commands that judge, and how those commands end."""

from pathlib import Path
from typing import Annotated, Any

from typer import Exit, Option

from ..codegen.errors import InputError
from .arguments import pairs_option, parse_pairs, split_pair, text_option
from .printing import print_json, print_table

VERDICT_FAILED = 1

Plant = Annotated[str | None, text_option("The plant to drive.", "P")]
PlantVehicle = Annotated[str | None, text_option("The vehicle to drive, if not the design's.", "V")]
PlantOptions = Annotated[list[str] | None, pairs_option("--plant-option", "Change the plant.")]
PlantSet = Annotated[list[str] | None, pairs_option("--plant-set", "Set a plant's parameter.")]
ManeuverOptions = Annotated[
    list[str] | None, pairs_option("--maneuver-option", "Change the maneuver.")
]
Delay = Annotated[float | None, text_option("Hold each command back.", "SECONDS")]
Sensors = Annotated[
    str | None, text_option("ideal, or production: with noise and bias. [default: ideal]", "S")
]
Noise = Annotated[float | None, text_option("Scale the errors of the sensors.", "FACTOR")]
Adc = Annotated[bool | None, Option("--adc/--no-adc", help="Read inputs through a converter.")]
Faults = Annotated[list[str] | None, text_option("As for run. May be repeated.", "F", "--fault")]
Seed = Annotated[int | None, text_option("For the noise. [default: 0]", "N")]
Scenario = Annotated[Path | None, text_option("Settings in TOML; flags override them.", "FILE")]
Out = Annotated[Path | None, text_option("[default: a new folder in runs/]", "DIR")]
Junit = Annotated[Path | None, text_option("Write the JUnit XML here too.", "FILE")]
Jobs = Annotated[int | None, text_option("Local processes. [default: one for each core]", "N")]
Scheduler = Annotated[
    str | None, text_option("Use the workers of this Dask scheduler instead.", "ADDRESS")
]


def parse_factors(flag: str, pairs: list[str] | None) -> dict[str, str]:
    """The values stay text. On the command line a speed is in km/h."""
    factors: dict[str, str] = {}
    for pair in pairs or ():
        name, text = split_pair(flag, pair)
        name = "speed_kmh" if name == "speed" else name
        if name in factors:
            raise InputError(f"{flag} gives {name} twice: keep one")
        factors[name] = text
    return factors


def tables_of(
    maneuver: list[str] | None, plant: list[str] | None, plant_set: list[str] | None
) -> dict[str, Any]:
    return {
        "maneuver_options": parse_pairs("--maneuver-option", maneuver),
        "plant_options": parse_pairs("--plant-option", plant),
        "plant_parameters": parse_pairs("--plant-set", plant_set),
    }


def conclude(
    study: Any, tables: list[list[list[str]]], notes: list[str], junit: Path | None, json: bool
) -> None:
    """Print a study with its verdict last, and exit as that says."""
    report = study.folder / "report.html"
    if junit is not None:
        try:
            junit.parent.mkdir(parents=True, exist_ok=True)
            junit.write_text(study.junit(), "utf-8")
        except OSError as error:
            raise InputError(f"cannot write {junit}: {error.strerror}") from None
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
