"""What `region` and `portrait` share: numbers in the units of `run`, and where files go."""

import math
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any

from ...base.errors import InputError
from ...base.text_files import plain_number

_DEGREES = "degrees", math.pi / 180
# For the flags that are not in SI units: their unit, its size, and the range that they share.
_UNITS = {
    "speed": ("km/h", 1 / 3.6, "speed"),
    "steer": (*_DEGREES, "steer"),
    "rear_steer": (*_DEGREES, "rear_steer"),
    "steering_stop": (*_DEGREES, "steer"),
}


def number(name: str, text: str) -> float:
    """In SI units. A value out of range is refused in the flag's own."""
    from ...stability.region.settings import SPANS

    if (value := plain_number(text.strip())) is None:
        raise InputError(f"{name} takes numbers, not {text!r}")
    if name not in _UNITS:
        return value
    unit, size, span = _UNITS[name]
    allowed = SPANS[span][0]
    if not allowed.lowest <= value * size <= allowed.highest:
        ends = f"{allowed.lowest / size:.3g} to {allowed.highest / size:.3g}"
        raise InputError(f"{name} must be from {ends} {unit}, not {value:g}")
    return value * size


def numbers(name: str, text: str | None) -> list[Any]:
    """Between commas. Without a text, one None."""
    return [None] if text is None else [number(name, part) for part in text.split(",")]


def window_reach(text: str | None, wanted: str) -> tuple[float, float] | None:
    if text is None:
        return None
    reach = numbers("window", text)
    if len(reach) != 2:
        raise InputError(f"--window takes {wanted}, with a comma between them, not {text!r}")
    return reach[0], reach[1]


def checked_paths(
    out: Iterable[Path] | None, usual: Sequence[str], check: Callable[[Path], Path]
) -> list[Path]:
    """A folder, or a name without a suffix, stands for the `usual` files in it."""
    return [
        check(file)
        for path in out or ()
        for file in ([path / name for name in usual] if _is_folder(path) else [path])
    ]


def _is_folder(path: Path) -> bool:
    return not path.suffix or path.is_dir()
