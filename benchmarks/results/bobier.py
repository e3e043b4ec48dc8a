"""The results of Bobier (2012), with the generated C in the loop."""

import math
from typing import Any

import numpy as np

import yawline as yl
from benchmarks.tables import Rows, run, table
from yawline.stability.envelopes import EnvelopeDesign
from yawline.vehicle.front_axle import FrontAxle, fit_brush_tire
from yawline.vehicle.steer_axis import GEOMETRIES

NAME, ROADS = "envelope_steer", 30
DESIGN = EnvelopeDesign(yl.load_vehicle("bobier_p1"), 0.55)
# The published peak of |S|, in deg/s.
MANEUVERS = {"lift_off": 1.5, "sine_slalom": 2.5, "constant_steer": 2.5}


def portraits(*degrees: float, **settings: Any) -> list[Any]:
    return [yl.portrait(steer=math.radians(angle), **settings) for angle in degrees]


def census(*degrees: float, **settings: Any) -> str:
    """Stable points + saddles, of which a half-line counts as one."""
    kinds = [[each.kind for each in p.equilibria] for p in portraits(*degrees, **settings)]
    counts = ((k.count("stable"), k.count("saddle") + k.count("half_line")) for k in kinds)
    return ", ".join(f"{stable} + {saddles}" for stable, saddles in counts)


def percent(shares: list[float]) -> str:
    return ", ".join(f"{100 * share:.0f}" for share in shares) + " %"


@table("bobier-analyses", "Result", "Published", "Obtained")
def analyses() -> Rows:
    angles = 0, 5, 10, 15
    yield "Bifurcation angle", "11°", f"{math.degrees(yl.portrait().bifurcation_angle):.3f}°"
    counted = "Stable points + saddles at"
    yield f"{counted} 0, 5, 10, 15°", "1 + 2, 1 + 2, 1 + 2, none stable", census(*angles)
    yield "The same with 10 % less front grip", "1 + 0", census(*angles, friction_front=0.495)
    yield (
        "With 10 % less rear grip, at 0, 5, 10°",
        "1 + 2, 1 + 2, 0 + 1",
        census(0, 5, 10, friction_rear=0.495),
    )
    opened, closed = portraits(*angles), portraits(*angles, controller=NAME)
    before, after = (
        np.array([e.point for p in group[:3] for e in p.equilibria if e.kind == "stable"])
        for group in (opened, closed)
    )
    yield "Shift of the stable points by control", "none", f"{np.abs(after - before).max():.6f}"
    miss = np.abs(closed[-1].trajectories.ends - DESIGN.at(10).c).max()
    yield "With control at 15°, the car settles", "on corner C", f"within {miss:.4f} of C"
    for label, group in (("without control", opened), ("with control", closed)):
        shares = [p.ends_in_envelope.mean() for p in group]
        yield f"Of 441 starts, end in the hexagon {label}", "", percent(shares)
    held = opened[0].holdable("nullcline_envelope")[1]
    yield (
        "Of edge C-D, steering can hold",
        "G is put at 55 %",
        percent([held[: len(held) // 4].mean()]),
    )
    slips = np.quantile(-opened[0].braking_authority.commands, [0.25, 0.75])
    yield "Slip for 95 % of the most braking, quartiles", "best at 20 to 40 %", percent(slips)

    def attractive(**settings: Any) -> float:
        return yl.portrait(NAME, window=(1, 2), **settings).attractiveness.share

    told = [attractive(speed_rate=rate, options={"speed_rate": True}) for rate in (-5.4, 0, 5.4)]
    yield "Attractive when braking, rolling, accelerating", "most when braking", percent(told)
    on_ice = [attractive(friction=0.15, parameters={"friction": mu}) for mu in (0.15, 0.55)]
    yield "Attractive at a friction of 0.15, assuming 0.15 and 0.55", "", percent(on_ice)


def peak_excess(trace: Any) -> float:
    excess = DESIGN.excesses(trace["speed"], trace["sideslip"], trace["yaw_rate"])
    return math.degrees(excess[trace["speed"] >= 5].max())


@table(
    "bobier-maneuvers",
    "Maneuver",
    "Sideslip without / with control (°)",
    "Published",
    "Uniform road",
    "No limiter",
    "50 ms delay",
    "Gravel, median / worst",
    "Gravel roads over 2.5",
)
def maneuvers() -> Rows:
    for name, published in MANEUVERS.items():

        def drive(plant: str = "steer_by_wire", name: str = name, **settings: Any) -> Any:
            return yl.run(NAME, plant, maneuver=name, baseline=False, **settings)

        free, held = drive(on="none").metrics, drive()
        gravel = np.array(
            [
                peak_excess(drive("steer_by_wire_gravel", plant_parameters={"road": road}).trace)
                for road in range(ROADS)
            ]
        )
        sideslip = "spin" if free["spin"] else f"{free['peak_sideslip']:.1f}"
        variants = held, drive(options={"limiter": False}), drive(delay=0.05)
        yield (
            f"`{name}`",
            f"{sideslip} / {held.metrics['peak_sideslip']:.1f}",
            str(published),
            *(f"{peak_excess(result.trace):.2f}" for result in variants),
            f"{np.median(gravel):.2f} / {gravel.max():.2f}",
            f"{(gravel > 2.5).sum()} of {ROADS}",
        )


@table("bobier-release", "Law", "Back inside after", "Most steer added in the slalom")
def departures() -> Rows:
    for law in ("published", "amended"):
        trace = yl.run(
            NAME,
            "steer_by_wire",
            options={"law": law},
            maneuver="sine_slalom",
            maneuver_options={"steer_degrees": 10},
            baseline=False,
        ).trace
        added = math.degrees(np.abs(trace["front_steer"]).max())
        paths = yl.portrait(NAME, options={"law": law}, starts=[0, 0.7]).trajectories
        held = paths.time[(DESIGN.excesses(10, *paths.states[0].T) < -1e-3).argmax()]
        yield f"`{law}`", f"{held:.2f} s", f"{added:.1f}°"


@table("bobier-steer-axis", "Result", "Published", "Obtained")
def steer_axes() -> Rows:
    steers = np.radians(np.linspace(-35, 35, 141))
    levers = {
        name: np.array([list(map(float, axis.levers(steer))) for steer in steers])
        for name, axis in GEOMETRIES.items()
    }
    straight = ", ".join(f"{1000 * table[70, 0]:.1f}" for table in levers.values())
    yield "Trail in straight running: C5, P1, X1", "36, 28, 13 mm", f"{straight} mm"
    for name, published in (("P1", "-15 to 60 mm"), ("X1", "10 to 13 mm")):
        trails = 1000 * levers[f"bobier_{name.lower()}"][:, 0]
        yield (
            f"Trail of {name} over ±35°",
            published,
            f"{trails.min():.1f} to {trails.max():.1f} mm",
        )
    axle = FrontAxle(yl.load_vehicle("bobier_x1"), GEOMETRIES["bobier_x1"])
    jacking = np.abs(levers["bobier_x1"][:, 2]).max() * axle.load / 2
    yield "Jacking torque of X1", "practically none", f"{jacking:.1f} N m"
    turns = [axle.steady_turn(math.radians(-17), 9.81 * g) for g in np.linspace(0.05, 0.8, 31)]
    outer, inner = (float(wheel.torques.total) for wheel in axle.wheels(turns[-1]))
    yield (
        "Its steering torque at 0.8 g",
        "up to 300 N m",
        f"{outer:.0f} outside, {inner:.0f} N m inside",
    )
    fit = fit_brush_tire(*np.transpose([axle.measured(turn) for turn in turns]), axle.load)
    found = f"{fit.cornering_stiffness / 1000:.0f} kN/rad, {fit.friction:.2f}"
    yield "Fitted stiffness and friction", "115 kN/rad, 1", found


TABLES = [analyses, maneuvers, departures, steer_axes]

if __name__ == "__main__":
    run(TABLES, __doc__)
