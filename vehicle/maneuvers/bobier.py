"""The maneuvers of Bobier (2012)."""

from .base import Maneuver

MANEUVERS: tuple[Maneuver, ...] = ()
