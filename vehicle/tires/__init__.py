"""Tire models behind one interface."""

from typing import Annotated

from pydantic import Field

from .brush import BrushTire, LinearTire, lateral_grip
from .burckhardt import BurckhardtTire
from .interface import Contact, Forces, Tire
from .inverse import InverseTire
from .lugre import LuGreTire
from .magic_1989 import MagicFormula1989, SimilarityTire
from .magic_formula import MagicFormula
from .tir_file import load_tire

AnyTire = Annotated[
    LinearTire
    | BrushTire
    | MagicFormula1989
    | SimilarityTire
    | MagicFormula
    | LuGreTire
    | BurckhardtTire,
    Field(discriminator="model"),
]

__all__ = [
    "AnyTire",
    "BrushTire",
    "BurckhardtTire",
    "Contact",
    "Forces",
    "InverseTire",
    "LinearTire",
    "LuGreTire",
    "MagicFormula",
    "MagicFormula1989",
    "SimilarityTire",
    "Tire",
    "lateral_grip",
    "load_tire",
]
