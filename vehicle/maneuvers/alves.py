"""The maneuvers of Alves (2023)."""

from .base import Maneuver

MANEUVERS: tuple[Maneuver, ...] = ()
