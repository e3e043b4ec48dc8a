"""The look of every figure, and how one is saved.

Matplotlib is imported on first use, and its global settings are left alone.
"""

import io
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..base.outputs import MARK, OPEN_SEAL, check_output, save_bytes, sealed

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# Okabe and Ito's, which color-blind readers can tell apart.
COLORS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9")
INK, GUIDE, LIMIT = "#1a1a1a", "#8a939c", "#b3261e"
FIGURE_SUFFIXES = (".png", ".svg", ".pdf")

_PANEL = (4.6, 3.5)  # inches
_FONT_SIZE = 9  # points
_DOTS_PER_INCH = 200
# Without dates, the same figure gives the same bytes.
_METADATA: dict[str, dict[str, Any]] = {
    ".png": {"Software": MARK},
    ".svg": {"Creator": OPEN_SEAL, "Date": None},
    ".pdf": {"Creator": OPEN_SEAL, "CreationDate": None},
}


def new_figure(
    columns: int = 1, rows: int = 1, *, panel: tuple[float, float] = _PANEL
) -> tuple["Figure", list["Axes"]]:
    """A figure and its axes, row by row. `panel` is the size of each, in inches."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=(columns * panel[0], rows * panel[1]), layout="constrained")
    return figure, list(figure.subplots(rows, columns, squeeze=False).flat)


def axes_or_new(axes: "Axes | None") -> "Axes":
    return new_figure()[1][0] if axes is None else axes


def style_axes(axes: "Axes", xlabel: str, ylabel: str, title: str = "") -> None:
    """Call it last: it also gives a legend to whatever has a label."""
    axes.set_xlabel(xlabel, fontsize=_FONT_SIZE)
    axes.set_ylabel(ylabel, fontsize=_FONT_SIZE)
    if title:
        axes.set_title(title, fontsize=_FONT_SIZE, parse_math=False)
    axes.tick_params(direction="in", top=True, right=True, labelsize=_FONT_SIZE - 1, width=0.6)
    axes.grid(visible=True, color=GUIDE, alpha=0.25, linewidth=0.5)
    axes.set_axisbelow(True)
    for spine in axes.spines.values():
        spine.set_linewidth(0.6)
    if axes.get_legend_handles_labels()[0]:
        axes.legend(fontsize=_FONT_SIZE - 2, framealpha=0.9, edgecolor="none", fancybox=False)


def shades(count: int) -> list[str]:
    """Colors for the values of a sweep, whose order survives printing in gray."""
    from matplotlib import colormaps, colors

    return [colors.to_hex(colormaps["viridis"](0.85 * i / max(count - 1, 1))) for i in range(count)]


def save_figure(figure: Any, path: str | Path, *, dpi: float = _DOTS_PER_INCH) -> Path:
    """Save a figure, or the one that some axes are in, in the format that the suffix names."""
    path = check_output(path, FIGURE_SUFFIXES)
    return save_bytes(path, figure_bytes(figure, path.suffix.lower(), dpi))


def figure_bytes(figure: Any, suffix: str, dpi: float = _DOTS_PER_INCH) -> bytes:
    from matplotlib import rc_context

    data = io.BytesIO()
    # Publishers ask for TrueType fonts, and the salt makes an SVG's names repeatable.
    with rc_context({"pdf.fonttype": 42, "svg.hashsalt": MARK}):
        figure.figure.savefig(data, format=suffix[1:], dpi=dpi, metadata=_METADATA[suffix])
    return sealed(data.getvalue())
