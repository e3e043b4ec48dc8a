"""The stretches of a log that a single-track model can describe."""

import heapq
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from ...base.units import GRAVITY
from ...codegen.design.signals import Array
from ...vehicle.parameters import Vehicle
from ..logs.plausibility import WHEEL_SPEEDS
from ..logs.reading import Log
from ..logs.store import PIECE
from ..logs.timeline import Channel

STEP = 0.02  # s
LEAST_SPEED, MOST_ACCEL_X = 4.0, 4.0  # m/s, m/s^2
GRIP_SHARE = 0.6  # of the friction, up to which a turn is used
NEEDED = ("speed", "steer", "yaw_rate")
OPTIONAL = ("accel_x", "accel_y", "sideslip", *WHEEL_SPEEDS)
_LONGEST, _SHORTEST, _SETTLING = 400, 75, 40  # steps of a stretch
_SMOOTHING = 25  # steps
_AT_REST = 0.03  # m/s


@dataclass(frozen=True)
class Drive:
    """Each signal has a row for each step, and a column for each stretch, in SI units."""

    signals: dict[str, Array]  # with the time; a short stretch repeats its last row
    counts: NDArray[np.bool_]  # where the stretch goes on, and the model has settled
    peak_accel_y: float  # of the whole log, smoothed
    hard_share: float  # of the time on the move, that was left out for its lateral acceleration
    resting_yaw_rates: Array  # means over each stop

    @property
    def seconds(self) -> float:
        return STEP * int(self.counts.sum())

    def samples(self, values: Array) -> Array:
        """Those that count, in the order of time. Further axes come last."""
        counted: Array = values.swapaxes(0, 1)[self.counts.T]
        return counted


def select_drive(
    log: Log, units: Mapping[str, str], car: Vehicle, most: int, grip_share: float = GRIP_SHARE
) -> Drive | None:
    """The `most` stretches in which the car turns most. None if a needed signal is missing."""
    names = [
        *NEEDED,
        *(s for s in OPTIONAL if s in log.sources and log.sources[s].column.index >= 0),
    ]
    channels = {name: channel for name in names if (channel := log.car_signal(name, units, car))}
    if not set(NEEDED) <= channels.keys():
        return None
    best: list[tuple[float, float, dict[str, Array]]] = []
    peak, resting, moving, hard = 0.0, list[float](), 0, 0
    for piece in _resampled(channels):
        lateral = _smooth(piece.get("accel_y", piece["speed"] * piece["yaw_rate"]))
        peak = max(peak, float(np.nan_to_num(abs(lateral)).max()))
        for first, end in _runs(abs(piece["speed"]) < _AT_REST):
            resting += [piece["yaw_rate"][first + _SMOOTHING : end - _SMOOTHING].mean()]
        del resting[most:]
        usable = np.isfinite([piece[name] for name in NEEDED]).all(axis=0)
        usable &= piece["speed"] > LEAST_SPEED
        usable &= ~(abs(_smooth(np.gradient(piece["speed"], STEP))) > MOST_ACCEL_X)
        turning = np.fmax(abs(lateral), abs(_smooth(piece["speed"] * piece["yaw_rate"])))
        too_hard = turning > grip_share * max(car.friction * GRAVITY, peak)
        moving, hard = moving + int(usable.sum()), hard + int((usable & too_hard).sum())
        usable &= ~too_hard
        for first, end in _runs(usable):
            edges = np.linspace(first, end, 2 + (end - first - 1) // _LONGEST, dtype=int)
            for start, stop in pairwise(edges):
                stretch = {name: values[start:stop].copy() for name, values in piece.items()}
                merit = float(np.sum((stretch["speed"] * stretch["yaw_rate"]) ** 2))
                heapq.heappush(best, (merit, stretch["time"][0], stretch))
                if len(best) > most:
                    heapq.heappop(best)
    stretches = [stretch for *_, stretch in sorted(best, key=lambda entry: entry[1])]
    sizes = np.array([stretch["time"].size for stretch in stretches], int)
    steps = np.arange(sizes.max(initial=0))
    signals = {
        name: np.array([each[name].take(steps, mode="clip") for each in stretches]).T
        for name in ("time", *channels)
    }
    counts = (steps[:, None] >= _SETTLING) & (steps[:, None] < sizes - 1)
    # A signal that is seldom there would leave too little of the others.
    for name in OPTIONAL if stretches else ():
        if name in signals and np.isfinite(signals[name]).mean() < 0.8:
            del signals[name]
        elif name in signals:
            counts &= np.isfinite(signals[name])
    stops = np.array([rate for rate in resting if np.isfinite(rate)])
    return Drive(signals, counts, peak, hard / max(moving, 1), stops)


def _resampled(channels: Mapping[str, Channel]) -> Iterator[dict[str, Array]]:
    """Each value is a mean over its step, and every signal is filtered alike."""
    speed, sample = channels["speed"], 0
    while sample < speed.time.size - 1:
        start = speed.time[sample]
        time = start + STEP * np.arange(min(PIECE, 2 + int((speed.time[-1] - start) / STEP)))
        before, after = time - STEP / 4, time + STEP / 4
        yield {"time": time} | {n: (c.at(before) + c.at(after)) / 2 for n, c in channels.items()}
        sample = int(np.searchsorted(speed.time, time[-1], side="right"))
        speed.store.release()


def _smooth(values: Array) -> Array:
    kernel = np.full(min(_SMOOTHING, values.size), 1 / _SMOOTHING)
    return np.convolve(values, kernel, "same").astype(float)


def _runs(holds: NDArray[np.bool_]) -> Iterator[tuple[int, int]]:
    edges = np.flatnonzero(np.diff(holds, prepend=False, append=False)).tolist()
    pairs = zip(edges[::2], edges[1::2], strict=True)
    return ((first, end) for first, end in pairs if end - first >= _SHORTEST)
