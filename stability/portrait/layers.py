"""The names of what a portrait can show."""

from collections.abc import Iterable

from ...base.errors import InputError, unknown_name

BOUNDS = {
    "yaw_bounds": "Yaw-rate bounds",
    "sideslip_bounds": "Sideslip bounds",
    "sloped_bounds": "Sloped bounds",
}
# Each is a property of `Envelope`.
POLYGONS = {
    "parallelogram": "parallelogram",
    "nullcline_envelope": "nullcline",
    "hexagon": "hexagon",
}
# From the bottom of the figure to its top. The bifurcation diagram has axes of its own.
LAYERS = (
    *("attractiveness", "trajectories", "yaw_isoclines", "sideslip_isoclines", "nullclines"),
    *("steering", "braking", "saturation", *BOUNDS, *POLYGONS, "holdable", "equilibria"),
    "bifurcation",
)


def chosen_layers(show: Iterable[str] | None, controller: str | None) -> list[str]:
    """In the order of drawing. A string may list several, between commas."""
    if show is None:
        return ["trajectories", *["hexagon"] * (controller == "envelope_steer"), "equilibria"]
    if not isinstance(show, Iterable):
        raise InputError(f"show takes the names of layers, not {show!r}")
    parts = [show] if isinstance(show, str) else show
    names = [name.strip() for part in parts for name in str(part).split(",")]
    for name in names:
        if name not in LAYERS:
            raise unknown_name("layer", name, LAYERS)
    return [layer for layer in LAYERS if layer in names]


def held_envelope(layers: list[str]) -> str:
    """The closed envelope on which "holdable" is checked: the largest that is shown."""
    by_size = ("nullcline_envelope", "hexagon", "parallelogram")
    return next((kind for kind in by_size if kind in layers), "hexagon")
