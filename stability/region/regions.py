"""The states in which a car is stable and answers its steering."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ...base.errors import InputError, unknown_name
from ...base.formats import stamp
from ...vehicle.lateral import Transfer
from ...vehicle.loading import load_vehicle
from ...vehicle.maneuvers import KMH
from ...vehicle.parameters import QUANTITIES, Vehicle
from . import files, plots
from .search import search
from .settings import SPANS, Settings, Span, label
from .shape import RegionShape

if TYPE_CHECKING:
    from matplotlib.axes import Axes
_SETTINGS = (*SPANS, "criterion", "load_transfer", "single_track", "least_gain")


def region(
    vehicle: str | Path | Vehicle,
    criterion: str = "effective",
    *,
    speed: Span = 80 * KMH,
    friction: Span | None = None,
    steer: Span = 0.0,
    rear_steer: Span = 0.0,
    cg_position: Span | None = None,
    single_track: bool = False,
    load_transfer: Transfer = "none",
    least_gain: float = 1 / 3,
    points: int | None = None,
    window: tuple[float, float] | None = None,
) -> "Region":
    """The lateral speeds and yaw rates around zero slip that meet a criterion. Units are SI.

    A (low, high) range in place of a number gives the conservative region: what meets the
    criterion over the whole range, in the plane of the state less its shifting vector.
    `cg_position` is the share of the wheelbase ahead of the center of gravity. The lattice has
    `points` to a side, and reaches `window` from its center, or else far enough for the region.
    """
    car = load_vehicle(vehicle)
    spans = speed, car.friction if friction is None else friction, steer, rear_steer, cg_position
    return _find(
        Settings(car, criterion, *spans, single_track, load_transfer, least_gain, points, window)
    )


def _find(settings: Settings) -> "Region":
    return Region(settings, *search(settings))


class Region(RegionShape):
    """Points are (lateral speed, yaw rate); a conservative region's are less the shift."""

    def sweep(self, name: str, values: Iterable[Any]) -> "RegionSweep":
        """This region again for each value of one setting, or of one of the vehicle's numbers."""
        if isinstance(values, str) or not isinstance(values, Iterable):
            raise InputError(f"a sweep takes a list of values, not {values!r:.40}")
        values = tuple(values)
        return RegionSweep(
            name, values, tuple(map(_find, swept_settings(self.settings, name, values)))
        )

    def plot(
        self,
        axes: "Axes | None" = None,
        *,
        fits: Iterable[str] = (),
        shifted: bool = False,
        **style: Any,
    ) -> "Axes":
        """Draw the region, and the safe sets that `fits` names. `style` is for its outline."""
        return plots.plot_region(self, axes, fits, shifted, style)

    def summary(self, fits: Iterable[str] = ()) -> dict[str, Any]:
        return files.summary(self, fits)

    def save(self, path: str | Path, *, fits: Iterable[str] = (), shifted: bool = False) -> Path:
        """A figure as .png, .svg or .pdf; the outline as .csv; or all the numbers as .json."""
        return files.save(self, [self], [path], fits, shifted)[0]


@dataclass(frozen=True)
class RegionSweep:
    name: str
    values: tuple[Any, ...]
    regions: tuple[Region, ...]

    @property
    def areas(self) -> list[float]:
        return [found.area for found in self.regions]

    @property
    def labels(self) -> list[str]:
        return [label(self.name, value) for value in self.values]

    def plot(
        self, axes: "Axes | None" = None, *, fits: Iterable[str] = (), shifted: bool = False
    ) -> "Axes":
        """Draw the regions over each other, with the safe sets that `fits` names."""
        return plots.plot_sweep(self.regions, self.name, self.labels, axes, fits, shifted)

    def summary(self, fits: Iterable[str] = ()) -> dict[str, Any]:
        regions = [found.summary(fits) for found in self.regions]
        return {**stamp("region"), "sweep": self.name, "values": self.values, "regions": regions}

    def save(self, path: str | Path, *, fits: Iterable[str] = (), shifted: bool = False) -> Path:
        """As a region's."""
        return files.save(self, self.regions, [path], fits, shifted)[0]


def check_swept_name(name: str) -> str:
    if name not in (*_SETTINGS, *QUANTITIES):
        raise unknown_name("setting to sweep", name, dict.fromkeys((*_SETTINGS, *QUANTITIES)))
    return name


def swept_settings(settings: Settings, name: str, values: Sequence[Any]) -> list[Settings]:
    """All are checked before any region is computed."""
    check_swept_name(name)
    if not values:
        raise InputError(f"the sweep of {name} has no values")
    if name in _SETTINGS:
        return [replace(settings, **{name: value}) for value in values]
    cars = [settings.vehicle.replace(**{name: value}) for value in values]
    if name.startswith("cornering_stiffness") and any(
        getattr(car, name) != getattr(cars[0], name) and car.tires == cars[0].tires for car in cars
    ):
        raise InputError(
            f"{name} has no effect on a region of {settings.vehicle.name}, whose tires are given "
            'in full: sweep a vehicle whose tire is "similarity", "brush" or "linear"'
        )
    return [replace(settings, vehicle=car) for car in cars]
