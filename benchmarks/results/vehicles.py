"""The general plant beside CommonRoad's multi-body model, and checks of the tire models."""

import math
import runpy
from collections.abc import Callable
from pathlib import Path
from typing import Any

import casadi as ca
import numpy as np

import yawline as yl
from benchmarks.pages import ROOT
from benchmarks.tables import Rows, run, table
from yawline.hil.ecu import Ecu
from yawline.vehicle.cockpit import Cockpit, Controls
from yawline.vehicle.parameters import GRAVITY
from yawline.vehicle.tires import Contact, LuGreTire

CAR, SPEED, SECONDS = "bmw_320i", 80 / 3.6, 3.0
# The steering wheel's angle over its amplitude, against the time, and the amplitudes in degrees.
SHAPES: dict[str, tuple[Callable[[Any], Any], tuple[int, ...]]] = {
    "Step": (lambda time: 1 + 0 * time, (5, 14, 25)),
    "Sine of 0.5 Hz": (lambda time: ca.sin(math.pi * time), (12, 27)),
}


class Coast(yl.Maneuver):
    duration: float = SECONDS
    shape: str = "Step"
    amplitude: float = 0.0

    def drive(self, cockpit: Cockpit) -> Controls:
        return cockpit.turn_wheel(self.amplitude * SHAPES[self.shape][0](cockpit.time))


def commonroad(function: str) -> Callable[..., Any]:
    return runpy.run_path(str(ROOT / "examples" / "commonroad.py"))[function]


def no_control() -> Ecu:
    return yl.connect(yl.load_controller("esc", vehicle=CAR), on="none")


def our_car(maneuver: yl.Maneuver | str, **settings: Any) -> Any:
    return yl.run("esc", vehicle=CAR, on="none", maneuver=maneuver, baseline=False, **settings)


@table(
    "commonroad-yaw-rate",
    "Steering",
    "Steering wheel (°)",
    "Peak lateral acceleration (g)",
    "Largest difference in yaw rate (% of its peak)",
)
def yaw_rates() -> Rows:
    with no_control() as ecu:
        for shape, (wave, amplitudes) in SHAPES.items():
            for degrees in amplitudes:
                size = math.radians(degrees)
                theirs = commonroad("drive")(ecu, lambda t, w=wave, s=size: s * w(t), SECONDS)
                ours = our_car(Coast(shape=shape, amplitude=size, speed=SPEED)).trace
                yaw_rate = theirs["yaw_rate"]
                apart = np.interp(theirs["time"], ours["time"], ours["yaw_rate"]) - yaw_rate
                in_g = np.abs(theirs["speed"] * yaw_rate).max() / GRAVITY
                share = np.abs(apart).max() / np.abs(yaw_rate).max()
                yield shape, degrees, f"{in_g:.2f}", f"{100 * share:.1f}"


@table("commonroad-verdicts", "Steering wheel (°)", "General plant", "Multi-body model")
def verdicts() -> Rows:
    with no_control() as ecu:
        for degrees in (45, 120):
            ours = our_car("sine_with_dwell", maneuver_options={"amplitude_degrees": degrees})
            failures, _ = commonroad("sine_with_dwell")(ecu, degrees)
            failed = "spins" if ours.metrics["spin"] else "fails"
            theirs = "spins" if "spins round" in failures else "fails" if failures else "passes"
            yield degrees, "passes" if ours.verdict.passed else failed, theirs


@table("lugre-peaks", "Speed (m/s)", "Slip angle at the peak (°)", "Peak force over load")
def lugre_peaks() -> Rows:
    degrees = np.arange(0, 15, 0.02)
    for speed in (10, 20, 25, 30):
        contact = Contact(1.0, ca.DM(np.radians(degrees)), speed=speed)
        force = LuGreTire().forces(contact)[1].full().ravel()
        first = np.flatnonzero(np.diff(force) < 0)[0]
        yield speed, f"{degrees[first]:.1f}", f"{force[first]:.2f}"


@table("tir-ellipses", "File", "The formula as fitted", "In the general plant", needs="tyres")
def ellipses(folder: Path) -> Rows:
    """The most of its friction ellipse that each tire uses, at its nominal load."""
    slips = ca.SX.sym("slips", 2)
    grid = np.array(np.meshgrid(*2 * [np.linspace(-1, 1, 201) ** 3])).reshape(2, -1)
    for path in sorted(folder.glob("*.tir")):
        tire = yl.load_tire(path)
        contact = Contact(tire.nominal_load, *slips.elements())
        grip = ca.vertcat(*tire.grip(contact))
        forces = tire.forces(contact), tire.coupled_forces(contact)
        used = ca.Function("used", [slips], [ca.norm_2(ca.vertcat(*f) / grip) for f in forces])
        yield f"`{path.name}`", *(f"{shares.full().max():.2f}" for shares in used(grid))


TABLES = [yaw_rates, verdicts, lugre_peaks, ellipses]

if __name__ == "__main__":
    run(TABLES, __doc__)
