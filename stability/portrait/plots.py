"""Draw phase portraits and bifurcation diagrams."""

import math
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from ...codegen.design.signals import Array
from ..figures import COLORS, GUIDE, INK, LIMIT, axes_or_new, new_figure, style_axes
from .analysis import PlaneAnalysis
from .authority import Authority
from .bifurcation import Bifurcation
from .layers import BOUNDS, chosen_layers, held_envelope

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_BLUE, _RED, _GREEN, _PINK, _ORANGE, _SKY = COLORS
_LABELS = (r"Sideslip $\beta$ (rad)", "Yaw rate $r$ (rad/s)")
_RATES = (r"\dot\beta", r"\dot r")
_LEGEND: dict[str, Any] = {"fontsize": 7, "frameon": False, "columnspacing": 1.2}
# Label, marker and its filling.
_MARKS = {
    "stable": ("Stable equilibrium", "o", INK),
    "settled": ("Point of rest", "o", INK),
    "saddle": ("Saddle", "D", "white"),
    "unstable": ("Unstable equilibrium", "o", "white"),
    "half_line": ("Half-line of equilibria", "s", "white"),
    "segment": ("Segment of equilibria", "s", GUIDE),
}
# Label, color and dashes.
_BRANCHES = {
    "stable": ("Stable branch", _BLUE, "-"),
    "saddle": ("Saddle branch", _RED, "--"),
    "unstable": ("Unstable branch", _PINK, ":"),
    "half_line": ("End of a half-line", _RED, "-."),
    "segment": ("End of a segment", _GREEN, "-."),
}
_ENVELOPES = {
    **{
        name: (BOUNDS[name], color, "--")
        for name, color in zip(BOUNDS, (_ORANGE, _PINK, _GREEN), strict=True)
    },
    "parallelogram": ("Parallelogram", _RED, "-"),
    "nullcline_envelope": ("Nullcline envelope", INK, ":"),
    "hexagon": ("Hexagon", INK, "-"),
}
_ARROW_PLACE = 0.07  # how far along a trajectory, in half widths of the window
_MOST_ARROWS = 170


def plot_portrait(
    portrait: PlaneAnalysis,
    axes: "Axes | None",
    show: Iterable[str] | None,
    legend: bool,
    named: bool,
) -> "Axes":
    layers, axes = chosen_layers(show, portrait.controller), axes_or_new(axes)
    for layer in layers:
        if layer in _ENVELOPES:
            label, color, dashes = _ENVELOPES[layer]
            _lines(axes, portrait.envelope(layer), label, color=color, ls=dashes, lw=1.2, zorder=4)
        elif layer == "holdable":
            _holdable(axes, portrait, held_envelope(layers))
        elif layer in _PAINTERS:
            _PAINTERS[layer](axes, portrait)
    if (run := portrait.run) is not None:
        axes.plot(*run.T, color=LIMIT, lw=1.3, zorder=5, label="Recorded run")
        axes.plot(*run[-1], ">", color=LIMIT, ms=4, zorder=5, label="Its end")
    sideslip, yaw_rate = portrait.window
    axes.set(xlim=(-sideslip, sideslip), ylim=(-yaw_rate, yaw_rate))
    steer = f", $\\delta$ = {math.degrees(portrait.plane.conditions.steer):.3g}°"
    return _finish(axes, _LABELS, _title(portrait, named, steer), legend)


def plot_bifurcation(
    portrait: PlaneAnalysis, axes: "Axes | None", state: int, legend: bool, named: bool
) -> "Axes":
    diagram, axes = portrait.bifurcation, axes_or_new(axes)
    for kind, (label, color, dashes) in _BRANCHES.items():
        _lines(axes, _branches(diagram, kind, state), label, color=color, ls=dashes, lw=1.3)
    if diagram.angle is not None:
        angle = math.degrees(diagram.angle)
        axes.axvline(angle, color=INK, lw=0.6, label=f"Bifurcation at {angle:.2f}°")
    axes.set_xlim(0, math.degrees(diagram.steers[-1]))
    return _finish(axes, (r"Steer $\delta$ (deg)", _LABELS[state]), _title(portrait, named), legend)


def draw_panels(portraits: Sequence[PlaneAnalysis], show: Iterable[str] | None) -> "Figure":
    """A panel for each portrait and for each bifurcation diagram, over one legend."""
    layers = chosen_layers(show, portraits[0].controller)
    planes = list(portraits) if layers != ["bifurcation"] else []
    # Portraits that differ in their steer alone have the same diagram.
    diagrams = {p.plane.steered(0.0).conditions: p for p in portraits if "bifurcation" in layers}
    count = len(planes) + 2 * len(diagrams)
    columns = 3 if count % 3 == 0 or count > 8 else min(count, 2)
    panel = (4.6, 3.9) if count == 1 else (3.5, 3.0)
    figure, panels = new_figure(columns, math.ceil(count / columns), panel=panel)
    free = iter(panels)
    for portrait in planes:
        plot_portrait(portrait, next(free), layers, legend=False, named=count == 1)
    for portrait in diagrams.values():
        for state in (0, 1):
            plot_bifurcation(portrait, next(free), state, legend=False, named=count == 1)
    if count > 1:
        figure.suptitle(_name(portraits[0]), fontsize=9)
    for unused in free:
        unused.remove()
    entries = {
        label: handle
        for axes in figure.axes
        for handle, label in zip(*axes.get_legend_handles_labels(), strict=True)
    }
    if entries:
        figure.legend(
            entries.values(),
            entries,
            loc="outside lower center",
            ncols=min(2 * columns + 1, 5),
            **_LEGEND,
        )
    return figure


def _name(portrait: PlaneAnalysis) -> str:
    names = filter(None, (portrait.plane.car.name, portrait.controller))
    return " with ".join(names).replace("$", r"\$")


def _title(portrait: PlaneAnalysis, named: bool, steer: str = "") -> str:
    now = portrait.plane.conditions
    road = "/".join(dict.fromkeys(f"{mu:.3g}" for mu in (now.friction_front, now.friction_rear)))
    title = f"{_name(portrait)}\n" * named + f"$V$ = {now.speed:.3g} m/s, $\\mu$ = {road}{steer}"
    if portrait.controller and not math.isclose(portrait.design.friction, now.friction):
        title += f", assumed $\\mu$ = {portrait.design.friction:.3g}"
    return title + (f", $\\dot V$ = {now.speed_rate:.3g} m/s²" if now.speed_rate else "")


def _finish(axes: "Axes", labels: tuple[str, str], title: str, legend: bool) -> "Axes":
    style_axes(axes, *labels)
    axes.set_title(title, fontsize=8)
    axes.locator_params(axis="x", nbins=7)
    if inside := axes.get_legend():  # where it would hide part of the plane
        inside.remove()
        if legend:
            axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.16), ncols=3, **_LEGEND)
    return axes


def _lines(axes: "Axes", lines: Iterable[Array], label: str, **style: Any) -> None:
    """As one line with gaps, which keeps a vector file small."""
    if parts := [part for line in lines for part in (line, np.full((1, 2), np.nan))]:
        axes.plot(*np.concatenate(parts).T, label=label, **style)


def _trajectories(axes: "Axes", portrait: PlaneAnalysis) -> None:
    states, settles = portrait.trajectories.states, portrait.settles
    width = 0.55 if len(states) <= _MOST_ARROWS else 0.3
    marked = np.arange(len(states)) % (1 if len(states) <= _MOST_ARROWS else 2) == 0
    for group, label, color in (
        (~settles, "Has not settled", GUIDE),
        (settles, "Has settled", _SKY),
    ):
        _lines(axes, states[group], label, color=color, lw=width, zorder=2)
        _arrowheads(axes, states[group & marked], np.array(portrait.window), color)


def _arrowheads(axes: "Axes", paths: Array, window: Array, color: str) -> None:
    steps = np.diff(paths, axis=1)
    lengths = np.nan_to_num(np.linalg.norm(steps / window, axis=2))
    passed = lengths.cumsum(axis=1) > _ARROW_PLACE
    rows = np.flatnonzero(passed.any(axis=1))
    if rows.size:
        at = rows, passed[rows].argmax(axis=1)
        # Each is a head without a shaft.
        shape: dict[str, Any] = {
            "headwidth": 4,
            "headlength": 6,
            "headaxislength": 5,
            "minshaft": 1,
        }
        size: dict[str, Any] = {"units": "inches", "width": 0.008, "scale": 1 / 0.048}
        heading = steps[at] / np.linalg.norm(steps[at], axis=1, keepdims=True)
        axes.quiver(
            *paths[at].T,
            *heading.T,
            angles="xy",
            pivot="mid",
            color=color,
            zorder=2,
            **shape,
            **size,
        )


def _equilibria(axes: "Axes", portrait: PlaneAnalysis) -> None:
    visible = [
        each for each in portrait.equilibria if (np.abs(each.point) <= portrait.window).all()
    ]
    for kind, (label, marker, filling) in _MARKS.items():
        if not (found := [each for each in visible if each.kind == kind]):
            continue
        style: dict[str, Any] = {
            "color": INK,
            "marker": marker,
            "mfc": filling,
            "ms": 4.5,
            "zorder": 7 if filling == INK else 6,
        }
        if found[0].far_end:
            lines = [np.array([each.point, each.far_end]) for each in found]
            _lines(axes, lines, label, lw=1.6, markevery=3, **style)
        else:
            axes.plot(*np.transpose([each.point for each in found]), ls="", label=label, **style)


def _nullclines(axes: "Axes", portrait: PlaneAnalysis) -> None:
    points, rates = portrait.vector_field
    _lines(axes, portrait.isocline("sideslip"), f"${_RATES[0]} = 0$", color=_GREEN, zorder=3)
    # Where both axles slide, a whole region may be zero. Its rounding must not be drawn.
    flat = 1e-9 * np.abs(rates[..., 1]).max()
    lines = [*portrait.isocline("yaw_rate", flat), *portrait.isocline("yaw_rate", -flat)]
    _lines(axes, lines, f"${_RATES[1]} = 0$", color=_RED, zorder=3)
    if (np.abs(rates[..., 1]) < flat).mean() > 0.001:
        axes.contourf(
            *points.transpose(2, 0, 1), rates[..., 1], [-flat, flat], colors=_RED, alpha=0.1
        )


def _isoclines(axes: "Axes", portrait: PlaneAnalysis, state: int) -> None:
    from matplotlib.ticker import MaxNLocator

    points, rates = portrait.vector_field
    values, color = rates[..., state], (_GREEN, _RED)[state]
    levels = [v for v in MaxNLocator(10).tick_values(values.min(), values.max()) if abs(v) > 1e-12]
    style: dict[str, Any] = {"colors": color, "linewidths": 0.5, "linestyles": "solid"}
    axes.clabel(
        axes.contour(*points.transpose(2, 0, 1), values, levels, **style), fmt="%g", fontsize=6
    )
    unit = ("rad/s", "rad/s²")[state]
    axes.plot([], [], color=color, lw=0.5, label=f"Constant ${_RATES[state]}$ ({unit})")


def _saturation(axes: "Axes", portrait: PlaneAnalysis) -> None:
    for (axle, lines), dashes in zip(portrait.saturation_lines.items(), ("--", "-."), strict=True):
        _lines(axes, lines, f"{axle.title()} saturation", color=_BLUE, ls=dashes, lw=0.8, zorder=3)


def _authority(axes: "Axes", portrait: PlaneAnalysis, found: Authority, *labels: str) -> None:
    """Arrows are the motion over one time, in which all but the longest stay within a cell."""
    cells = math.sqrt(len(found.points))
    seconds = 1.7 / cells / np.quantile(np.linalg.norm(found.rates / portrait.window, axis=-1), 0.9)
    for rates, label, color in zip(found.rates, labels, (_BLUE, _RED), strict=True):
        style: dict[str, Any] = {"angles": "xy", "scale_units": "xy", "scale": 1, "width": 0.003}
        axes.quiver(*found.points.T, *(seconds * rates).T, color=color, zorder=3, **style)
        axes.plot([], [], color=color, label=f"{label}, for {1000 * seconds:.0f} ms")


def _attractiveness(axes: "Axes", portrait: PlaneAnalysis) -> None:
    found = portrait.attractiveness
    kinds = (
        (found.attractive, "Attractive", "#d5e8f5"),
        (~found.attractive, "Not attractive", "#f3bd96"),
    )
    for mask, label, color in kinds:
        cover = (mask & (found.excess > 0)).astype(float)
        axes.contourf(*found.points.transpose(2, 0, 1), cover, [0.5, 2], colors=color, zorder=0)
        axes.plot([], [], "s", color=color, label=label)


def _holdable(axes: "Axes", portrait: PlaneAnalysis, kind: str) -> None:
    points, held = portrait.holdable(kind)
    for mask, label, color in ((held, "can hold", _GREEN), (~held, "cannot hold", LIMIT)):
        if mask.any():
            axes.plot(*points[mask].T, ".", color=color, ms=3, zorder=5, label=f"Steering {label}")


def _branches(diagram: Bifurcation, kind: str, state: int) -> list[Array]:
    """Join each equilibrium to the nearest of its kind at the steer before, if that is mutual."""
    branches: list[list[tuple[float, ...]]] = []
    growing: list[list[tuple[float, ...]]] = []
    for steer, found in zip(np.degrees(diagram.steers), diagram.equilibria, strict=True):
        rows = [(steer, *each.point) for each in found if each.kind == kind]
        gaps = np.array([[math.dist(row[1:], old[-1][1:]) for old in growing] for row in rows])
        continued = []
        for index, row in enumerate(rows):
            if growing and gaps[:, nearest := gaps[index].argmin()].argmin() == index:
                continued.append(growing[nearest])
            else:
                branches.append([])
                continued.append(branches[-1])
            continued[-1].append(row)
        growing = continued
    return [np.array(branch)[:, [0, 1 + state]] for branch in branches]


_PAINTERS = {
    "attractiveness": _attractiveness,
    "trajectories": _trajectories,
    "yaw_isoclines": lambda axes, portrait: _isoclines(axes, portrait, 1),
    "sideslip_isoclines": lambda axes, portrait: _isoclines(axes, portrait, 0),
    "nullclines": _nullclines,
    "steering": lambda axes, portrait: _authority(
        axes, portrait, portrait.steering_authority, "Steering left", "Steering right"
    ),
    "braking": lambda axes, portrait: _authority(
        axes, portrait, portrait.braking_authority, "Left front brake", "Right front brake"
    ),
    "saturation": _saturation,
    "equilibria": _equilibria,
}
