"""What a failing sensor leaves in a log: impossible values, or one value throughout."""

import math
from collections.abc import Iterator, Mapping

import numpy as np

from ...codegen.design.signals import Array
from ...vehicle.parameters import Vehicle
from .plausibility import KINDS, LEAST_BLOCKS
from .store import Store, pieces

# In SI units. A car that reverses has a sideslip of 180 degrees.
LARGEST = {signal: kind.largest for signal, kind in KINDS.items()} | {
    "sideslip": 1.01 * math.pi,
    "lateral_speed": KINDS["speed"].largest,
}
_MOST_IMPOSSIBLE = 0.1  # of the samples
_LEAST_LEAP = 1.5  # from the largest true value to an impossible one
_BINS_AN_OCTAVE, _OCTAVES = 4, 32  # to each side of the largest possible value
_LEAST_TURNS = 3.0  # m/s^2, from the least lateral acceleration to the most
_STILL = 0.01  # of the change that the turns should give


@np.errstate(all="ignore")  # a damaged file can hold any number
def least_impossible(values: Array, largest: float, store: Store) -> float:
    """The size from which values are impossible and stand apart from the rest; infinite if none do.

    Under a wrong unit true values are too large as well, but nothing sets them apart.
    """
    middle = _BINS_AN_OCTAVE * _OCTAVES
    counts = np.zeros(2 * middle + 1, int)
    lows, highs = np.full(counts.size, np.inf), np.zeros(counts.size)
    for part in pieces(values.size, store):
        sizes = abs(values[part][np.isfinite(values[part])])
        octaves = np.log2(sizes / largest).clip(-_OCTAVES, _OCTAVES)
        bins = (middle + _BINS_AN_OCTAVE * octaves).astype(int)
        counts += np.bincount(bins, minlength=counts.size)
        np.minimum.at(lows, bins, sizes)
        np.maximum.at(highs, bins, sizes)
    lows, highs, counts = lows[counts > 0][1:], highs[counts > 0][:-1], counts[counts > 0]
    apart = (lows > largest) & (lows > _LEAST_LEAP * highs) & (lows - highs > largest / 2)
    few = counts.sum() - counts.cumsum()[:-1] <= _MOST_IMPOSSIBLE * counts.sum()
    return float(lows[apart & few].min(initial=np.inf))


def dead_sensors(blocks: Mapping[str, Array], car: Vehicle | None) -> Iterator[tuple[str, str]]:
    """Each signal that stays as it is while the car turns, with one that shows the turns."""
    if len(speed := blocks.get("speed", np.zeros(0))) < LEAST_BLOCKS:
        return
    gains = {"accel_y": np.ones(speed.size), "yaw_rate": speed}  # to a lateral acceleration
    if car:
        gains["steer"] = speed**2 / (car.wheelbase + max(car.understeer_gradient, 0) * speed**2)
    turns = {s: np.quantile(g * blocks[s], [0.02, 0.98]) for s, g in gains.items() if s in blocks}
    for signal in turns:
        change = blocks[signal].std() * abs(gains[signal]).mean()
        for other, (least, most) in turns.items():
            # On a circle the steering is held, and the speed alone changes the turn.
            circles = min(np.sign(turns[signal].sum()) * np.array([least, most])) > -1
            circles = circles and abs(turns[signal]).max() > 1
            if most - least > max(_LEAST_TURNS, change / _STILL) and not circles:
                yield signal, other
                break
