"""Draw regions and their safe sets."""

import textwrap
from collections.abc import Iterable, Sequence
from itertools import cycle
from typing import TYPE_CHECKING, Any

import numpy as np

from ..figures import COLORS, GUIDE, axes_or_new, shades, style_axes
from .shape import RegionShape

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_FILL = 0.14  # opacity
_TITLE_WIDTH = 63  # characters
_DASHES = ("--", "-.", ":")


def plot_region(
    found: RegionShape,
    axes: "Axes | None",
    fits: Iterable[str],
    shifted: bool,
    style: dict[str, Any],
) -> "Axes":
    axes, shapes = axes_or_new(axes), names(fits)
    shifted |= found.settings.is_conservative
    _draw(axes, found, shifted, _FILL, {"color": COLORS[0]} | style)
    for shape, color, dashes in zip(shapes, cycle(COLORS[1:]), cycle(_DASHES)):
        _draw_fit(axes, found, shape, shifted, color=color, linestyle=dashes, label=shape)
    return _finish(axes, found.settings.describe(), shifted)


def plot_sweep(
    regions: Sequence[RegionShape],
    setting: str,
    labels: Sequence[str],
    axes: "Axes | None",
    fits: Iterable[str],
    shifted: bool,
) -> "Axes":
    axes, shapes = axes_or_new(axes), names(fits)
    shifted |= any(found.settings.is_conservative for found in regions)
    for found, label, color in zip(regions, labels, shades(len(regions)), strict=True):
        _draw(axes, found, shifted, _FILL / len(regions), {"color": color, "label": label})
        for shape, dashes in zip(shapes, cycle(_DASHES)):
            _draw_fit(axes, found, shape, shifted, color=color, linestyle=dashes)
    for shape, dashes in zip(shapes, cycle(_DASHES)):
        axes.plot([], [], color=GUIDE, linestyle=dashes, linewidth=1, label=shape)
    return _finish(axes, regions[0].settings.describe(without=setting), shifted)


def names(fits: Iterable[str]) -> list[str]:
    """One name may stand alone."""
    return [fits] if isinstance(fits, str) else list(dict.fromkeys(fits))


def _draw(
    axes: "Axes", found: RegionShape, shifted: bool, fill: float, style: dict[str, Any]
) -> None:
    from matplotlib.patches import PathPatch
    from matplotlib.path import Path

    note = "empty" if not found.outlines else "" if found.bounded else "cut off by the window"
    if note:
        style = style | {"label": f"{style.get('label', 'region')} ({note})"}
    loops = [loop - shifted * found.shift for loop in found.outlines]
    gap = np.full((1, 2), np.nan)
    (line,) = axes.plot(*np.vstack([gap, *(np.vstack([p, gap]) for p in loops)]).T, **style)
    if loops:
        whole = Path.make_compound_path(*(Path(loop, closed=True) for loop in loops))
        axes.add_patch(PathPatch(whole, facecolor=line.get_color(), alpha=fill, linewidth=0))


def _draw_fit(axes: "Axes", found: RegionShape, shape: str, shifted: bool, **style: Any) -> None:
    outline = found.fit(shape).outline() + (not shifted) * found.shift
    axes.plot(*outline.T, linewidth=1, **style)


def _finish(axes: "Axes", title: str, shifted: bool) -> "Axes":
    first = ("Shifted lateral", "Shifted yaw") if shifted else ("Lateral", "Yaw")
    style_axes(axes, f"{first[0]} speed (m/s)", f"{first[1]} rate (rad/s)", _wrapped(title))
    return axes


def _wrapped(title: str) -> str:
    """Broken only at commas."""
    glued = ", ".join(part.replace(" ", "\0") for part in title.split(", "))
    return textwrap.fill(glued, _TITLE_WIDTH, break_on_hyphens=False).replace("\0", " ")
