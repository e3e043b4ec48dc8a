"""Read a tire property (.tir) file: PAC2002 or MF 5.2, 6.1 or 6.2."""

import math
import re
import warnings
from pathlib import Path
from typing import Any, NamedTuple

from pydantic import ValidationError

from ...base.errors import DesignWarning, InputError
from ...base.text_files import plain_number, read_text
from ...base.validation import refusal
from .interface import Side
from .magic_formula import COEFFICIENTS, MagicFormula

MAX_TIR_BYTES = 1 << 20

_POUND_FORCE = 4.4482216152605
_UNITS = {
    "LENGTH": {
        **dict.fromkeys(("m", "meter", "metre"), 1.0),
        **dict.fromkeys(("mm", "millimeter", "millimetre"), 1e-3),
        **dict.fromkeys(("cm", "centimeter", "centimetre"), 1e-2),
        **dict.fromkeys(("in", "inch", "inche"), 0.0254),
        **dict.fromkeys(("ft", "foot", "feet"), 0.3048),
    },
    "FORCE": {
        **dict.fromkeys(("n", "newton"), 1.0),
        **dict.fromkeys(("kn", "knewton", "kilonewton"), 1e3),
        **dict.fromkeys(("dan", "dekanewton"), 10.0),
        **dict.fromkeys(("lbf", "pound_force"), _POUND_FORCE),
        **dict.fromkeys(("kgf", "kg_force", "kilogram_force"), 9.80665),
        "kpound_force": 1e3 * _POUND_FORCE,
    },
    "ANGLE": {
        **dict.fromkeys(("rad", "radian"), 1.0),
        **dict.fromkeys(("deg", "degree"), math.pi / 180),
    },
}
_VERSIONS = {5: "5.2", 6: "5.2", 21: "5.2", 51: "5.2", 52: "5.2", 61: "6.1", 62: "6.2"}
_FORMATS_OF_5_2 = ("PAC2002", "MF_05", "MF-TYRE")
_PLAUSIBLE = {"FNOMIN": (50.0, 2e5, "N"), "UNLOADED_RADIUS": (0.05, 2.5, "m")}
_ENTRY = re.compile(r"""(\w+)\s*=\s*('[^']*'|"[^"]*"|[^$!]*)""")
_FORCE_SECTIONS = ("[LONGITUDINAL_COEFFICIENTS]", "[LATERAL_COEFFICIENTS]")
_OTHER_SIDE: dict[Side, Side] = {"left": "right", "right": "left"}


class _Entry(NamedTuple):
    text: str
    line: int


class _Properties:
    """A file's entries by name. Those that the forces use mean the same in any section."""

    def __init__(self, text: str) -> None:
        self._entries: dict[str, list[_Entry]] = {}
        self.unused: list[str] = []  # among the forces' coefficients, so perhaps mistyped
        of_forces = False
        for number, line in enumerate(text.split("\n"), start=1):
            line = line.strip()
            if line.startswith("["):
                of_forces = line.upper().startswith(_FORCE_SECTIONS)
            elif entry := _ENTRY.match(line):
                value = entry[2].strip().strip("'\"").strip()
                self._entries.setdefault(entry[1].upper(), []).append(_Entry(value, number))
                name = entry[1].upper()
                # Pure-slip coefficients begin with P, and combined-slip ones with R. Those
                # that begin with PT are of the relaxation, and tools add their own.
                if (
                    of_forces
                    and name[0] in "PR"
                    and not name.startswith(("PTX", "PTY"))
                    and name not in COEFFICIENTS
                    and plain_number(value)
                ):
                    self.unused.append(f"{entry[1]} (line {number})")
            elif (word := re.match(r"\w+", line)) and word[0].upper() in COEFFICIENTS:
                raise InputError(f"line {number}: write {word[0]} = VALUE, not {line[:40]!r}")

    def word(self, name: str) -> str:
        return self._entries.get(name, [_Entry("", 0)])[0].text.upper()

    def number(self, name: str) -> float | None:
        lines: dict[float, int] = {}
        for text, line in self._entries.get(name, ()):
            if not text:  # fitting tools leave what they did not fit empty
                continue
            if (value := plain_number(text)) is None:
                hint = ": use a decimal point, and no separators" if "," in text else ""
                raise InputError(f"line {line}: {name} must be a number, not {text[:40]!r}{hint}")
            lines[value] = line
        if len(lines) > 1:
            first, second, *_ = lines.values()
            raise InputError(f"lines {first} and {second} give {name} different values: keep one")
        return next(iter(lines), None)

    def unit(self, kind: str) -> float:
        word, known = self.word(kind).lower(), _UNITS[kind]
        if word and word.removesuffix("s") not in known:
            raise InputError(f"unknown {kind} unit {word!r} (choose from {', '.join(known)})")
        return known[word.removesuffix("s")] if word else 1.0

    def quantity(self, name: str, unit: float) -> float | None:
        """In SI units."""
        if (value := self.number(name)) is None:
            return None
        low, high, symbol = _PLAUSIBLE.get(name, (-math.inf, math.inf, ""))
        if not low <= value * unit <= high:
            raise InputError(
                f"{name} comes to {value * unit:g} {symbol}, not {low:g} to {high:g} {symbol}: "
                "check it against the file's [UNITS]"
            )
        return value * unit


def load_tire(path: str | Path) -> MagicFormula:
    """The tire of a .tir file, in SI units."""
    text = read_text(Path(path), MAX_TIR_BYTES)
    try:
        file = _Properties(text)
        tire = MagicFormula(**_fields(file))
    except ValidationError as error:
        raise InputError(f"{path}: {refusal(error, 'tire value', ())}") from None
    except ArithmeticError:
        raise InputError(f"{path}: the coefficients overflow or divide by zero") from None
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    if file.unused:
        note = f"{path}: the forces do not use {', '.join(file.unused)}: check the spelling"
        warnings.warn(note, DesignWarning, stacklevel=2)
    return tire


def _fields(file: _Properties) -> dict[str, Any]:
    version = _version(file)
    length, force, angle = map(file.unit, ("LENGTH", "FORCE", "ANGLE"))
    if (nominal_load := file.quantity("FNOMIN", force)) is None:
        raise InputError("FNOMIN, the nominal load, is missing")
    numbers = {name: file.number(name) for name in COEFFICIENTS}
    if version == "5.2":
        numbers["PKY4"] = numbers["PKY4"] or None  # converters write 0 for "not in this version"
    fields = {
        "version": version,
        "side": _side(file),
        "coefficients": {name: value for name, value in numbers.items() if value is not None},
        "nominal_load": nominal_load,
        "radius": file.quantity("UNLOADED_RADIUS", length),
        "extra_pressure": _extra_pressure(file),
        "friction_ellipse": file.word("FE_METHOD") == "YES",
    }
    if highest := file.quantity("FZMAX", force):
        fields["load_range"] = (file.quantity("FZMIN", force) or 0.0, highest)
    if most := file.quantity("CAMMAX", angle):
        fields["camber_range"] = (file.quantity("CAMMIN", angle) or 0.0, most)
    carcass = [file.quantity(f"{w}_STIFFNESS", force / length) for w in ("LONGITUDINAL", "LATERAL")]
    if all(carcass):
        fields["carcass_stiffness"] = carcass
    return fields


def _version(file: _Properties) -> str:
    fit, kind = file.number("FITTYP"), file.word("PROPERTY_FILE_FORMAT")
    if fit in _VERSIONS:
        return _VERSIONS[int(fit)]
    if kind == "PAC2002" or (fit is None and kind in _FORMATS_OF_5_2):
        return "5.2"
    if fit is None and not kind:
        raise InputError("it has neither FITTYP nor PROPERTY_FILE_FORMAT: is it a .tir file?")
    found = f"the format {kind!r}" if fit is None else f"FITTYP {fit:g}"
    raise InputError(f"{found} is not supported: export the tire as PAC2002, MF 5.2, 6.1 or 6.2")


def _side(file: _Properties) -> Side:
    word = file.word("TYRESIDE")
    if word not in ("LEFT", "RIGHT", "UNKNOWN", "SYMMETRIC", ""):
        raise InputError(f"TYRESIDE must be 'LEFT', 'RIGHT' or 'UNKNOWN', not {word!r}")
    side: Side = "right" if word == "RIGHT" else "left"
    # A negative mode asks for the mirror image.
    return _OTHER_SIDE[side] if (file.number("USE_MODE") or 0) < 0 else side


def _extra_pressure(file: _Properties) -> float:
    nominal = file.number("NOMPRES") or file.number("IP_NOM")
    actual = file.number("INFLPRES") or file.number("IP")
    if not (nominal and actual):
        return 0.0
    if not 0.2 <= actual / nominal <= 3:
        raise InputError(
            f"the inflation pressure, {actual:g}, is far from the nominal one, {nominal:g}: "
            "give both in one unit"
        )
    return actual / nominal - 1
