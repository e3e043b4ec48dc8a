"""Read a MATLAB file: through SciPy, or through h5py if it is of version 7.3."""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import AbstractContextManager, ExitStack, contextmanager
from functools import lru_cache, partial
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ....base.errors import InputError
from ....base.extras import import_extra
from ....base.units import find_unit
from ....codegen.design.signals import Array
from ..headings import Column
from ..recording import MOST_COLUMNS, MOST_SAMPLES, Recording, Table, numbered
from ..store import Store, pieces
from .damage import library_reading, tried_first

_KIND = "a MATLAB file"
_CLOCK = re.compile(r"(t|tout|zeit|time(s|stamps?|_?(?:s|ms|us|ns))?)|(t|time)_.+|.+_(t|time)")
_VALUES = ("value", "values", "data", "samples")
_MOST_VALUES_IN_MEMORY = 30_000_000  # SciPy reads a variable whole
_DEEPEST = 8  # structs inside each other

_Path = tuple[str | int, ...]


class _Vector(NamedTuple):
    path: _Path  # to the array
    size: int
    column: int | None = None  # of a matrix
    name: str = ""
    unit: str = ""


def open_matlab(path: Path, is_hdf5: bool, store: Store) -> AbstractContextManager[Recording]:
    """Every vector is a channel, and so is each column of a matrix, also inside structs."""
    library = import_extra("h5py" if is_hdf5 else "scipy.io", "logs", _KIND)
    return tried_first(path, _KIND, lambda: _open(library, path, is_hdf5, store))


@contextmanager
def _open(library: Any, path: Path, is_hdf5: bool, store: Store) -> Iterator[Recording]:
    with ExitStack() as stack:
        with library_reading(path, _KIND):
            names, load = _hdf5(library, path, stack) if is_hdf5 else _version_5(library, path)
            units = load("units") if "units" in names else None
            vectors = [v for name in names for v in _vectors(load(name), (name,), name, units)]
        if not vectors:
            raise InputError(
                f"{path} has no vectors of numbers: if it holds a table, a timetable or a "
                "timeseries, which only MATLAB can read, save its columns as vectors"
            )
        if not (clocks := _clocks(vectors)):
            vectors, clocks = _paired(vectors)
        if timed := len(set(clocks.values())) > 1:
            vectors = [vector for vector in vectors if clocks.get(vector, vector) != vector]

        def samples(vector: _Vector, factor: float = 1.0) -> Array:
            if vector.size > MOST_SAMPLES:
                raise InputError(f"{path}: {vector.name} has over {MOST_SAMPLES:,} samples")
            array = load(str(vector.path[0]))
            for step in vector.path[1:]:
                array = array[step]
            read = (_piece(array, vector.column, part) for part in pieces(vector.size))
            return store.joined(factor * piece for piece in read)

        def read(columns: Mapping[str, Column], needed: Collection[str]) -> list[Table]:
            chosen = {signal: vectors[column.index] for signal, column in columns.items()}
            groups: dict[_Vector | None, dict[str, Array]] = defaultdict(dict)
            with library_reading(path, _KIND):
                for signal, vector in _of_one_length(path, chosen, needed, timed).items():
                    groups[clocks[vector] if timed else None][signal] = samples(vector)
                for clock in filter(None, groups):
                    groups[clock]["time"] = samples(clock, _seconds(path, clock))
            return [
                Table(numbered(next(iter(values.values())).size, store), values)
                for values in groups.values()
            ]

        yield Recording([v.name for v in vectors], [v.unit for v in vectors], read, timed=timed)


def _version_5(scipy_io: Any, path: Path) -> tuple[list[str], Callable[[str], Any]]:
    variables = scipy_io.whosmat(str(path), appendmat=False)
    for name, shape, _ in variables:
        if math.prod(shape) > _MOST_VALUES_IN_MEMORY:
            raise InputError(f"{path}: {name} is too large to hold: save the file with -v7.3")

    @lru_cache(maxsize=1)
    def load(name: str) -> Any:
        options = {"appendmat": False, "variable_names": [name], "simplify_cells": True}
        return scipy_io.loadmat(str(path), **options)[name]

    return [name for name, *_ in variables if not name.startswith("__") and name != "None"], load


def _hdf5(h5py: Any, path: Path, stack: ExitStack) -> tuple[list[str], Callable[[str], Any]]:
    file = stack.enter_context(h5py.File(path, "r", locking=False))

    def plain(node: Any, depth: int = 0) -> Any:
        """As SciPy would give it, but with the numbers left in the file."""
        kind = node.attrs.get("MATLAB_class", b"")
        if depth > _DEEPEST or {"MATLAB_empty", "MATLAB_object_decode"} & set(node.attrs):
            return None
        inside = partial(plain, depth=depth + 1)
        if isinstance(node, h5py.Group):
            fields = {name: inside(node[name]) for name in node}
            # Each field of an array of structs is a list without a class.
            bare = (
                isinstance(fields[n], list) and "MATLAB_class" not in node[n].attrs for n in node
            )
            if fields and all(bare):
                rows = zip(*fields.values(), strict=True)
                return [dict(zip(fields, row, strict=True)) for row in rows]
            return fields
        if node.dtype == h5py.ref_dtype and node.size <= MOST_COLUMNS:
            return [inside(file[reference]) for reference in node[()].flat]
        if kind == b"char":
            return "".join(map(chr, node[()].flat)) if node.size < 200 else None
        return node

    return [name for name in file if not name.startswith("#")], lambda name: plain(file[name])


def _vectors(node: Any, path: _Path, name: str, unit: Any) -> Iterator[_Vector]:
    """`unit` is a text, or a struct with one for each name."""
    if len(path) > _DEEPEST:
        return
    if isinstance(node, dict):
        fields = {key.lower(): value for key, value in node.items()}
        unit = fields.get("units", fields.get("unit", unit))
        if isinstance(label := fields.get("label"), str) and label:  # as Simulink logs it
            name = f"{name.rpartition('.')[0]}.{label}".lstrip(".")
        for key, value in node.items():
            holds_values = key.lower() in _VALUES and not isinstance(value, dict)
            own = unit if holds_values or isinstance(unit, dict) else None
            yield from _vectors(value, (*path, key), name if holds_values else f"{name}.{key}", own)
    elif isinstance(node, list) or (isinstance(node, np.ndarray) and node.dtype == object):
        for index, value in enumerate(node[:MOST_COLUMNS]):
            yield from _vectors(value, (*path, index), f"{name}({index + 1})", None)
    elif hasattr(node, "shape") and node.dtype.kind in "biuf" and 0 < len(node.shape) < 3:
        unit = unit.get(path[-1]) if isinstance(unit, dict) else unit
        size, width = max(node.shape), min(node.shape) if len(node.shape) == 2 else 1
        text = unit.strip() if isinstance(unit, str) else ""
        if size > 1 and width == 1:
            yield _Vector(path, size, None, name, text)
        elif size > 1:
            yield from (_Vector(path, size, i, f"{name}_{i + 1}", text) for i in range(width))


def _piece(array: Any, column: int | None, part: slice) -> Array:
    """The samples run along a matrix's longer side."""
    if len(array.shape) == 1:
        return np.asarray(array[part], float)
    is_tall = array.shape[0] >= array.shape[1]
    return np.asarray(array[part, column or 0] if is_tall else array[column or 0, part], float)


def _clocks(vectors: list[_Vector]) -> dict[_Vector, _Vector]:
    """For each vector, the nearest times of its length, if it is clear which those are."""
    clocks = defaultdict(list)
    for vector in vectors:
        if vector.column is None and (match := _CLOCK.fullmatch(_last(vector))):
            clocks[vector.size].append((vector, bool(match[1])))

    def nearness(vector: _Vector, clock: _Vector, is_plain: bool) -> tuple[int, bool, bool]:
        home, own = clock.path[:-1], _last(vector)
        named = re.fullmatch(rf"(t|time)_{(e := re.escape(own))}|{e}_(t|time)", _last(clock))
        return len(home) if vector.path[: len(home)] == home else -1, bool(named), is_plain

    found = {}
    for vector in vectors:
        ranks = {clock: nearness(vector, clock, plain) for clock, plain in clocks[vector.size]}
        top = max(ranks.values(), default=None)
        if len(best := [clock for clock in ranks if ranks[clock] == top]) == 1:
            found[vector] = best[0]
    return found


def _paired(vectors: list[_Vector]) -> tuple[list[_Vector], dict[_Vector, _Vector]]:
    """Several matrices of two columns are channels, each with its times in the first."""
    widths = Counter(vector.path for vector in vectors)
    clocks = {
        values._replace(name=values.name.removesuffix("_2")): times._replace(unit="s")
        for times, values in pairwise(vectors)
        if widths[values.path] == 2 and values.column == 1
    }
    return (list(clocks), clocks) if len(clocks) > 1 else (vectors, {})


def _last(vector: _Vector) -> str:
    return str(vector.path[-1]).lower()


def _seconds(path: Path, clock: _Vector) -> float:
    suffix = re.search("(?<=time)_?([mun]s)$", _last(clock))
    text = clock.unit or (suffix[1] if suffix else "s")
    if (unit := find_unit(text, "s")) is None:
        raise InputError(f"{path}: {text[:40]!r} of {clock.name} is no unit of time")
    return unit.size


def _of_one_length(
    path: Path, chosen: dict[str, _Vector], needed: Collection[str], timed: bool
) -> dict[str, _Vector]:
    """Where all share one time, those that fit it."""
    if timed or not chosen:
        return chosen
    first = chosen.get("time") or next(iter(chosen.values()))
    for signal, vector in chosen.items():
        if vector.size != first.size and signal in needed:
            raise InputError(
                f"{path}: {vector.name} has {vector.size} samples and {first.name} has "
                f"{first.size}: save its own times beside it, as {_last(vector)}_time"
            )
    return {signal: vector for signal, vector in chosen.items() if vector.size == first.size}
