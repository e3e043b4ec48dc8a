"""yawline portrait"""

import math
from itertools import product
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument

from ..base.errors import InputError
from ..studies.settings.scenario import Scenario
from ..studies.settings.setting import Scope
from .flags import arguments as flags
from .flags.arguments import text_option
from .flags.plane import checked_paths, number, numbers, window_reach
from .flags.settings import with_settings
from .flags.study import PlantVehicle
from .printing import print_json, print_table, working

if TYPE_CHECKING:
    from ..studies.settings.keywords import BuildSettings

_MOST_PANELS = 12
_FIGURE = "portrait.png"
_SHOW = (
    "Layers, between commas: trajectories, equilibria, nullclines, yaw_isoclines, "
    "sideslip_isoclines, saturation, yaw_bounds, sideslip_bounds, sloped_bounds, parallelogram, "
    "nullcline_envelope, hexagon, holdable, steering, braking, attractiveness, bifurcation. "
    "[default: trajectories,equilibria]"
)
_OUT = (
    "A figure (.png, .svg, .pdf), the trajectories (.csv), all numbers (.json), or a folder for "
    f"{_FIGURE}. May be repeated. [default: a new folder in runs/]"
)


@with_settings(Scope.BUILD, Scenario.backend, Scenario.cc)
def portrait(
    settings: "BuildSettings",
    controller: Annotated[
        str | None, Argument(help=f"{flags.CONTROLLER_HELP} Without one, the loop is open.")
    ] = None,
    vehicle: Annotated[
        str | None, text_option("[default: the controller's, or bobier_p1]", "V")
    ] = None,
    plant_vehicle: PlantVehicle = None,
    speed: Annotated[
        str | None, text_option("In km/h. [default: the trace's, the controller's, or 36]", "KMH")
    ] = None,
    steer: Annotated[str, text_option("The driver's, in degrees at the road wheels.", "DEG")] = "0",
    friction: Annotated[str | None, text_option("[default: the vehicle's]", "MU")] = None,
    friction_front: Annotated[float | None, text_option("Under the front axle.", "MU")] = None,
    friction_rear: Annotated[float | None, text_option("Under the rear axle.", "MU")] = None,
    speed_rate: Annotated[float, text_option("In m/s^2, for the attractiveness.", "A")] = 0.0,
    show: Annotated[list[str] | None, text_option(_SHOW, "LAYERS")] = None,
    trace: Annotated[Path | None, text_option("A run's trace.csv, to draw on top.", "FILE")] = None,
    window: Annotated[
        str | None, text_option("The largest sideslip and yaw rate, in rad and rad/s.", "B,R")
    ] = None,
    points: Annotated[int, text_option("Starts to a side of the window. [default: 21]", "N")] = 21,
    duration: Annotated[float, text_option("Of each trajectory. [default: 6]", "SECONDS")] = 6.0,
    steering_stop: Annotated[
        str | None, text_option("In degrees, for steering and holdable. [default: 22]", "DEG")
    ] = None,
    out: Annotated[list[Path] | None, text_option(_OUT, "FILE")] = None,
    json: flags.JsonFlag = False,
) -> None:
    """Draw the plane of sideslip and yaw rate.

    --speed, --steer and --friction take lists, such as 0,5,10, which give a panel each.
    """
    from ..base.folders import new_numbered_folder
    from ..stability.portrait import files as portrait_files
    from ..stability.portrait.layers import chosen_layers
    from ..studies import portraits
    from ..studies.setups import resolve_controller
    from ..vehicle.loading import VEHICLES

    if controller and (controller in VEHICLES or controller.lower().endswith(".toml")):
        raise InputError(f"{controller} is a vehicle, not a controller: give it as --vehicle")
    cases = list(
        product(numbers("speed", speed), numbers("friction", friction), numbers("steer", steer))
    )
    if len(cases) > _MOST_PANELS:
        raise InputError(f"{len(cases)} panels are too many: ask for at most {_MOST_PANELS}")
    reach = window_reach(window, "a sideslip in rad and a yaw rate in rad/s")
    chosen_layers(show, None)  # refuse a wrong name before the work
    paths = checked_paths(out, [_FIGURE], portrait_files.check_path)
    shared: dict[str, Any] = {
        **{"vehicle": vehicle, "plant_vehicle": plant_vehicle, "trace": trace},
        **{"friction_front": friction_front, "friction_rear": friction_rear},
        **{"speed_rate": speed_rate, "points": points, "duration": duration, "window": reach},
        "parameters": settings["parameters"],
        "steering_stop": None if steering_stop is None else number("steering_stop", steering_stop),
    }
    with working():
        if controller is None:
            shared["options"] = settings["options"]
        else:
            shared["controller"] = resolve_controller(
                controller, vehicle, settings["options"] or {}
            )

        def panels() -> list[Any]:
            return [
                portraits.portrait(speed=v, friction=mu, steer=d, **shared) for v, mu, d in cases
            ]

        done = panels()
        if len(windows := {each.window for each in done}) > 1:  # panels are there to be compared
            shared["window"] = tuple(map(max, zip(*windows, strict=True)))
            done = panels()
        summaries = [each.summary(show) for each in done]
        paths = paths or [new_numbered_folder(Path("runs"), "portrait") / _FIGURE]
        portrait_files.save(done, paths, show)
    if json:
        print_json({**portrait_files.together(summaries), "paths": list(map(str, paths))})
        return
    for summary in summaries:
        _print(summary)
    print(*(f"Wrote {path}" for path in paths), sep="\n")


def _print(summary: dict[str, Any]) -> None:
    paths, angle = summary["trajectories"], summary["bifurcation_angle"]
    frictions = dict.fromkeys(f"{summary[f'friction_{axle}']:g}" for axle in ("front", "rear"))
    print(
        f"{summary['vehicle']} with {summary['controller'] or 'no controller'}: "
        f"{3.6 * summary['speed']:.4g} km/h, steer {math.degrees(summary['steer']):.4g} deg, "
        f"friction {'/'.join(frictions)}"
    )
    rows = [["Equilibrium", "Sideslip, rad", "Yaw rate, rad/s", "Eigenvalues, 1/s"]]
    for each in summary["equilibria"]:
        poles = (f"{x:.2f}{y:+.2f}j" if y else f"{x:.2f}" for x, y in each["eigenvalues"])
        place = (f"{each[state]:z.4f}" for state in ("sideslip", "yaw_rate"))
        rows.append([each["kind"].replace("_", "-"), *place, ", ".join(poles)])
    print_table(rows if rows[1:] else [["No equilibrium was found"]], heading=bool(rows[1:]))
    shares = {
        f"Of {paths['count']} trajectories, settled": paths["settled_share"],
        "Ended in the hexagon": paths["in_envelope_share"],
        "Attractive outside the hexagon": summary.get("attractive_share"),
        "Boundary that steering can hold": summary.get("holdable_share"),
    }
    lost = "none" if angle is None else f"{math.degrees(angle):.2f} deg"
    rows = [["Bifurcation without control", lost]]
    rows += [
        [label, f"{100 * share:.0f} %"] for label, share in shares.items() if share is not None
    ]
    if paths["fallback_steps"]:
        rows.append(["Steps that fell back", str(paths["fallback_steps"])])
    print_table(rows)
    print()
