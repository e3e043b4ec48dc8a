"""What a phase portrait shows. Each part is worked out when it is first asked for."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from ...base.errors import InputError, unknown_name
from ...codegen.design.signals import Array
from ..envelopes import EnvelopeDesign
from ..slips import peak_slip
from ..trajectories import Trajectories
from . import authority
from .bifurcation import LARGEST_STEER, Bifurcation, bifurcation_angle, bifurcation_diagram
from .equilibria import Equilibrium, find_equilibria, level_lines, resting_points
from .layers import BOUNDS, POLYGONS
from .phase_plane import PhasePlane, grid

if TYPE_CHECKING:
    pass

STATES = ("sideslip", "yaw_rate")

_MAP_POINTS, _ARROWS, _EDGE_POINTS, _STEERS = 201, 11, 50, 41
_NEAR = 0.005  # rad and rad/s: this close counts as at a point, or in the envelope
_PAST_BIFURCATION = 1.4


@dataclass(frozen=True, eq=False)
class PlaneAnalysis:
    """Points are (sideslip, yaw rate), and units are SI."""

    plane: PhasePlane = field(repr=False)
    design: EnvelopeDesign = field(repr=False)
    window: tuple[float, float]  # the largest sideslip and yaw rate
    starts: Array = field(repr=False)
    duration: float
    steering_stop: float
    controller: str | None = None
    memory: str = ""  # why the commands are no function of the point, if they are not
    run: Array | None = field(default=None, repr=False)  # the points of a recorded run

    @cached_property
    def trajectories(self) -> Trajectories:
        return self.plane.follow(self.starts, self.duration)

    @cached_property
    def equilibria(self) -> list[Equilibrium]:
        """With a controller that has memory: the points where trajectories have settled."""
        if self.memory:
            return resting_points(self.trajectories)
        return find_equilibria(self.plane, self.window)

    @cached_property
    def settles(self) -> NDArray[np.bool_]:
        """For each trajectory, whether it ends at a stable equilibrium."""
        near = np.zeros(len(self.starts), dtype=bool)
        for each in self.equilibria:
            if each.kind in ("stable", "settled"):
                near |= np.abs(self.trajectories.ends - each.point).max(axis=1) <= 4 * _NEAR
        return near

    @property
    def ends_in_envelope(self) -> NDArray[np.bool_]:
        """For each trajectory, whether it ends in the hexagon."""
        return self.design.excesses(self.plane.conditions.speed, *self.trajectories.ends.T) <= _NEAR

    @cached_property
    def bifurcation_angle(self) -> float | None:
        """The steer at which the car without control loses its stable equilibrium, if it does."""
        return bifurcation_angle(self.plane)

    @cached_property
    def bifurcation(self) -> Bifurcation:
        """The equilibria against the driver's steer, with the controller if there is one."""
        self._need_field("bifurcation diagram")
        telling = self.bifurcation_angle or abs(
            self.design.at(self.plane.conditions.speed).max_steer
        )
        largest = max(_PAST_BIFURCATION * telling, abs(self.plane.conditions.steer))
        return bifurcation_diagram(self.plane, self.window, min(largest, LARGEST_STEER), _STEERS)

    @cached_property
    def vector_field(self) -> tuple[Array, Array]:
        """A fine grid of points by row and column, and the rates there."""
        self._need_field("isoclines")
        points = grid(self.window, 2 * _MAP_POINTS, 2 * _MAP_POINTS)
        return points, self.plane.rates(points)

    def isocline(self, state: str, rate: float = 0.0) -> list[Array]:
        """The curves on which "sideslip" or "yaw_rate" has this rate; at 0, its nullcline."""
        if state not in STATES:
            raise unknown_name("state", state, STATES)
        points, rates = self.vector_field
        return level_lines(points, rates[..., STATES.index(state)], rate)

    @cached_property
    def saturation_lines(self) -> dict[str, list[Array]]:
        """For "front" and "rear", the lines on which the tires peak without control."""
        car, now = self.plane.car, self.plane.conditions
        axles = (
            ("front", car.cg_to_front, now.steer, now.friction_front),
            ("rear", -car.cg_to_rear, 0.0, now.friction_rear),
        )
        lines = {}
        for axle, (name, ahead, steer, friction) in enumerate(axles):
            peak = peak_slip(car, axle, now.speed, friction)
            courses = [steer - peak, steer + peak] if peak else []
            lines[name] = [
                self._line((math.tan(course), 0.0), -ahead / now.speed)
                for course in courses
                if abs(course) < math.pi / 2
            ]
        return lines

    def envelope(self, kind: str = "hexagon") -> list[Array]:
        """A closed envelope's outline, or the lines of an open one."""
        bounds = self.design.at(self.plane.conditions.speed)
        if kind in POLYGONS:
            corners = getattr(bounds, POLYGONS[kind])
            return [np.array([*corners, corners[0]], dtype=float)]
        if kind not in BOUNDS:
            raise unknown_name("envelope", kind, [*BOUNDS, *POLYGONS])
        if kind == "yaw_bounds":
            ends = np.array([[-self.window[0], 1.0], [self.window[0], 1.0]])
            return [ends * [1, sign * bounds.max_yaw_rate] for sign in (-1, 1)]
        slope = bounds.rear_slope if kind == "sloped_bounds" else 0.0
        found = find_equilibria(self.plane.open_loop, self.window)
        saddles = [each.point for each in found if each.kind in ("saddle", "half_line")]
        # Some tires give more saddles further out. The inner one of each turn's direction counts.
        inner = {point[1] > 0: point for point in sorted(saddles, key=lambda p: -abs(p[0]))}
        return [self._line(point, slope) for point in sorted(inner.values())]

    def holdable(self, kind: str = "hexagon") -> tuple[Array, NDArray[np.bool_]]:
        """Points along a closed envelope's edges, and whether steering can keep each inside."""
        if kind not in POLYGONS:
            raise unknown_name("closed envelope", kind, POLYGONS)
        outline = self.envelope(kind)[0]
        edges = np.diff(outline, axis=0)
        shares = (np.arange(_EDGE_POINTS)[:, None] + 0.5) / _EDGE_POINTS
        points = (outline[:-1, None] + shares * edges[:, None]).reshape(-1, 2)
        outward = (edges[:, ::-1] * [-1, 1]).repeat(_EDGE_POINTS, axis=0)  # it runs clockwise
        return points, authority.holdable(self.plane, points, outward, self.steering_stop)

    @cached_property
    def steering_authority(self) -> authority.Authority:
        return authority.steering_authority(self.plane, self._arrow_points, self.steering_stop)

    @cached_property
    def braking_authority(self) -> authority.Authority:
        return authority.braking_authority(self.plane, self._arrow_points)

    @cached_property
    def attractiveness(self) -> authority.Attractiveness:
        """Where outside the hexagon the motion leads back toward it."""
        self._need_field("attractiveness map")
        points = grid(self.window, _MAP_POINTS, _MAP_POINTS)
        return authority.attractiveness(self.plane, points, self.design)

    @property
    def _arrow_points(self) -> Array:
        inset = 1 - 1 / _ARROWS
        return inset * grid(self.window, _ARROWS, _ARROWS).reshape(-1, 2)

    def _line(self, through: tuple[float, float], slope: float) -> Array:
        """From the bottom of the window to its top. The slope is sideslip over yaw rate."""
        yaw_rates = np.array([-self.window[1], self.window[1]])
        return np.column_stack([through[0] + slope * (yaw_rates - through[1]), yaw_rates])

    def _need_field(self, what: str) -> None:
        if self.memory:
            raise InputError(
                f"there can be no {what} with {self.controller}: {self.memory}, so a point of the "
                "plane has no one direction; show its trajectories instead"
            )
