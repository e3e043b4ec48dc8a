"""A log file, as the signals that a controller reads."""

import math
from collections import Counter
from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

from ...base.errors import InputError
from ...codegen.design.signals import Array
from ...vehicle.parameters import Vehicle
from .clocks import clock_key, own_clocks, unused_clocks
from .faults import LARGEST, least_impossible
from .formats.opening import open_recording
from .headings import Column, Headings, checked_wishes
from .mixes import Mix
from .plausibility import KINDS
from .recording import Recording, Table
from .signals import columns_for, derive, stand_in, to_si
from .sources import WHEEL, Source, count_known, find_columns, hint, missing, source_of
from .store import Store, pieces
from .timeline import Channel, check_overlap, make_channels

_DAY = 86400.0  # s


@dataclass(frozen=True)
class Log:
    name: str
    where: str  # the file, and the line of its header
    rows: int
    channels: dict[str, Channel]  # with those that are only there to check the others
    sources: dict[str, Source]
    used: list[str]  # the signals whose columns were needed
    notes: list[str]
    store: Store
    repeated: set[str]  # headings that several columns have

    def car_signal(
        self, name: str, units: Mapping[str, str], car: Vehicle | None
    ) -> Channel | None:
        """In SI units, whatever the controller has, and derived if need be."""
        with suppress(InputError):  # a controller's signal only shares its name with a car's
            channel = derive(name, dict(self.channels), units, car, [])
            if channel is None or (factor := to_si(name, units, car)) == 1:
                return channel
            return channel.computed(lambda time: factor * channel.at(time))
        return None


def read_log(
    path: Path,
    required: Collection[str],
    optional: Collection[str],
    units: Mapping[str, str],
    wishes: Mapping[str, str | float],
    car: Vehicle | None,
    rate: float | None = None,
    dbc: Path | None = None,
    *,
    prefer_wheel: bool = False,
    trust_log: bool = False,
) -> Log:
    """`wishes` name the column of a signal. With a `rate`, rows are evenly spaced in time.

    With `prefer_wheel`, `steer` comes from the steering wheel's angle even if the log has both.
    With `trust_log`, impossible values are noted and kept.
    """
    if rate is not None and not (isinstance(rate, int | float) and 0 < rate < math.inf):
        raise InputError(f"the rate must be a positive number of rows a second, not {rate!r}")
    name, store = str(path), Store()
    known = list(dict.fromkeys(["time", *required, *optional, *KINDS, WHEEL, "lateral_speed"]))
    named = checked_wishes(wishes, known)
    with open_recording(
        path, dbc, partial(count_known, signals=known, wishes=named), store
    ) as file:
        line = file.header_line
        where = name if line is None else f"{name}, {file.place} {max(line, 1)}"
        if file.timed and (rate or "time" in named):
            raise InputError(f"{name} has a time for each channel: give no other, and no --rate")
        headings = Headings(file.headings, file.units, line is None, file.from_bus)
        found = find_columns(where, headings, known, named)
        by_wheel = prefer_wheel or WHEEL in named or "steer" not in found
        if "steer" not in named and WHEEL in found and by_wheel:
            found["steer"] = found[WHEEL]
        timed = rate is not None or file.timed
        if timed:
            found.pop("time", None)
        asked = [*([] if timed else ["time"]), *(s for s in required if s != "time")]
        asked += [s for s in optional if _is_known_exactly(s, found)]
        taken = {column.index for columns in found.values() for column in columns}
        if absent := [s for s in asked if not columns_for(s, found)]:
            raise missing(where, headings, absent, taken)
        used = list(dict.fromkeys(s for signal in asked for s in columns_for(signal, found)))
        sources = {}
        for signal in dict.fromkeys([*used, *(s for s in KINDS if s in found)]):
            try:
                sources[signal] = source_of(signal, found, units, car)
            except InputError as error:
                if signal in used:
                    heading = found[signal][0].heading
                    raise InputError(f"{where}, column {heading!r}: {error}") from None
        parts = {part.key: part for s in sources for part in _parts(s, sources[s], car)}
        columns = {key: part.column for key, part in parts.items()}
        in_use = {key: columns[key] for key, part in parts.items() if part.signal in used}
        clocks = {} if line is None else own_clocks(headings, in_use)
        tables = file.read(
            columns | {clock_key(clock): clock for clock in clocks.values()},
            list(in_use),
        )

    notes = [*file.notes, *(note for table in tables for note in table.notes)]
    notes += [note for table in tables for note in unused_clocks(table, clocks, store)]
    if car or len(KINDS.keys() & set(used)) > 1:  # or else it may be no car's log
        for part in parts.values():
            notes += _screen(part, tables, file.place, units, car, store, keep=trust_log)
    needed = {source for s in required if s != "time" for source in columns_for(s, found)}
    channels = _channels(name, file, tables, parts, needed, rate, store, notes)
    for signal, source in sources.items():
        if isinstance(source.column, Mix):
            _add_mix(signal, source, source.column, channels, car)
    check_overlap(name, {s: channels[s] for s in used if s in needed and s in channels}, notes)
    for signal in asked:
        count = len(notes)
        if derive(signal, channels, units, car, notes) is None and signal in required:
            raise InputError(f"{name}: the columns that give {signal} share no time")
        if signal not in channels:
            notes.append(f"{signal} has no values, so nothing is scored against it")
        elif len(notes) > count and not _is_known_exactly(signal, found):
            nearest = hint(headings, [signal], taken).removesuffix("; ")
            notes[-1] += f" (if the log has it, use --map; {nearest})" if nearest else ""
    rows = max(table.lines.size for table in tables)
    repeated = {heading for heading, count in Counter(file.headings).items() if count > 1}
    return Log(name, where, rows, channels, sources, used, notes, store, repeated)


def _is_known_exactly(signal: str, found: Collection[str]) -> bool:
    option = stand_in(signal, found)
    return signal in found or (option is not None and not option.caveat)


@dataclass(frozen=True)
class _Part:
    """A column that gives a signal, or one term of it."""

    key: str
    signal: str
    column: Column
    gain: float


def _parts(signal: str, source: Source, car: Vehicle | None) -> Iterator[_Part]:
    column, ratio = source.column, _ratio(source, car)
    if not isinstance(column, Mix):
        yield _Part(signal, signal, column, column.sign * source.factor / ratio)
        return
    for number, (term, factor) in enumerate(zip(column.terms, source.term_factors, strict=True)):
        yield _Part(_term_key(signal, number), signal, term, term.sign * factor / ratio)


def _term_key(signal: str, number: int) -> str:
    return f"term {number + 1} of {signal}"


def _ratio(source: Source, car: Vehicle | None) -> float:
    return car.steering_ratio if car and source.at_steering_wheel else 1.0


def _screen(
    part: _Part,
    tables: list[Table],
    place: str,
    units: Mapping[str, str],
    car: Vehicle | None,
    store: Store,
    *,
    keep: bool,
) -> list[str]:
    """Take a column's impossible values out of its table, and give the note."""
    table = next((table for table in tables if part.key in table.values), None)
    if table is None or part.signal not in LARGEST:
        return []
    try:
        largest = LARGEST[part.signal] / abs(part.gain * to_si(part.signal, units, car))
    except InputError:  # a controller's signal only shares its name with a car's
        return []
    logged = table.values[part.key]
    if (limit := least_impossible(logged, largest, store)) == math.inf:
        return []
    cleaned, count, first = store.without(lambda piece: abs(piece) >= limit, logged)
    table.values[part.key] = logged if keep else cleaned
    return [
        f"column {part.column.heading!r} has {count} impossible value(s), the first "
        f"{logged[first]:g} on {place} {table.lines[first]}: "
        + ("they were kept, as the log is trusted" if keep else "they count as missing")
    ]


def _channels(
    name: str,
    file: Recording,
    tables: list[Table],
    parts: Mapping[str, _Part],
    needed: Collection[str],
    rate: float | None,
    store: Store,
    notes: list[str],
) -> dict[str, Channel]:
    """The time is that of the table with the most samples."""
    channels: dict[str, Channel] = {}
    wanted = [key for key, part in parts.items() if part.signal in needed]
    for table in sorted(tables, key=lambda table: table.lines.size):
        if not (size := table.lines.size):
            continue
        if rate:
            time = store.joined(np.arange(p.start, p.stop) / rate for p in pieces(size))
        else:
            factor = 1.0 if file.timed else abs(parts["time"].gain)
            time = _time(f"{name}, {file.place}", table, factor, store)
        values = {
            key: logged if gain == 1 else store.apply(partial(np.multiply, gain), logged)
            for key, logged in table.values.items()
            if key != "time" and (gain := parts[key].gain)
        }
        clock = Channel(time, time, table.lines, store, file.place)
        channels |= make_channels(name, clock, values | {"time": time}, wanted, notes)
    if not channels or (absent := [key for key in wanted if key not in channels]):
        what = repr(parts[absent[0]].column.heading) if channels else "any signal that is needed"
        raise InputError(f"{name} has no samples of {what}")
    return channels


def _add_mix(
    signal: str, source: Source, mix: Mix, channels: dict[str, Channel], car: Vehicle | None
) -> None:
    terms = [channels.pop(_term_key(signal, number), None) for number in range(len(mix.terms))]
    if len(present := list(filter(None, terms))) < len(terms):
        return
    constant, gain = mix.constant * source.factor / _ratio(source, car), mix.sign * mix.weight
    fastest = max(present, key=lambda term: term.time.size, default=channels["time"])

    def total(time: Array) -> Array:
        return gain * sum((term.at(time) for term in present), np.full(time.size, constant))

    if channel := fastest.computed(total):
        channels[signal] = channel


def _time(where: str, table: Table, factor: float, store: Store) -> Array:
    time = table.values["time"]
    for part in pieces(time.size, store):
        if (unknown := np.flatnonzero(~np.isfinite(time[part]))).size:
            raise InputError(f"{where} {table.lines[part][unknown[0]]} has no time")
    if not table.has_clock:
        # 570 ms times 0.001 is not the float nearest to 0.57 s.
        return time if factor == 1 else store.apply(lambda t: np.round(t * factor, 9), time)

    def past_midnights() -> Iterator[Array]:
        days, last = 0, time[0]
        for part in pieces(time.size, store):
            passed = days + np.cumsum(abs(np.diff(time[part], prepend=last) + _DAY) < 60)
            days, last = passed[-1], time[part][-1]
            yield time[part] + _DAY * passed

    earliest = min(piece.min() for piece in past_midnights())
    return store.joined(np.round(piece - earliest, 6) for piece in past_midnights())
