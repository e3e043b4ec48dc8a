"""From a lateral force back to the slip angle that gives it, for any tire, in a fixed time."""

import casadi as ca
import numpy as np

from ...codegen.design.signals import Array
from ...codegen.symbolic.expressions import Expr
from .interface import REFERENCE_SPEED, Contact, Tire

_SPEEDS = np.geomspace(2.0, 80.0, 41)  # m/s; the nearest one serves outside
# The table's other axis is sqrt(1 - force / peak force), in which the slip is smooth at the peak.
_DEPTHS = np.linspace(0.0, 1.0, 25)
_SAMPLES = 2001
# A curve without a peak ends where a linear tire would give this many times friction times load.
_LONGEST_DEMAND = 8.0


class InverseTire:
    """The rising branch of a tire's lateral force at one load, in pure cornering, as a table.

    The table is made at `friction`. On another road, the force and the slip angle's tangent both
    scale with the friction. Arguments of the methods may be numbers or CasADi expressions.
    """

    def __init__(self, tire: Tire, load: float, friction: float = 1.0) -> None:
        slips = np.linspace(0, _LONGEST_DEMAND * load / tire.cornering_stiffness(load), _SAMPLES)
        curves = _sample(tire, load, friction, slips)
        peaks, compliances, end = [], [], _SAMPLES - 1
        for forces in curves:
            # Where speed has flattened the peak away, the branch ends where the peak last was.
            falling = np.flatnonzero(np.diff(forces) <= 0)
            end = falling[0] if falling.size else end
            depths = np.sqrt(1 - forces[end:0:-1] / forces[end])
            peaks.append(forces[end])
            compliances.append(np.interp(_DEPTHS, depths, slips[end:0:-1] / forces[end:0:-1]))
        self._by_speed = len(curves) > 1
        speeds = [_SPEEDS] if self._by_speed else []
        self._peaks = ca.interpolant("peak", "linear", speeds, peaks) if speeds else peaks[0]
        self._compliances = ca.interpolant(
            "compliance", "linear", [_DEPTHS, *speeds], np.ravel(compliances)
        )

    def peak_force(self, friction: Expr = 1.0, speed: Expr = REFERENCE_SPEED) -> Expr:
        """In N."""
        return friction * (self._peaks(*self._place(speed)) if self._by_speed else self._peaks)

    def slip_angle(self, force: Expr, friction: Expr = 1.0, speed: Expr = REFERENCE_SPEED) -> Expr:
        """In rad. A force beyond the peak gives the peak's angle."""
        peak = self.peak_force(friction, speed)
        possible = ca.fmin(ca.fmax(force, -peak), peak)
        depth = ca.sqrt(ca.fmax(1 - ca.fabs(possible) / peak, 0))
        return ca.atan(possible * self._compliances(ca.vertcat(depth, *self._place(speed))))

    def _place(self, speed: Expr) -> list[Expr]:
        return [ca.fmin(ca.fmax(speed, _SPEEDS[0]), _SPEEDS[-1])] if self._by_speed else []


def _sample(tire: Tire, load: float, friction: float, slips: Array) -> Array:
    """Force over friction at these tangents over friction: a row for each speed that matters."""
    slip, speed = ca.SX.sym("slip"), ca.SX.sym("speed")
    contact = Contact(load, ca.atan(friction * slip), friction=friction, speed=speed)
    # Both directions count, because a measured tire is lopsided.
    force = (tire.forces(contact)[1] - tire.forces(contact.mirrored())[1]) / (2 * friction)
    curve = ca.Function("curve", [slip, speed], [force]).map(len(slips))
    speeds = _SPEEDS if ca.depends_on(force, speed) else _SPEEDS[:1]
    return np.array([curve(slips[None], at).full().ravel() for at in speeds])
