"""Tire models behind one interface."""

from typing import Annotated

from pydantic import Field

from .brush import BrushTire, LinearTire
from .interface import Contact, Tire
from .magic_1989 import MagicFormula1989, SimilarityTire
from .magic_formula import MagicFormula
from .tir_file import load_tire

AnyTire = Annotated[
    LinearTire | BrushTire | MagicFormula1989 | SimilarityTire | MagicFormula,
    Field(discriminator="model"),
]

__all__ = [
    "AnyTire",
    "BrushTire",
    "Contact",
    "LinearTire",
    "MagicFormula",
    "MagicFormula1989",
    "SimilarityTire",
    "Tire",
    "load_tire",
]
