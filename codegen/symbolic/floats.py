"""Arrays in double precision, and what float32 makes of them."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
FLOAT32_MAX = float(np.finfo(np.float32).max)


def to_float32(values: Any) -> NDArray[np.float32]:
    """Round to single precision; what is too large becomes infinite."""
    with np.errstate(over="ignore"):
        return np.asarray(values, dtype=np.float32)
