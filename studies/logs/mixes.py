"""What --map takes besides one column: a constant, a sum or a mean."""

import re
from dataclasses import dataclass, replace

from ...base.errors import InputError
from ...base.text_files import plain_number
from ...base.units import find_unit
from .headings import Column, Headings

_WITH_UNIT = re.compile(r"(.*\S)\s*(?:\[([^\[\]]*)\]|\(([^()]*)\))")
_ENCLOSED = re.compile(r"(-?)\s*(mean|sum|)\s*\((.*)\)(?:\s*/\s*([1-9]\d*))?", re.IGNORECASE)
# A sign that is not inside a unit's brackets or a number's exponent.
_SIGN = re.compile(r"(?<!\d[eE])(?=[-+](?![^\[(]*[\])]))")
_MOST_PARTS = 40


@dataclass(frozen=True)
class Mix(Column):
    """`sign` times `weight` times the sum of the terms and the constant, which is in `unit`."""

    terms: tuple[Column, ...] = ()
    constant: float = 0.0
    weight: float = 1.0
    labeled: bool = False  # a term has a unit of its own, which none after the whole can change


class UnclearError(LookupError):
    """A part of a wish names no column, or several."""

    def __init__(self, text: str, columns: list[Column]) -> None:
        self.text, self.columns = text.strip("+- "), columns


def wished(wish: str, headings: Headings) -> list[Column]:
    """A heading comes first, even if it reads as a number or has a sign in it."""
    wish = wish.strip()
    if found := headings.named(wish, exactly=True):
        return found
    wish = wish.replace("\N{MINUS SIGN}", "-")
    body, unit = _without_unit(wish)
    if "*" in body and not any("*" in name for name in headings.names):
        raise InputError(f"--map takes no product, as in {wish!r}: give a unit or a minus sign")
    is_mix = "+" in body or " - " in body or plain_number(body) is not None
    if not is_mix and (found := headings.named(wish)):
        return found
    try:
        return [_mix(body, unit, headings)]
    except UnclearError:
        if "+" in body and (found := headings.named(wish)) and "+" in found[0].heading:
            return found
        raise


def _without_unit(text: str) -> tuple[str, str]:
    if (match := _WITH_UNIT.fullmatch(text)) and not _ENCLOSED.fullmatch(text):
        unit = (match[2] or match[3] or "").strip()
        if not unit.isdigit() and (match[2] or find_unit(unit)):
            return match[1], unit
    return text, ""


def _mix(body: str, unit: str, headings: Headings) -> Mix:
    sign, weight, heading, addends = 1, 1.0, f"({body})", [body]
    if match := _ENCLOSED.fullmatch(body):
        sign, heading = -1 if match[1] else 1, body.removeprefix("-").strip()
        addends = match[3].split(",") if match[2] else [match[3]]
        weight = 1 / (len(addends) if match[2].lower() == "mean" else 1) / int(match[4] or 1)
    parts = [part for addend in addends for part in _parts(addend, headings, unit)]
    terms = tuple(part for part in parts if isinstance(part, Column))
    constant = sum(part for part in parts if isinstance(part, float))
    bare = (part for addend in addends for part in _parts(addend, headings, ""))
    labeled = any(isinstance(part, Column) and find_unit(part.unit) for part in bare)
    index, unit = (terms[0].index, unit or terms[0].unit) if terms else (-1, unit)
    return Mix(index, heading if terms else body, unit, sign, terms, constant, weight, labeled)


def _parts(text: str, headings: Headings, unit: str) -> list[Column | float]:
    """Each is the longest that names a column, because a heading may have a hyphen."""
    words = [word for word in _SIGN.split(text.strip(), _MOST_PARTS) if word.strip()]
    if not words:
        raise UnclearError(text, [])
    parts: list[Column | float] = []
    while words:
        for count in range(len(words), 0, -1):
            part = "".join(words[:count]).strip().removeprefix("+")
            if found := headings.named(part, exactly=True):
                break
        number = plain_number(re.sub(r"^-\s+", "-", part.strip()))
        if not found and number is not None:
            parts.append(number)
        elif len(found := found or headings.named(part)) == 1:
            own = _without_unit(part)[1] and part.strip("- ") != found[0].heading
            stated = own or not unit or find_unit(found[0].unit)
            parts.append(found[0] if stated else replace(found[0], unit=unit))
        else:
            raise UnclearError(part, found)
        del words[:count]
    return parts
