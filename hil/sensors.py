"""Models of how a plant's signals reach a controller."""

from collections.abc import Mapping

import numpy as np

from ..codegen.errors import InputError
from ..codegen.signals import Array, Signal


class Adc:
    """An analog-to-digital converter with uniform noise, on the inputs that have a range."""

    def __init__(
        self,
        inputs: tuple[Signal, ...],
        ranges: Mapping[str, tuple[float, float]],
        seed: int,
        *,
        bits: int = 12,
        noise_counts: int = 2,
    ) -> None:
        names = [signal.name for signal in inputs for _ in signal.columns]
        self.altered = np.flatnonzero([name in ranges for name in names])
        if not self.altered.size:
            raise InputError(
                f"the converter has channels for {', '.join(ranges)}, "
                "and the controller reads none of them"
            )
        self._lowest, highest = np.array([ranges[names[index]] for index in self.altered]).T
        self._top = 2**bits - 1
        self._resolution = (highest - self._lowest) / self._top
        self._noise_counts = noise_counts
        self._random = np.random.default_rng(seed)

    def measure(self, inputs: Array) -> None:
        """Replace the true values with what the converter reads."""
        counts = np.rint((inputs[self.altered] - self._lowest) / self._resolution)
        counts += self._random.integers(-self._noise_counts, self._noise_counts + 1, counts.size)
        inputs[self.altered] = self._lowest + self._resolution * counts.clip(0, self._top)
