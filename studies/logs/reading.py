"""A log file, as the signals that a controller reads."""

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from itertools import chain, islice
from pathlib import Path

import numpy as np

from ...base.errors import InputError
from ...base.text_files import open_text
from ...codegen.design.signals import Array
from ...vehicle.parameters import Vehicle
from .headings import Column, checked_wishes, find_column
from .layout import Layout, find_layout
from .plausibility import KINDS
from .signals import STAND_INS, conversion, unit_of
from .table import Table, read_table
from .timeline import Channel, make_channels

_MOST_TITLE_LINES = 300
_DAY = 86400.0  # s
_WHEEL = "steering_wheel"


@dataclass(frozen=True)
class Source:
    """Where a signal came from."""

    column: Column
    factor: float  # from the column's numbers to the signal, without sign and steering ratio
    at_steering_wheel: bool = False


@dataclass(frozen=True)
class Log:
    name: str
    header_line: int
    rows: int
    channels: dict[str, Channel]  # with those that are only there to check the others
    sources: dict[str, Source]
    used: list[str]  # the signals whose columns were needed
    notes: list[str]


def read_log(
    path: Path,
    required: Collection[str],
    optional: Collection[str],
    units: Mapping[str, str],
    wishes: Mapping[str, str],
    car: Vehicle | None,
    rate: float | None = None,
) -> Log:
    """`wishes` name the column of a signal. With a `rate`, rows are evenly spaced in time."""
    if rate is not None and not (isinstance(rate, int | float) and 0 < rate < math.inf):
        raise InputError(f"the rate must be a positive number of rows a second, not {rate!r}")
    name = str(path)
    known = list(dict.fromkeys(["time", *required, *optional, *KINDS, _WHEEL, "lateral_speed"]))
    wishes = checked_wishes(wishes, known)
    with open_text(path) as file:
        head = list(islice(file, _MOST_TITLE_LINES))
        layout = find_layout(
            head, lambda cells: sum(bool(find_column(s, cells, wishes.get(s))) for s in known)
        )
        if layout is None:
            raise InputError(
                f"{name} has no rows of numbers in its first {len(head)} line(s): "
                "is it the right file?"
            )
        where = f"{name}, line {max(layout.header_line, 1)}"
        found = _find_columns(where, layout, known, wishes)
        if "steer" not in wishes and _WHEEL in found and (_WHEEL in wishes or "steer" not in found):
            found["steer"] = found[_WHEEL]
        if rate is not None:
            found.pop("time", None)
        asked = [*([] if rate else ["time"]), *(s for s in required if s != "time")]
        asked += [s for s in optional if _columns_for(s, found)]
        if missing := [s for s in asked if not _columns_for(s, found)]:
            raise _missing(where, layout, missing)
        used = list(dict.fromkeys(chain.from_iterable(_columns_for(s, found) for s in asked)))
        sources = _sources(where, found, used, units, car)
        columns = {signal: source.column for signal, source in sources.items()}
        table = read_table(name, chain(head, file), layout, columns, used)

    time = np.arange(table.lines.size) / rate if rate else _time(name, table, sources["time"])
    values = {s: _converted(v, sources[s], car) for s, v in table.values.items()} | {"time": time}
    needed = {source for s in required if s != "time" for source in _columns_for(s, found)}
    channels = make_channels(name, time, table.lines, values, needed, table.notes)
    for signal in asked:
        if signal not in found and (derived := _derived(signal, channels)):
            channels[signal] = derived
            table.notes.append(f"{signal} comes from {' and '.join(STAND_INS[signal].sources)}")
        elif signal not in channels and signal in required:
            raise InputError(f"{name}: the columns that give {signal} share no time")
        elif signal not in channels:
            table.notes.append(f"{signal} has no values, so nothing is scored against it")
    return Log(name, layout.header_line, time.size, channels, sources, used, table.notes)


def _derived(signal: str, channels: Mapping[str, Channel]) -> Channel | None:
    sources, formula = STAND_INS[signal]
    if not all(source in channels for source in sources):
        return None
    first, *others = (channels[source] for source in sources)
    values = formula(first.time, first.values, *(other.at(first.time) for other in others))
    kept = np.isfinite(values)
    return Channel(first.time[kept], values[kept], first.lines[kept]) if kept.any() else None


def _find_columns(
    where: str, layout: Layout, signals: list[str], wishes: Mapping[str, str]
) -> dict[str, list[Column]]:
    found = {}
    for signal in signals:
        if columns := find_column(signal, layout.headings, wishes.get(signal)):
            found[signal] = [replace(c, unit=c.unit or layout.units[c.index]) for c in columns]
        elif signal in wishes:
            raise InputError(
                f"{where}: there is no column {wishes[signal]!r} for {signal}: {_listed(layout)}"
            )
    # A column that was given to one signal is no other's just by its name.
    taken = {found[signal][0].index for signal in wishes}
    return {s: c for s, c in found.items() if s in wishes or c[0].index not in taken}


def _columns_for(signal: str, found: Collection[str]) -> tuple[str, ...]:
    """The signals whose columns give this one; none if the log cannot."""
    if signal in found:
        return (signal,)
    sources = STAND_INS[signal].sources if signal in STAND_INS else ()
    return sources if all(source in found for source in sources) else ()


def _sources(
    where: str,
    found: Mapping[str, list[Column]],
    used: list[str],
    units: Mapping[str, str],
    car: Vehicle | None,
) -> dict[str, Source]:
    sources = {}
    for signal in dict.fromkeys([*used, *(s for s in KINDS if s in found)]):
        column, *others = columns = found[signal]
        at_wheel = signal == "steer" and columns is found.get(_WHEEL)
        try:
            if others:
                raise InputError(
                    f"column {others[0].index + 1} could be {signal} too: "
                    f"choose with --map '{signal}=#{column.index + 1}'"
                )
            if at_wheel and car is None:
                raise InputError("a steering-wheel angle needs the steering ratio: give --vehicle")
            factor = conversion(
                _WHEEL if at_wheel else signal, column.unit, unit_of(signal, units), car
            )
            sources[signal] = Source(column, factor, at_wheel)
        except InputError as error:
            if signal in used:
                raise InputError(f"{where}, column {column.heading!r}: {error}") from None
    return sources


def _converted(values: Array, source: Source, car: Vehicle | None) -> Array:
    ratio = car.steering_ratio if car and source.at_steering_wheel else 1.0
    return values * (source.column.sign * source.factor / ratio)


def _time(name: str, table: Table, source: Source) -> Array:
    time = table.values["time"]
    if np.isnan(time).any():
        raise InputError(f"{name}, line {table.lines[np.isnan(time).argmax()]} has no time")
    if table.has_clock:
        time = time + _DAY * np.cumsum(abs(np.diff(time, prepend=time[0]) + _DAY) < 60)  # midnight
        since_start: Array = np.round(time - time.min(), 6)
        return since_start
    # 570 ms times 0.001 is not the float nearest to 0.57 s.
    return time if source.factor == 1 else np.round(time * source.factor, 9)


def _missing(where: str, layout: Layout, signals: list[str]) -> InputError:
    column = "COLUMN" if layout.header_line else "#NUMBER"
    cure = f"name each with --map '{signals[0]}={column}'"
    if "time" in signals:
        cure += ", or give --rate for the time"
    return InputError(f"{where}: no column for {', '.join(signals)}: {cure}; {_listed(layout)}")


def _listed(layout: Layout) -> str:
    if not layout.header_line:
        return "the log has no header"
    return f"the header has {', '.join(map(repr, layout.headings)):.400}"
