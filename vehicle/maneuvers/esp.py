"""The maneuvers of the ESP chapter."""

from .base import Maneuver

MANEUVERS: tuple[Maneuver, ...] = ()
