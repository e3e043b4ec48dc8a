"""A region's numbers, and the files that hold them."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any, Protocol

import numpy as np

from ...base.formats import stamp
from ...base.outputs import check_output, write_together
from ..exports import csv_bytes, json_bytes
from ..figures import FIGURE_SUFFIXES, figure_bytes
from .plots import names
from .shape import RegionShape

_HEADER = ("region", "curve", "lateral_speed", "yaw_rate")


class Result(Protocol):
    """One region, or a sweep of them."""

    def plot(self, *, fits: Iterable[str], shifted: bool) -> Any: ...

    def summary(self, fits: Iterable[str]) -> dict[str, Any]: ...


def summary(found: RegionShape, fits: Iterable[str]) -> dict[str, Any]:
    """What an empty or unbounded region does not have is None."""
    closed = found.bounded and bool(found.contains(*found.shift))
    extent = None
    if found.outlines:
        ends = np.column_stack([found.boundary.min(axis=0), found.boundary.max(axis=0)])
        extent = dict(zip(_HEADER[2:], ends.tolist(), strict=True))
    return {
        **stamp("region"),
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
    result: Result,
    regions: Sequence[RegionShape],
    paths: Iterable[str | Path],
    fits: Iterable[str],
    shifted: bool,
) -> list[Path]:
    """All of the files, or none."""
    checked, shapes = [check_path(path) for path in paths], names(fits)
    shifted |= any(found.settings.is_conservative for found in regions)
    write_together({p: _bytes(result, regions, p.suffix.lower(), shapes, shifted) for p in checked})
    return checked


def _bytes(
    result: Result,
    regions: Sequence[RegionShape],
    suffix: str,
    shapes: Sequence[str],
    shifted: bool,
) -> bytes:
    if suffix in FIGURE_SUFFIXES:
        return figure_bytes(result.plot(fits=shapes, shifted=shifted), suffix)
    curves = [_curves(found, shapes, shifted) for found in regions]
    if suffix == ".csv":
        rows = (
            (index, name, *point)
            for index, named in enumerate(curves)
            for name, curve in named.items()
            for point in curve.tolist()
        )
        return csv_bytes(_HEADER, rows)
    content = {**result.summary(shapes), "shifted": shifted}
    parts = content.get("regions", [content])
    for part, found, named in zip(parts, regions, curves, strict=True):
        lattice, (x, y) = found.lattice, shifted * found.shift
        part["curves"] = named
        part["lattice"] = {
            "lateral_speed": lattice.x - x,
            "yaw_rate": lattice.y - y,
            "inside": lattice.inside.astype(int),
        }
    return json_bytes(content)


def _curves(found: RegionShape, shapes: Sequence[str], shifted: bool) -> dict[str, Any]:
    curves = {f"hole_{i}" if i else "boundary": loop for i, loop in enumerate(found.outlines)}
    curves |= {shape: found.fit(shape).outline() + found.shift for shape in shapes}
    return {name: curve - shifted * found.shift for name, curve in curves.items()}
