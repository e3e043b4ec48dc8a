"""Where a car is stable: regions, safe sets, phase portraits and envelopes."""

from ..base import cache  # noqa: F401 (it refuses Windows, before any part is half loaded)
from ..base.old_paths import keep_old_names
from .envelopes import Edge, Envelope, EnvelopeDesign, angle_sum, design_axles
from .region.boundaries import DESIGN_SPEED, region_boundaries
from .region.projection import MARGIN_TIME, distances_along, dynamic_margin, project

__all__ = [
    "DESIGN_SPEED",
    "MARGIN_TIME",
    "Edge",
    "Envelope",
    "EnvelopeDesign",
    "angle_sum",
    "design_axles",
    "distances_along",
    "dynamic_margin",
    "project",
    "region_boundaries",
]

keep_old_names(__name__)
