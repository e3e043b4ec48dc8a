"""A phase portrait, as users get it: its analysis, with figures and files."""

from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ...base.errors import unknown_name
from . import files, plots
from .analysis import STATES, PlaneAnalysis

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Portrait(PlaneAnalysis):
    """Points are (sideslip, yaw rate), and units are SI."""

    def plot(
        self, axes: "Axes | None" = None, *, show: Iterable[str] | None = None, legend: bool = True
    ) -> "Axes":
        """Draw the layers that `show` names, and the recorded run."""
        return plots.plot_portrait(self, axes, show, legend, named=True)

    def plot_bifurcation(
        self, axes: "Axes | None" = None, *, state: str = "sideslip", legend: bool = True
    ) -> "Axes":
        if state not in STATES:
            raise unknown_name("state", state, STATES)
        return plots.plot_bifurcation(self, axes, STATES.index(state), legend, named=True)

    def summary(self, show: Iterable[str] | None = None) -> dict[str, Any]:
        """What `yawline portrait --json` prints."""
        return files.summary(self, show)

    def save(self, path: str | Path, *, show: Iterable[str] | None = None) -> Path:
        """A figure as .png, .svg or .pdf; the trajectories as .csv; or all numbers as .json."""
        return files.save([self], [path], show)[0]
