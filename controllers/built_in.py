"""How a control law presents itself to the registry."""

from collections.abc import Callable
from dataclasses import dataclass

from ..codegen.design.controller import Controller


@dataclass(frozen=True)
class BuiltIn:
    # Called as design(vehicle, **options). Its keyword-only arguments are the options.
    design: Callable[..., Controller]
    summary: str
    source: str
    # The names of what it runs on by default.
    vehicle: str
    plant: str
    maneuver: str
