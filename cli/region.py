"""yawline region"""

import math
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from ..codegen.errors import InputError
from ..codegen.text_files import plain_number
from .arguments import JsonFlag, text_option
from .printing import print_json, print_table, working

_VEHICLE = "alves_a"
_DEFAULT_FILES = ("region.png", "region.csv", "region.json")
# The flags that are not in SI units, and the factor that makes them so.
_UNITS = {
    "speed": ("km/h", 1 / 3.6),
    "steer": ("degrees", math.pi / 180),
    "rear_steer": ("degrees", math.pi / 180),
}
_WORDS = ("criterion", "load_transfer")


def region(
    named: Annotated[str | None, Argument(metavar="V", help="Short for --vehicle V.")] = None,
    vehicle: Annotated[
        str | None, text_option(f"A built-in's name, or a TOML file. [default: {_VEHICLE}]", "V")
    ] = None,
    criterion: Annotated[
        str,
        text_option(
            "effective, effective_axles, stable, stable_simplified, controllable, "
            "controllable_axles, yaw_gain or attraction. [default: effective]",
            "C",
        ),
    ] = "effective",
    speed: Annotated[str | None, text_option("In km/h. [default: 80]", "KMH")] = None,
    friction: Annotated[str | None, text_option("[default: the vehicle's]", "MU")] = None,
    steer: Annotated[str | None, text_option("At the front wheels, in degrees.", "DEG")] = None,
    rear_steer: Annotated[str | None, text_option("At the rear wheels, likewise.", "DEG")] = None,
    cg_position: Annotated[
        str | None, text_option("The share of the wheelbase ahead of the center of gravity.", "S")
    ] = None,
    single_track: Annotated[
        bool, Option("--single-track", help="Put each axle's wheels at its center.")
    ] = False,
    load_transfer: Annotated[
        str, text_option("none, exact, or steady: by speed times yaw rate. [default: none]", "T")
    ] = "none",
    least_gain: Annotated[
        float, text_option("The share of the gain that yaw_gain asks for. [default: 1/3]", "S")
    ] = 1 / 3,
    sweep: Annotated[
        str | None, text_option("A region for each value of a flag or vehicle key.", "NAME=A,B,...")
    ] = None,
    fit: Annotated[
        list[str] | None,
        text_option("parallelogram, ellipse or polynomials. May be repeated.", "SHAPE", "--fit"),
    ] = None,
    shifted: Annotated[
        bool, Option("--shifted", help="Take the shifting vector off the points.")
    ] = False,
    points: Annotated[
        int | None, text_option("To a side of the lattice. [default: 201; attraction: 61]", "N")
    ] = None,
    window: Annotated[
        str | None, text_option("How far the lattice reaches, in m/s and rad/s.", "V,R")
    ] = None,
    out: Annotated[
        list[Path] | None,
        text_option(
            ".png, .svg, .pdf, .csv or .json. May be repeated. [default: a new folder in runs/]",
            "FILE",
        ),
    ] = None,
    json: JsonFlag = False,
) -> None:
    """Draw the states in which a vehicle is stable.

    For speed, friction, steer and CG position, LOW:HIGH gives the region that holds throughout.
    """
    from ..stability import region_files, regions
    from ..stability.region_sweeps import Sweep
    from ..studies.folders import new_numbered_folder

    if named and vehicle:
        raise InputError(f"name one vehicle, not {named} and {vehicle}")
    spans = {"speed": speed, "friction": friction, "steer": steer, "rear_steer": rear_steer}
    spans |= {"cg_position": cg_position}
    settings = {name: _value(name, text) for name, text in spans.items() if text is not None}
    settings |= {"criterion": criterion, "load_transfer": load_transfer, "points": points}
    settings |= {"single_track": single_track, "least_gain": least_gain}
    if window is not None:
        settings["window"] = [_number("window", part) for part in window.split(",")]
    swept = None if sweep is None else _sweep(sweep)
    paths, fits = [region_files.check_path(path) for path in out or ()], fit or []

    with working():
        found = regions.region(named or vehicle or _VEHICLE, **settings)
        result = found.sweep(*swept) if swept else found
        summary = result.summary(fits)
        if not paths:
            folder = new_numbered_folder(Path("runs"), "region")
            paths = [folder / name for name in _DEFAULT_FILES]
        files = [str(result.save(path, fits=fits, shifted=shifted)) for path in paths]
    if json:
        print_json({**summary, "files": files})
        return
    print(found.settings.describe(without=swept[0] if swept else ""), end="\n\n")
    parts = summary.get("regions", [summary])
    shifted = shifted or any(part["conservative"] for part in parts)
    columns = [_facts(part, shifted) for part in parts]
    rows = [[name, *(column[name] for column in columns)] for name in columns[0]]
    heading = [["", *result.labels]] if isinstance(result, Sweep) else []
    print_table(heading + rows, heading=bool(heading))
    print(f"\nWrote {', '.join(files)}")


def _sweep(text: str) -> tuple[str, list[Any]]:
    name, _, values = (part.strip() for part in text.partition("="))
    if not (name and values):
        raise InputError(f"--sweep takes NAME=A,B,..., such as speed=40,60,80, not {text!r}")
    name = name.replace("-", "_")
    return name, [_value(name, value.strip()) for value in values.split(",")]


def _value(name: str, text: str) -> Any:
    """A word, a number or a range, in SI units."""
    if name in _WORDS:
        return text
    if name == "single_track":
        return {"true": True, "false": False}.get(text.lower(), text)
    ends = [_number(name, part) for part in text.split(":")]
    if len(ends) > 2:
        raise InputError(f"a range of {name} is LOW:HIGH, not {text!r}")
    return tuple(ends) if len(ends) == 2 else ends[0]


def _number(name: str, text: str) -> float:
    from ..stability.region_settings import SPANS

    if (number := plain_number(text.strip())) is None:
        raise InputError(f"{name} takes numbers, not {text!r}")
    if name not in _UNITS:
        return number
    (unit, factor), allowed = _UNITS[name], SPANS[name][0]
    if not allowed.lowest <= number * factor <= allowed.highest:
        ends = f"{allowed.lowest / factor:.3g} to {allowed.highest / factor:.3g}"
        raise InputError(f"{name} must be from {ends} {unit}, not {number:g}")
    return number * factor


def _facts(summary: dict[str, Any], shifted: bool) -> dict[str, str]:
    extent, note = summary["extent"], "" if summary["bounded"] else ", cut off by the window"
    plane = "Shifted lateral speed", "Shifted yaw rate"
    lateral, yaw = plane if shifted else ("Lateral speed", "Yaw rate")
    facts = {"Area, m rad/s^2": f"{summary['area']:.4g}{note}" if extent else "empty"}
    axes = (f"{lateral}, m/s", "lateral_speed"), (f"{yaw}, rad/s", "yaw_rate")
    for (title, key), shift in zip(axes, summary["shift"], strict=True):
        ends = (f"{end - shifted * shift:.3g}" for end in extent[key]) if extent else "-"
        facts[title] = " to ".join(ends)
    limits = summary["slip_limits"]
    facts["Slip of one axle alone, deg"] = (
        _slips(limits["front"], limits["rear"]) if limits else "-"
    )
    for shape, fitted in summary["safe_sets"].items():
        if shape != "polynomials":
            facts[f"Slips of the {shape}, deg"] = _slips(fitted["front_slip"], fitted["rear_slip"])
            continue
        for side in ("left", "right"):
            facts[f"Upper {side} polynomial"] = ", ".join(
                f"{c:.4g}" for c in fitted[f"upper_{side}"]
            )
    return facts


def _slips(front: float, rear: float) -> str:
    return f"front {math.degrees(front):.2f}, rear {math.degrees(rear):.2f}"
