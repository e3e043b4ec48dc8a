"""Models of how a plant's signals reach a controller."""

import zlib
from collections.abc import Iterator, Mapping
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from ..base.errors import InputError
from ..codegen.design.signals import Array, Signal, column_names

_ROWS_A_DRAW = 1024


class Sensors(Protocol):
    altered: NDArray[np.intp]  # the indices of the inputs that `measure` changes

    def measure(self, inputs: Array) -> None:
        """Replace the true values with what is read. Called once for each step."""


class SensorErrors:
    """Gaussian noise, and a bias and a scale error that are drawn once, uniformly.

    `errors` has a standard deviation, a largest bias and a largest scale error for each signal.
    A signal's draws depend only on the seed and its name, so all controllers meet the same ones.
    """

    def __init__(
        self,
        inputs: tuple[Signal, ...],
        errors: Mapping[str, tuple[float, float, float]],
        seed: int,
        severity: float = 1.0,
    ) -> None:
        names = [signal.name for signal in inputs for _ in signal.columns]
        self.altered = np.flatnonzero([name in errors for name in names])
        if not self.altered.size:
            raise InputError(
                f"these sensors measure {', '.join(errors)}, and the controller reads none of "
                "them: choose ideal sensors"
            )
        columns = column_names(inputs)
        self._randoms = [
            np.random.default_rng([seed, zlib.crc32(columns[index].encode())])
            for index in self.altered
        ]
        self._noise, bias, scale = severity * np.array([errors[names[i]] for i in self.altered]).T
        draws = np.array([random.uniform(-1, 1, 2) for random in self._randoms])
        self._bias = bias * draws[:, 0]
        self._gains = np.ones(len(names))
        self._gains[self.altered] += scale * draws[:, 1]
        self._offsets = self._draw_offsets()

    def measure(self, inputs: Array) -> None:
        inputs *= self._gains
        inputs += next(self._offsets)

    def _draw_offsets(self) -> Iterator[Array]:
        while True:
            noise = np.array([random.standard_normal(_ROWS_A_DRAW) for random in self._randoms]).T
            rows = np.zeros((_ROWS_A_DRAW, self._gains.size))
            rows[:, self.altered] = self._bias + self._noise * noise
            yield from rows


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
