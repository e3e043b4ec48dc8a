"""The car and plants of the ESP chapter."""

from ..parameters import Vehicle
from .common import Configuration

VEHICLES: tuple[Vehicle, ...] = ()
PLANTS: dict[str, Configuration] = {}
