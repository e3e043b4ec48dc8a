"""The codes that a control unit sends in place of a measurement."""

import re
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ....codegen.design.signals import Array
from ..store import Store, pieces

_INVALID = re.compile(
    r"\b(sna|snv|n a|invalid|error|fault|faulty|failure|unavailable|not? (available|valid))\b"
)
_DENIED = re.compile(r"\b(no|not|without) (error|fault|failure)\b")
_LEAST_JUMP = 10  # counts


def means_invalid(name: str) -> bool:
    words = " ".join(re.findall("[a-z]+", re.sub("(?<=[a-z])(?=[A-Z])", " ", name).lower()))
    return bool(_INVALID.search(words)) and not _DENIED.search(words)


def without_codes(signal: Any, values: Array, store: Store) -> tuple[Array, int, int]:
    """A DBC signal's values with NaN for each code, how many those are, and the first's index."""
    names = (signal.choices or {}) if signal.length > 1 else {}  # a flag's "error" is its value
    raws = [raw for raw, name in names.items() if means_invalid(str(name))]
    if signal.is_signed:
        raws = [raw - (1 << signal.length) * (raw >= 1 << signal.length - 1) for raw in raws]
    codes, step = [raw * signal.scale + signal.offset for raw in raws], abs(signal.scale)

    def unnamed(piece: Array) -> Array:
        for code in codes:
            piece = np.where(abs(piece - code) < step / 4, np.nan, piece)
        return piece

    given = (unnamed(values[part]) for part in pieces(values.size, store))
    low, high = _believed_range(signal, (piece[np.isfinite(piece)] for piece in given))

    def is_code(piece: Array) -> NDArray[np.bool_]:
        valid = (unnamed(piece) >= low) & (piece <= high)
        found: NDArray[np.bool_] = np.isfinite(piece) & ~valid
        return found

    return store.without(is_code, values)


def _believed_range(signal: Any, given: Iterable[Array]) -> tuple[float, float]:
    """Ranges are often stated carelessly, so a limit counts only if the signal jumps across it."""
    low, high, step = signal.minimum, signal.maximum, abs(signal.scale)
    if low is None or high is None or low >= high or (low, high) == (0, 1):
        return -np.inf, np.inf
    low, high = low - step / 2, high + step / 2
    below, least, most, above = -np.inf, np.inf, -np.inf, np.inf
    jump, majority = _LEAST_JUMP * step, 0
    for piece in given:
        inside = piece[(piece >= low) & (piece <= high)]
        below, above = piece[piece < low].max(initial=below), piece[piece > high].min(initial=above)
        least, most = inside.min(initial=least), inside.max(initial=most)
        jump = (2 * abs(np.diff(inside))).max(initial=jump)
        majority += 2 * inside.size - piece.size
    if majority <= 0:
        return -np.inf, np.inf
    return low if least - below > jump else -np.inf, high if above - most > jump else np.inf
