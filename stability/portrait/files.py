"""A portrait's numbers, and its files."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from ...base.formats import stamp
from ...base.outputs import check_output, write_together
from ..exports import csv_bytes, json_bytes
from ..figures import FIGURE_SUFFIXES, figure_bytes
from .analysis import PlaneAnalysis
from .layers import BOUNDS, POLYGONS, chosen_layers, held_envelope
from .plots import draw_panels

_COLUMNS = ("portrait", "trajectory", "time", "sideslip", "yaw_rate")


def check_path(path: str | Path) -> Path:
    header = _COLUMNS if Path(path).suffix.lower() == ".csv" else ()
    return check_output(path, (*FIGURE_SUFFIXES, ".csv", ".json"), header)


def save(
    portraits: Sequence[PlaneAnalysis], paths: Iterable[str | Path], show: Iterable[str] | None
) -> list[Path]:
    """All of the files, or none."""
    checked = [check_path(path) for path in paths]
    layers = chosen_layers(show, portraits[0].controller)
    write_together({path: _bytes(portraits, path.suffix.lower(), layers) for path in checked})
    return checked


def _bytes(portraits: Sequence[PlaneAnalysis], suffix: str, layers: list[str]) -> bytes:
    if suffix == ".csv":
        return csv_bytes(_COLUMNS, _rows(portraits))
    if suffix == ".json":
        return json_bytes(together([summary(p, layers) | _curves(p, layers) for p in portraits]))
    return figure_bytes(draw_panels(portraits, layers), suffix)


def together(summaries: list[dict[str, Any]]) -> dict[str, Any]:
    """One portrait's as it is, and several in a list."""
    return summaries[0] if len(summaries) == 1 else {**stamp("portrait"), "portraits": summaries}


def summary(portrait: PlaneAnalysis, show: Iterable[str] | None) -> dict[str, Any]:
    """Short enough to read. The layers that are shown add their own figures."""
    layers, now = chosen_layers(show, portrait.controller), portrait.plane.conditions
    bounds, paths = portrait.design.at(now.speed), portrait.trajectories
    figures: dict[str, Any] = {
        **stamp("portrait"),
        "vehicle": portrait.plane.car.name,
        "controller": portrait.controller,
        **now._asdict(),
        "window": list(portrait.window),
        "equilibria": [each.summary() for each in portrait.equilibria],
        "bifurcation_angle": portrait.bifurcation_angle,
        "trajectories": {
            "count": len(portrait.starts),
            "duration": float(paths.time[-1]),
            "settled_share": float(portrait.settles.mean()),
            "in_envelope_share": float(portrait.ends_in_envelope.mean()),
            "fallback_steps": paths.fallbacks,
        },
        "envelope": {
            "friction": portrait.design.friction,
            "max_yaw_rate": float(bounds.max_yaw_rate),
            "max_steer": float(bounds.max_steer),
            "corners": {name: list(map(float, getattr(bounds, name.lower()))) for name in "CDGH"},
        },
    }
    if "attractiveness" in layers:
        figures["attractive_share"] = portrait.attractiveness.share
    if "holdable" in layers:
        figures["holdable_share"] = float(portrait.holdable(held_envelope(layers))[1].mean())
    if "bifurcation" in layers:
        figures["bifurcation"] = portrait.bifurcation.summary()
    return figures


def _curves(portrait: PlaneAnalysis, layers: list[str]) -> dict[str, Any]:
    """What each layer draws."""
    curves: dict[str, Any] = {} if portrait.run is None else {"run": portrait.run}
    for layer in layers:
        if layer in BOUNDS or layer in POLYGONS:
            curves[layer] = portrait.envelope(layer)
        elif layer == "trajectories":
            curves[layer] = {"time": portrait.trajectories.time, "states": _known_states(portrait)}
        elif layer == "nullclines":
            curves[layer] = {name: portrait.isocline(name) for name in _COLUMNS[-2:]}
        elif layer.endswith("isoclines"):
            curves["vector_field"] = dict(
                zip(("points", "rates"), portrait.vector_field, strict=True)
            )
        elif layer == "saturation":
            curves[layer] = portrait.saturation_lines
        elif layer in ("steering", "braking"):
            curves[layer] = asdict(getattr(portrait, f"{layer}_authority"))
        elif layer == "attractiveness":
            curves[layer] = asdict(portrait.attractiveness)
        elif layer == "holdable":
            points, held = portrait.holdable(held_envelope(layers))
            curves[layer] = {"points": points, "held": held}
    return {"curves": curves}


def _known_states(portrait: PlaneAnalysis) -> list[Any]:
    return [path[np.isfinite(path).all(axis=1)] for path in portrait.trajectories.states]


def _rows(portraits: Sequence[PlaneAnalysis]) -> Iterator[tuple[Any, ...]]:
    for panel, portrait in enumerate(portraits):
        times = portrait.trajectories.time.round(9).tolist()
        for number, path in enumerate(_known_states(portrait)):
            for time, state in zip(times, path.tolist(), strict=False):
                yield panel, number, time, *state
