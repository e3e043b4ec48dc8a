"""What the car is asked to do, and how well it did."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..codegen.signals import Array
from .parameters import Vehicle
from .track import Lane, Section, Track

KMH = 1 / 3.6  # m/s
_LOST_SIDESLIP = 10.0  # deg, as in Magalhães (2020)


class Metric(NamedTuple):
    label: str
    value: float | bool
    unit: str = ""


@dataclass(frozen=True)
class Maneuver:
    name: str
    summary: str
    speed: float  # m/s at the start
    duration: float  # s
    track: Track

    def lanes(self, vehicle: Vehicle) -> list[Lane]:
        """The lanes, sized from the front track as in Magalhães (2020)."""
        return self.track.lanes(vehicle.track_front)

    def path(self) -> tuple[Array, Array]:
        """x and y of the desired path, from the start to where the default speed takes the car."""
        x, y = self.track.corners()
        end = max(x[-1], self.speed * self.duration)
        return np.r_[0.0, x, end], np.r_[y[0], y, y[-1]]

    def metrics(
        self, trace: Mapping[str, Array], stopped: str | None, vehicle: Vehicle
    ) -> dict[str, Metric]:
        """The figures of a run. `stopped` names the stop condition that ended it, if one did."""
        x, y, lanes = trace["x"], trace["y"], self.lanes(vehicle)
        sideslip = _peak_degrees(trace["sideslip"])
        path_error = y - np.interp(x, *self.path())
        spin = stopped == "spin"
        return {
            "peak_sideslip": Metric("Peak sideslip", sideslip, "deg"),
            "lane_excess": Metric("Lane excess", _lane_excess(x, y, lanes), "m"),
            "path_rms": Metric("Path error (rms)", float(np.sqrt(np.mean(path_error**2))), "m"),
            "peak_roll": Metric("Peak roll", _peak_degrees(trace["roll"]), "deg"),
            "exit_speed": Metric("Exit speed", float(trace["speed"][-1] / KMH), "km/h"),
            "finished": Metric("Passed the last cone", bool(x.max() >= lanes[-1].end)),
            "lost": Metric("Control lost", spin or sideslip > _LOST_SIDESLIP),
            "spin": Metric("Spin", spin),
        }


def _peak_degrees(angle: Array) -> float:
    return float(np.degrees(np.abs(angle).max()))


def _lane_excess(x: Array, y: Array, lanes: list[Lane]) -> float:
    """The farthest that the center of gravity was beyond a lane's edge; negative is inside.

    A run that ends before the first cone is measured against the lane that it was heading for.
    """
    beyond = [np.abs(y - lane.center) - lane.width / 2 for lane in lanes]
    among_cones = np.concatenate(
        [b[(lane.start <= x) & (x <= lane.end)] for b, lane in zip(beyond, lanes, strict=True)]
    )
    return float(among_cones.max() if among_cones.size else beyond[0][-1])


_DOUBLE_LANE_CHANGE = Maneuver(
    name="double_lane_change",
    summary="A driver changes lane by 3.5 m and back, after ISO 3888:1975",
    speed=120 / 3.6,
    duration=12.0,
    track=Track(
        (
            Section(start=50.0, end=65.0, center=0.0, car_widths=1.1),
            Section(start=95.0, end=120.0, center=3.5, car_widths=1.2),
            Section(start=145.0, end=175.0, center=0.0, car_widths=1.3),
        )
    ),
)

MANEUVERS: dict[str, Maneuver] = {_DOUBLE_LANE_CHANGE.name: _DOUBLE_LANE_CHANGE}
