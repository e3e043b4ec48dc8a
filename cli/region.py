"""yawline region"""

import math
from pathlib import Path
from typing import Annotated, Any

from typer import Option

from ..base.errors import InputError
from .flags.arguments import JsonFlag, text_option
from .flags.plane import checked_paths, number, window_reach
from .printing import print_json, print_table, working

_VEHICLE = "alves_a"
_DEFAULT_FILES = ("region.png", "region.csv", "region.json")
_WORDS = ("criterion", "load_transfer")


def region(
    vehicle: Annotated[
        str, text_option(f"A built-in's name, or a TOML file. [default: {_VEHICLE}]", "V")
    ] = _VEHICLE,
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
        text_option("Between commas: parallelogram, ellipse, polynomials.", "SHAPES", "--fit"),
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
            "A figure (.png, .svg, .pdf), the outlines (.csv), all numbers (.json), or a folder "
            "for one of each. May be repeated. [default: a new folder in runs/]",
            "FILE",
        ),
    ] = None,
    json: JsonFlag = False,
) -> None:
    """Draw the states in which a vehicle is stable.

    For speed, friction, steer and CG position, a list such as 40,60,80 gives a region each, and
    LOW:HIGH gives the region that holds throughout.
    """
    from ..base.folders import new_numbered_folder
    from ..stability.region import files as region_files
    from ..stability.region import regions
    from ..stability.region.regions import RegionSweep

    spans = {"speed": speed, "friction": friction, "steer": steer, "rear_steer": rear_steer}
    spans |= {"cg_position": cg_position}
    lists = {name: _values(name, text) for name, text in spans.items() if text is not None}
    swept = _swept(lists, sweep)
    settings = {name: values[0] for name, values in lists.items()}
    settings |= {"criterion": criterion, "load_transfer": load_transfer, "points": points}
    settings |= {"single_track": single_track, "least_gain": least_gain}
    settings["window"] = window_reach(window, "a lateral speed in m/s and a yaw rate in rad/s")
    paths = checked_paths(out, _DEFAULT_FILES, region_files.check_path)
    fits = [shape.strip() for text in fit or () for shape in text.split(",")]

    with working():
        found = regions.region(vehicle, **settings)
        result = found.sweep(*swept) if swept else found
        summary = result.summary(fits)
        if not paths:
            folder = new_numbered_folder(Path("runs"), "region")
            paths = [folder / name for name in _DEFAULT_FILES]
        each = result.regions if isinstance(result, RegionSweep) else [result]
        files = list(map(str, region_files.save(result, each, paths, fits, shifted)))
    if json:
        print_json({**summary, "paths": files})
        return
    print(found.settings.describe(without=swept[0] if swept else ""), end="\n\n")
    parts = summary.get("regions", [summary])
    shifted = shifted or any(part["conservative"] for part in parts)
    columns = [_facts(part, shifted) for part in parts]
    rows = [[name, *(column[name] for column in columns)] for name in columns[0]]
    heading = [["", *result.labels]] if isinstance(result, RegionSweep) else []
    print_table(heading + rows, heading=bool(heading))
    print(f"\nWrote {', '.join(files)}")


def _swept(lists: dict[str, list[Any]], sweep: str | None) -> tuple[str, list[Any]] | None:
    """The one setting that has several values, by its own flag or by --sweep."""
    from ..stability.region.regions import check_swept_name

    swept = {name: values for name, values in lists.items() if len(values) > 1}
    if sweep is not None:
        name, _, values = (part.strip() for part in sweep.partition("="))
        if not (name and values):
            raise InputError(f"--sweep takes NAME=A,B,..., such as mass=1200,1500, not {sweep!r}")
        if (name := check_swept_name(name.replace("-", "_"))) in lists:
            raise InputError(f"{name} is given by its flag and by --sweep: keep one")
        swept[name] = _values(name, values)
    if len(swept) > 1:
        raise InputError(f"a region sweeps one setting at a time, not {' and '.join(swept)}")
    return next(iter(swept.items()), None)


def _values(name: str, text: str) -> list[Any]:
    return [_value(name, part.strip()) for part in text.split(",")]


def _value(name: str, text: str) -> Any:
    """A word, a number or a range, in SI units."""
    if name in _WORDS:
        return text
    if name == "single_track":
        return {"true": True, "false": False}.get(text.lower(), text)
    ends = [number(name, part) for part in text.split(":")]
    if len(ends) > 2:
        raise InputError(f"a range of {name} is LOW:HIGH, not {text!r}")
    return tuple(ends) if len(ends) == 2 else ends[0]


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
