"""From a log's own sample times to a controller's steps."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ...base.errors import InputError
from ...codegen.design.signals import Array

_SAME_TIME = 1e-6  # s
_LONGEST_BRIDGE = 0.25  # s; or else this many of a signal's usual intervals:
_BRIDGED_INTERVALS = 3
_MOST_STEPS = 20_000_000
_MOST_REPEATS = 0.1  # the share of rows that may repeat a time with other values


@dataclass(frozen=True)
class Channel:
    """One signal's samples, with rising times and no missing value."""

    time: Array
    values: Array
    lines: NDArray[np.int64]

    @property
    def interval(self) -> float:
        return float(np.median(np.diff(self.time))) if self.time.size > 1 else 0.0

    @property
    def gaps(self) -> NDArray[np.intp]:
        """The samples after which too long passes to interpolate."""
        longest = max(_LONGEST_BRIDGE, _BRIDGED_INTERVALS * self.interval)
        return np.flatnonzero(np.diff(self.time) > longest + _SAME_TIME)

    def at(self, times: Array) -> Array:
        """Interpolated, or exact at a sample's time. NaN in a gap and beyond the ends."""
        before = np.searchsorted(self.time, times + _SAME_TIME, side="right") - 1
        open_ended = np.zeros(self.time.size, bool)
        open_ended[self.gaps] = open_ended[-1] = True
        between = np.where(open_ended[before], np.nan, np.interp(times, self.time, self.values))
        return np.where(abs(times - self.time[before]) <= _SAME_TIME, self.values[before], between)


def make_channels(
    name: str,
    time: Array,
    lines: NDArray[np.int64],
    signals: Mapping[str, Array],
    needed: Collection[str],
    notes: list[str],
) -> dict[str, Channel]:
    if time.size > 1 and time[0] > time[-1] and (np.diff(time) <= 0).all():
        notes.append("the newest row came first, so the rows were read from the last")
        time, lines, signals = time[::-1], lines[::-1], {s: v[::-1] for s, v in signals.items()}
    if (back := np.flatnonzero(np.diff(time) < 0)).size:
        row = back[0] + 1
        raise InputError(
            f"{name}, line {lines[row]}: the time goes back from {time[row - 1]:.15g} to "
            f"{time[row]:.15g} s: sort the rows, or split the file there"
        )
    channels, repeats = {}, []
    for signal, values in signals.items():
        given = np.flatnonzero(np.isfinite(values))
        again = np.diff(time[given]) == 0
        clashes = given[1:][again & (np.diff(values[given]) != 0)]
        if given.size:
            kept = given[np.append(~again, True)]
            channels[signal] = Channel(time[kept], values[kept], lines[kept])
        if signal not in needed:
            continue
        if not given.size:
            raise InputError(f"{name}: the column for {signal} has no values from line {lines[0]}")
        if clashes.size > max(_MOST_REPEATS * given.size, 1):
            raise InputError(
                f"{name}, line {lines[clashes[0]]}: the time repeats with other values, as in "
                f"{clashes.size} rows in all: save the time with more digits, or give --rate"
            )
        repeats += lines[clashes[:1]].tolist()
        if empty := values.size - given.size:
            first = lines[np.isnan(values).argmax()]
            notes.append(f"{signal} has no value in {empty} row(s), the first on line {first}")
    if repeats:
        notes.append(f"line {min(repeats)} repeats a time: of such rows the last counts")
    return channels


def plan_steps(
    name: str, channels: Mapping[str, Channel], period: float, notes: list[str]
) -> tuple[Array, NDArray[np.intp]]:
    """The times at which all the channels are known, and the steps that follow a gap."""
    start = max(channel.time[0] for channel in channels.values())
    end = min(channel.time[-1] for channel in channels.values())
    gaps = sorted(
        {
            (channel.time[row], channel.time[row + 1], channel.lines[row + 1])
            for channel in channels.values()
            for row in channel.gaps
        }
    )
    spans, resumes = [], start
    for stops, goes_on, _ in [*gaps, (end, end, 0)]:
        if min(stops, end) >= resumes:
            spans.append((resumes, min(stops, end)))
        resumes = max(resumes, goes_on)
    if not spans:
        raise InputError(f"{name}: at no time do {', '.join(channels)} all have a value")
    counts = [int((last - first + _SAME_TIME) / period) + 1 for first, last in spans]
    if sum(counts) > _MOST_STEPS:
        raise InputError(
            f"{name} spans {end - start:.6g} s, which is over {_MOST_STEPS} steps of {period:g} s: "
            'split it, or give the time\'s unit, as in --map "time=COLUMN [ms]"'
        )
    if gaps:
        notes.append(
            f"{len(gaps)} gap(s), the first of {gaps[0][1] - gaps[0][0]:.3g} s before line "
            f"{gaps[0][2]}: no step runs in a gap, and the controller is reset after it"
        )
    _note_interpolation(channels.values(), period, notes)
    pieces = [first + period * np.arange(n) for (first, _), n in zip(spans, counts, strict=True)]
    return _snapped(np.concatenate(pieces), next(iter(channels.values())).time), np.cumsum(counts)[
        :-1
    ]


def _snapped(times: Array, logged: Array) -> Array:
    """The log's own numbers where they mean the same, so that trace and log can be joined."""
    nearest = logged[np.searchsorted(logged, times - _SAME_TIME).clip(max=logged.size - 1)]
    return np.where(abs(nearest - times) <= _SAME_TIME, nearest, times.round(9))


def _note_interpolation(channels: Collection[Channel], period: float, notes: list[str]) -> None:
    slowest = max(channels, key=lambda channel: channel.interval)
    usual, intervals = slowest.interval, np.diff(slowest.time)
    if usual and abs(usual - period) > 0.01 * period:
        notes.append(f"samples at {1 / usual:.4g} Hz were interpolated to {1 / period:.4g} Hz")
    intervals[slowest.gaps] = 0
    if (late := np.flatnonzero(intervals > 1.9 * usual)).size:
        notes.append(
            f"{late.size} short gap(s) were interpolated, the first before line "
            f"{slowest.lines[late[0] + 1]}"
        )
