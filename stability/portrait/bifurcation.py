"""How the equilibria move with the steer angle, and where the stable one is lost."""

import math
from dataclasses import dataclass
from typing import Any

import casadi as ca
import numpy as np

from ...codegen.design.signals import Array
from ...vehicle.lateral import axle_force
from ..slips import peak_slip
from ..vectorized import Vectorized
from .equilibria import Equilibrium, bisect, find_equilibria
from .phase_plane import PhasePlane

LARGEST_STEER = 0.8  # rad

_SAMPLES, _ZOOMS = 201, 4
_PAST_PEAK = 1.02
_LARGEST_SLIP = 0.5  # rad, for a tire without a peak
_ROUNDING = 2e-15  # of a force
_CLOSED_LOOP_RESOLUTION = 2e-4  # rad


@dataclass(frozen=True)
class Bifurcation:
    steers: Array  # rad, rising from zero
    equilibria: list[list[Equilibrium]]  # for each steer
    angle: float | None  # rad; the least steer without a stable equilibrium

    def summary(self) -> dict[str, Any]:
        found = [[each.summary() for each in at_steer] for at_steer in self.equilibria]
        return {"angle": self.angle, "steers": self.steers.tolist(), "equilibria": found}


def bifurcation_angle(plane: PhasePlane) -> float | None:
    """The steer at which the uncontrolled car's steady turns end, in rad.

    It is 0 above the critical speed, and None if the front axle saturates first. The steady turns
    are ordered by the rear slip angle, and the first maximum of their steer angle is sought.
    """
    car, now = plane.car, plane.conditions
    frictions = now.friction_front, now.friction_rear
    slip = ca.SX.sym("slip")
    front, rear = (
        Vectorized(slip, ca.SX(0, 1), axle_force(car, axle, slip, now.speed, friction))
        for axle, friction in enumerate(frictions)
    )
    front_reach, rear_reach = (
        _PAST_PEAK * (peak_slip(car, axle, now.speed, friction) or _LARGEST_SLIP)
        for axle, friction in enumerate(frictions)
    )
    # Only the front's rising branch counts, so its reach is cut back to its largest force.
    nearby = front_reach * np.linspace(_PAST_PEAK**-2, 1, 2 * _SAMPLES)
    front_reach = float(nearby[front(nearby[:, None]).argmax()])

    def steady_steers(rear_slips: Array) -> Array:
        """NaN where the front axle cannot balance the rear."""
        rear_force = rear(rear_slips[:, None])[:, 0]
        needed = car.cg_to_rear / car.cg_to_front * rear_force * (1 - _ROUNDING)
        reach = np.full_like(needed, front_reach)
        front_slips = bisect(lambda s: front(s[:, None])[:, 0] >= needed, reach, -reach)
        yaw_rate = (needed + rear_force) / (car.mass * now.speed)
        course = np.arctan(car.wheelbase * yaw_rate / now.speed - np.tan(rear_slips))
        return np.where(front_slips < reach, front_slips + course, math.nan)

    slips = np.linspace(0, rear_reach, _SAMPLES)
    for zoom in range(_ZOOMS):
        steers = steady_steers(slips)
        ends = np.flatnonzero(~(np.diff(steers) > 0))
        if not zoom and (not ends.size or np.isnan(steers[ends[0] + 1])):
            return None
        # Once the top is bracketed, rounding may ripple the curve.
        top = int(np.nanargmax(steers) if zoom else ends[0])
        slips = np.linspace(slips[max(top - 1, 0)], slips[min(top + 1, _SAMPLES - 1)], _SAMPLES)
    angle = max(round(float(steers[top]), 9), 0.0)
    return angle if angle <= LARGEST_STEER else None


def bifurcation_diagram(
    plane: PhasePlane, window: tuple[float, float], largest: float, count: int
) -> Bifurcation:
    """The equilibria at `count` angles up to `largest`, and just short of the bifurcation."""

    def at(steer: float) -> list[Equilibrium]:
        return find_equilibria(plane.steered(steer), window)

    found = {steer: at(steer) for steer in np.linspace(0, largest, count).tolist()}
    angle = None
    if plane.feedback is None:
        angle = bifurcation_angle(plane)
    elif lost := [steer for steer, each in found.items() if not _any_stable(each)]:
        angle, kept = lost[0], max((steer for steer in found if steer < lost[0]), default=0.0)
        while angle - kept > _CLOSED_LOOP_RESOLUTION:
            middle = (angle + kept) / 2
            angle, kept = (angle, middle) if _any_stable(at(middle)) else (middle, kept)
    if angle and angle <= largest:
        # At a fold the branches turn too sharply for even steps.
        found |= {
            steer: at(steer) for steer in (angle * (1 - np.geomspace(0.02, 0.001, 4))).tolist()
        }
    steers = sorted(found)
    return Bifurcation(np.array(steers), [found[steer] for steer in steers], angle)


def _any_stable(equilibria: list[Equilibrium]) -> bool:
    return any(each.kind == "stable" for each in equilibria)
