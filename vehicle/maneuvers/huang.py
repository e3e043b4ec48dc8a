"""The maneuvers of Huang (2021)."""

from .base import Maneuver

MANEUVERS: tuple[Maneuver, ...] = ()
