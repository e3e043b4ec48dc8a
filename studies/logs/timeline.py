"""From a log's own sample times to a controller's steps."""

from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...base.errors import InputError
from ...codegen.design.signals import Array
from .store import PIECE, Growing, Store, pieces

_SAME_TIME = 1e-6  # s
_LONGEST_BRIDGE = 0.25  # s; or else this many of a signal's usual intervals:
_BRIDGED_INTERVALS = 3
_MOST_STEPS = 20_000_000
# Beyond this many steps, so many for each sample show a wrong unit of time sooner than a drive.
_MOST_THIN_STEPS, _THIN = 5_000_000, 25
_MOST_REPEATS = 0.1  # the share of rows that may repeat a time with other values
_LEAST_LOSS = 1.0  # s; channels seldom start or end together
_STRETCHES = 16  # of a long channel, in which its usual interval is measured


@dataclass(frozen=True)
class Channel:
    """One signal's samples, with rising times and no missing value. The arrays may be files."""

    time: Array
    values: Array
    lines: NDArray[np.int64]
    store: Store
    place: str = "line"  # what `lines` counts

    def where(self, sample: int) -> str:
        return f"{self.place} {self.lines[sample]}"

    @cached_property
    def interval(self) -> float:
        stride = max(self.time.size // _STRETCHES, length := PIECE // _STRETCHES)
        intervals = []
        for first in range(0, self.time.size - 1, stride):
            intervals.append(np.diff(self.time[first : first + length + 1]))
            self.store.release()
        return float(np.median(np.concatenate(intervals))) if intervals else 0.0

    @property
    def longest_bridge(self) -> float:
        return max(_LONGEST_BRIDGE, _BRIDGED_INTERVALS * self.interval) + _SAME_TIME

    def before_pauses(self, longer_than: float, up_to: float = np.inf) -> Iterator[int]:
        """The samples after which so much time passes."""
        for part in pieces(self.time.size, self.store, beyond=1):
            pauses = np.diff(self.time[part])
            yield from part.start + np.flatnonzero((pauses > longer_than) & (pauses <= up_to))

    def at(self, times: Array) -> Array:
        """Interpolated, or exact at a sample's time. NaN in a gap and beyond the ends."""
        before = np.searchsorted(self.time, times + _SAME_TIME, side="right") - 1
        left, right = before.clip(0), (before + 1).clip(max=self.time.size - 1)
        start, value = self.time[left], self.values[left]
        span = self.time[right] - start
        span[(span == 0) | (span > self.longest_bridge)] = np.nan
        between = value + (self.values[right] - value) / span * (times - start)
        found: Array = np.where(abs(times - start) <= _SAME_TIME, value, between)
        return found

    def computed(self, formula: Callable[[Array], Array]) -> "Channel | None":
        """A function of the time, at those of this channel's times where it has a value."""
        changed = replace(self, values=self.store.apply(formula, self.time))
        return _cleaned(changed, _survey(changed))


class _Survey(NamedTuple):
    empty: int
    first_empty: int
    repeats: int
    clashes: int  # repeated times with other values
    first_clash: int


def _given(raw: Channel) -> Iterator[tuple[NDArray[np.intp], NDArray[np.bool_]]]:
    """The rows that have a value, and whether the next such row has the same time."""
    held = np.zeros(0, np.intp)
    for part in pieces(raw.time.size, raw.store):
        rows = np.append(held, part.start + np.flatnonzero(np.isfinite(raw.values[part])))
        yield rows, np.diff(raw.time[rows]) == 0
        held = rows[-1:]


def _survey(raw: Channel) -> _Survey:
    empty = repeats = clashes = 0
    first_empty = first_clash = raw.time.size
    for part in pieces(raw.time.size, raw.store):
        missing = part.start + np.flatnonzero(~np.isfinite(raw.values[part]))
        empty, first_empty = empty + missing.size, missing.min(initial=first_empty)
    for rows, again in _given(raw):
        differing = rows[1:][again & (np.diff(raw.values[rows]) != 0)]
        repeats, clashes = repeats + int(again.sum()), clashes + differing.size
        first_clash = differing.min(initial=first_clash)
    return _Survey(empty, first_empty, repeats, clashes, first_clash)


def _cleaned(raw: Channel, survey: _Survey) -> Channel | None:
    """Without the rows that have no value. Of rows with one time, the last is kept."""
    if survey.empty == raw.time.size:
        return None
    if not (survey.empty or survey.repeats):
        return raw
    arrays = [(Growing(raw.store, a.dtype), a) for a in (raw.time, raw.values, raw.lines)]
    for rows, again in _given(raw):
        for growing, array in arrays:
            growing.append(array[rows[:-1][~again]])
    for growing, array in arrays:
        growing.append(array[rows[-1:]])
    time, values, lines = (growing.finish() for growing, _ in arrays)
    return Channel(time, values, lines, raw.store, raw.place)


def make_channels(
    name: str,
    clock: Channel,
    signals: Mapping[str, Array],
    needed: Collection[str],
    notes: list[str],
) -> dict[str, Channel]:
    """`clock` has the time and the line of each row."""
    time, store = clock.time, clock.store
    steps = (np.diff(time[part]) for part in pieces(time.size, store, beyond=1))
    if time[0] > time[-1] and all((step <= 0).all() for step in steps):
        notes.append("the newest row came first, so the rows were read from the last")
        time, lines = store.apply(np.asarray, time[::-1]), clock.lines[::-1]
        clock = replace(clock, time=time, lines=lines)
        signals = {signal: values[::-1] for signal, values in signals.items()}
    for row in clock.before_pauses(-np.inf, -np.finfo(float).tiny):
        raise InputError(
            f"{name}, {clock.where(row + 1)}: the time goes back from {time[row]:.15g} to "
            f"{time[row + 1]:.15g} s: sort the rows, or split the file there"
        )
    channels, repeats = {}, []
    for signal, values in signals.items():
        raw = replace(clock, values=values)
        survey = _survey(raw)
        if channel := _cleaned(raw, survey):
            channels[signal] = channel
        if signal not in needed:
            continue
        if not channel:
            raise InputError(f"{name}: the column for {signal} has no values from {raw.where(0)}")
        if survey.clashes > max(_MOST_REPEATS * (time.size - survey.empty), 1):
            raise InputError(
                f"{name}, {raw.where(survey.first_clash)}: the time repeats with other values, as "
                f"in {survey.clashes} rows in all: save the time with more digits, or give --rate"
            )
        repeats += [survey.first_clash] if survey.clashes else []
        if survey.empty:
            first = raw.where(survey.first_empty)
            notes.append(f"{signal} has no value in {survey.empty} row(s), the first on {first}")
    if repeats:
        notes.append(f"{clock.where(min(repeats))} repeats a time: of such rows the last counts")
    return channels


def check_overlap(name: str, channels: Mapping[str, Channel], notes: list[str]) -> None:
    """One channel that starts late or ends early shortens the log for all."""
    starts, ends = ({s: float(c.time[end]) for s, c in channels.items()} for end in (0, -1))
    whole = max((ends[signal] - starts[signal] for signal in channels), default=0)
    if whole <= _LEAST_LOSS:
        return
    late, early = max(starts, key=starts.__getitem__), min(ends, key=ends.__getitem__)
    shared = ends[early] - starts[late]
    if shared < 0 or whole - shared <= max(_LEAST_LOSS, 0.1 * whole):
        return
    first = min(starts.values())
    signal = late if starts[late] - first > max(ends.values()) - ends[early] else early
    finding = (
        f"{signal} has values only from {starts[signal] - first:.6g} to {ends[signal] - first:.6g} "
        f"s after the start, which leaves {shared:.3g} of the log's {whole:.6g} s"
    )
    if shared < min(_LEAST_LOSS, 0.05 * whole):
        raise InputError(f"{name}: {finding}: give it another column or a constant with --map")
    notes.append(finding)


def plan_steps(
    name: str, channels: Mapping[str, Channel], period: float, notes: list[str]
) -> tuple[Array, NDArray[np.intp]]:
    """The times at which all the channels are known, and the steps that follow a gap."""
    start = max(channel.time[0] for channel in channels.values())
    end = min(channel.time[-1] for channel in channels.values())
    gaps = sorted(
        {
            (channel.time[row], channel.time[row + 1], channel.where(row + 1))
            for channel in channels.values()
            for row in channel.before_pauses(channel.longest_bridge)
        }
    )
    spans, resumes = [], start
    for stops, goes_on, _ in [*gaps, (end, end, "")]:
        if min(stops, end) >= resumes:
            spans.append((resumes, min(stops, end)))
        resumes = max(resumes, goes_on)
    if not spans:
        raise InputError(f"{name}: at no time do {', '.join(channels)} all have a value")
    counts = [int(min((last - first + _SAME_TIME) / period, 1e18)) + 1 for first, last in spans]
    samples = max(channel.time.size for channel in channels.values())
    if sum(counts) > (most := min(max(_THIN * samples, _MOST_THIN_STEPS), _MOST_STEPS)):
        raise InputError(
            f"{name} spans {end - start:.6g} s with {samples:,} samples, which is over {most:,} "
            f"steps of {period:g} s: split it, or give the time's unit, as in "
            '--map "time=COLUMN [ms]"'
        )
    if gaps:
        notes.append(
            f"{len(gaps)} gap(s), the first of {gaps[0][1] - gaps[0][0]:.3g} s before "
            f"{gaps[0][2]}: no step runs in a gap, and the controller is reset after it"
        )
    _note_interpolation(channels.values(), period, notes)
    logged = next(iter(channels.values()))
    times = (
        _snapped(first + period * np.arange(part.start, part.stop), logged.time)
        for (first, _), count in zip(spans, counts, strict=True)
        for part in pieces(count, logged.store)
    )
    return logged.store.joined(times), np.cumsum(counts)[:-1]


def _snapped(times: Array, logged: Array) -> Array:
    """The log's own numbers where they mean the same, so that trace and log can be joined."""
    nearest = logged[np.searchsorted(logged, times - _SAME_TIME).clip(max=logged.size - 1)]
    return np.where(abs(nearest - times) <= _SAME_TIME, nearest, times.round(9))


def _note_interpolation(channels: Collection[Channel], period: float, notes: list[str]) -> None:
    slowest = max(channels, key=lambda channel: channel.interval)
    usual = slowest.interval
    if usual and abs(usual - period) > 0.01 * period:
        notes.append(f"samples at {1 / usual:.4g} Hz were interpolated to {1 / period:.4g} Hz")
    late = slowest.before_pauses(1.9 * usual, slowest.longest_bridge)
    if (first := next(late, None)) is not None:
        notes.append(
            f"{1 + sum(1 for _ in late)} short gap(s) were interpolated, the first before "
            f"{slowest.where(first + 1)}"
        )
