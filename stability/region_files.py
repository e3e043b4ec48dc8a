"""A region's numbers, and the files that hold them."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from .exports import check_output, save_csv, save_json
from .figures import FIGURE_SUFFIXES, save_figure
from .region_plots import names

if TYPE_CHECKING:
    from .region_sweeps import Sweep
    from .regions import Region

FORMAT = 1
_HEADER = ("region", "curve", "lateral_speed", "yaw_rate")


def summary(found: "Region", fits: Iterable[str]) -> dict[str, Any]:
    """What an empty or unbounded region does not have is None."""
    closed = found.bounded and bool(found.contains(*found.shift))
    extent = None
    if found.outlines:
        ends = np.column_stack([found.boundary.min(axis=0), found.boundary.max(axis=0)])
        extent = dict(zip(_HEADER[2:], ends.tolist(), strict=True))
    return {
        "settings": found.settings.summary(),
        "conservative": found.settings.is_conservative,
        "bounded": found.bounded,
        "area": found.area,
        "extent": extent,
        "shift": found.shift.tolist(),
        "slip_limits": dict(zip(("front", "rear"), found.slip_limits, strict=True))
        if closed
        else None,
        "safe_sets": {shape: found.fit(shape).summary() for shape in names(fits)},
    }


def check_path(path: str | Path) -> Path:
    header = _HEADER if Path(path).suffix.lower() == ".csv" else ()
    return check_output(path, (*FIGURE_SUFFIXES, ".csv", ".json"), header)


def save(
    result: "Region | Sweep",
    regions: Sequence["Region"],
    path: str | Path,
    fits: Iterable[str],
    shifted: bool,
) -> Path:
    path, shapes = check_path(path), names(fits)
    shifted |= any(found.settings.is_conservative for found in regions)
    if path.suffix.lower() in FIGURE_SUFFIXES:
        return save_figure(result.plot(fits=shapes, shifted=shifted), path)
    curves = [_curves(found, shapes, shifted) for found in regions]
    if path.suffix.lower() == ".csv":
        rows = (
            (index, name, *point)
            for index, named in enumerate(curves)
            for name, curve in named.items()
            for point in curve.tolist()
        )
        return save_csv(path, _HEADER, rows)
    content = {"format": FORMAT, **result.summary(shapes), "shifted": shifted}
    parts = content.get("regions", [content])
    for part, found, named in zip(parts, regions, curves, strict=True):
        lattice, (x, y) = found.lattice, shifted * found.shift
        part["curves"] = named
        part["lattice"] = {
            "lateral_speed": lattice.x - x,
            "yaw_rate": lattice.y - y,
            "inside": lattice.inside.astype(int),
        }
    return save_json(path, content)


def _curves(found: "Region", shapes: Sequence[str], shifted: bool) -> dict[str, Any]:
    curves = {f"hole_{i}" if i else "boundary": loop for i, loop in enumerate(found.outlines)}
    curves |= {shape: found.fit(shape).outline() + found.shift for shape in shapes}
    return {name: curve - shifted * found.shift for name, curve in curves.items()}
