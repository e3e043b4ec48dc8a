"""Read an ASAM MDF file through asammdf."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from contextlib import AbstractContextManager, ExitStack, contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from ....base.errors import InputError
from ....base.extras import import_extra
from ....codegen.design.signals import Array
from ..headings import Column
from ..recording import MOST_SAMPLES, Recording, Table, numbered
from ..store import Growing, Store
from .codes import means_invalid
from .damage import damaged, library_reading, tried_first

_KIND = "an MDF file"
_BYTES_AT_ONCE = 4 << 20
_TIME = 1  # the kind of a master channel, which may also be an angle, a distance or an index


def open_mdf(path: Path, store: Store) -> AbstractContextManager[Recording]:
    asammdf = import_extra("asammdf", "logs", _KIND)
    return tried_first(path, _KIND, lambda: _open(asammdf, path, store))


@contextmanager
def _open(asammdf: Any, path: Path, store: Store) -> Iterator[Recording]:
    with ExitStack() as stack:
        with library_reading(path, _KIND):
            # Given a name, asammdf maps the whole file into memory.
            file = stack.enter_context(path.open("rb"))
            mdf = stack.enter_context(asammdf.MDF(file, process_bus_logging=False))
            mdf.configure(read_fragment_size=_BYTES_AT_ONCE)
            places = list(_timed_channels(mdf))
            headings = [mdf.groups[group].channels[index].name for group, index in places]
            units = [_unit(mdf.groups[group].channels[index]) for group, index in places]
        frames = [heading.startswith("CAN_") and "Frame" in heading for heading in headings]
        if not places:
            raise InputError(f"{path} has no channel that was recorded against time")
        if all(frames):
            raise InputError(f"{path} is a raw CAN log: give --dbc FILE to decode it")

        def read(columns: Mapping[str, Column], needed: Collection[str]) -> list[Table]:
            groups: dict[int, dict[str, int]] = defaultdict(dict)
            for signal, column in columns.items():
                group, index = places[column.index]
                groups[group][signal] = index
            with library_reading(path, _KIND):
                return [_table(path, mdf, *group, needed, store) for group in groups.items()]

        yield Recording(headings, units, read, timed=True)


def _timed_channels(mdf: Any) -> Iterator[tuple[int, int]]:
    for number, group in enumerate(mdf.groups):
        master = mdf.masters_db.get(number)
        if master is None:
            is_timed = group.uses_ld  # it takes the time of another group
        else:
            is_timed = getattr(group.channels[master], "sync_type", _TIME) <= _TIME
        if is_timed and group.channel_group.cycles_nr:
            yield from ((number, index) for index in range(len(group.channels)) if index != master)


def _unit(channel: Any) -> str:
    """The channel's own comes before that of its conversion."""
    return str(getattr(channel, "unit", "") or getattr(channel.conversion, "unit", "")).strip()


def _table(
    path: Path, mdf: Any, group: int, indices: dict[str, int], needed: Collection[str], store: Store
) -> Table:
    records = mdf.groups[group].channel_group
    if records.cycles_nr > MOST_SAMPLES:
        raise InputError(f"{path} has over {MOST_SAMPLES:,} samples of a channel: split it")
    at_once = max(_BYTES_AT_ONCE // max(records.samples_byte_nr, 64), 1)
    time, arrays = Growing(store), {signal: Growing(store) for signal in indices}
    channels = list(dict.fromkeys(indices.values()))
    for first in range(0, records.cycles_nr, at_once):
        count = min(at_once, records.cycles_nr - first)
        signals = mdf.select(
            [(None, group, index) for index in channels],
            record_offset=first,
            record_count=count,
            raw=True,
            copy_master=False,
        )
        if any(len(signal) != count for signal in signals):
            raise damaged(path, _KIND, "samples are missing")
        time.append(signals[0].timestamps)
        for name in list(arrays):
            signal = signals[channels.index(indices[name])]
            if (samples := _physical(signal)) is not None:
                invalid = False if signal.invalidation_bits is None else signal.invalidation_bits
                arrays[name].append(np.where(invalid, np.nan, samples))
            elif name in needed:
                raise InputError(f"{path}: channel {signal.name!r} holds text or arrays")
            else:
                del arrays[name]
    values = {name: array.finish() for name, array in (arrays | {"time": time}).items()}
    return Table(numbered(records.cycles_nr, store), values)


def _physical(signal: Any) -> Array | None:
    """None for text or arrays. A value that is named instead of measured is NaN."""
    raw, conversion = signal.samples, signal.conversion
    values = conversion.convert(raw, ignore_value2text_conversions=True) if conversion else raw
    if values.ndim != 1 or values.dtype.kind not in "biuf":
        return None
    numbers: Array = values.astype(float)
    blocks = getattr(conversion, "referenced_blocks", None) or {}
    default = blocks.get("default_addr")
    is_scaled = any(hasattr(block, "convert") for block in blocks.values())
    for key, name in blocks.items():
        if not (key.startswith("text_") and isinstance(name, bytes)):
            continue
        entry = key.removeprefix("text_")
        low, high = (
            next((getattr(conversion, k) for k in keys if hasattr(conversion, k)), np.nan)
            for keys in ([f"{end}_{entry}", f"val_{entry}"] for end in ("lower", "upper"))
        )
        named, is_invalid = (raw >= low) & (raw <= high), means_invalid(name.decode("latin-1"))
        if low == high == 0 and not is_invalid:  # such as "standstill"
            if default is not None and not isinstance(default, bytes):
                numbers[named] = default.convert(raw[named])
        elif is_scaled or (is_invalid and signal.bit_count > 1):
            numbers[named] = np.nan
    return numbers
