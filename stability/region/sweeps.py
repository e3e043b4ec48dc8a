"""One region for each value of a setting."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ...base.errors import InputError, unknown_name
from ...base.formats import stamp
from ...vehicle.parameters import QUANTITIES
from . import files as region_files
from . import plots as region_plots
from .settings import SPANS, Settings, label

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from .regions import Region

_SETTINGS = (*SPANS, "criterion", "load_transfer", "single_track", "least_gain")


@dataclass(frozen=True)
class RegionSweep:
    name: str
    values: tuple[Any, ...]
    regions: tuple["Region", ...]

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
        return region_plots.plot_sweep(self, axes, fits, shifted)

    def summary(self, fits: Iterable[str] = ()) -> dict[str, Any]:
        regions = [found.summary(fits) for found in self.regions]
        return {**stamp("region"), "sweep": self.name, "values": self.values, "regions": regions}

    def save(self, path: str | Path, *, fits: Iterable[str] = (), shifted: bool = False) -> Path:
        """As a region's."""
        return region_files.save(self, self.regions, [path], fits, shifted)[0]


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
