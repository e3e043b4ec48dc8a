"""Tire models behind one interface."""

from typing import Annotated

from pydantic import Field

from .brush import BrushTire, LinearTire
from .burckhardt import BurckhardtTire
from .interface import Contact, Tire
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
    "InverseTire",
    "LinearTire",
    "LuGreTire",
    "MagicFormula",
    "MagicFormula1989",
    "SimilarityTire",
    "Tire",
    "load_tire",
]
