"""Choose the columns that give each signal, or say which is missing."""

from collections.abc import Collection, Mapping
from dataclasses import asdict, dataclass
from typing import Any

from ...base.errors import InputError
from ...vehicle.parameters import Vehicle
from .headings import Column, Headings
from .mixes import Mix, UnclearError, wished
from .signals import conversion, unit_of
from .vbox import PACKED_CLOCK

WHEEL = "steering_wheel"
_LONGEST_LIST = 400  # characters


@dataclass(frozen=True)
class Source:
    """Where a signal came from."""

    column: Column
    factor: float  # from the column's numbers to the signal, without sign and steering ratio
    at_steering_wheel: bool = False
    term_factors: tuple[float, ...] = ()  # the same for each term of a mix

    def summary(self) -> dict[str, Any]:
        return asdict(self.column) | {"at_steering_wheel": self.at_steering_wheel}


def count_known(names: list[str], signals: Collection[str], wishes: Mapping[str, str]) -> int:
    headings, count = Headings(names), 0
    for signal in signals:
        try:
            found = wished(wishes[signal], headings) if signal in wishes else []
        except (UnclearError, InputError):
            continue
        count += any(column.index >= 0 for column in found or headings.of_signal(signal))
    return count


def find_columns(
    where: str, headings: Headings, signals: Collection[str], wishes: Mapping[str, str]
) -> dict[str, list[Column]]:
    found = {}
    for signal, wish in wishes.items():
        try:
            found[signal] = wished(wish, headings)
        except UnclearError as error:
            if error.columns:
                raise InputError(
                    f"{where}: {error.text!r} could be {_choices(error.columns)}: "
                    f"name one of them for {signal}"
                ) from None
            raise InputError(
                f"{where}: there is no column {error.text!r} for {signal}: "
                f"{hint(headings, [error.text])}{_listed(headings)}"
            ) from None
    # A column that was given to one signal is no other's just by its name.
    taken = {c.index for c, *_ in found.values() if not isinstance(c, Mix) or len(c.terms) == 1}
    for signal in signals:
        columns = [] if signal in wishes else headings.of_signal(signal)
        if columns and columns[0].index not in taken:
            found[signal] = columns
    return found


def source_of(
    signal: str, found: Mapping[str, list[Column]], units: Mapping[str, str], car: Vehicle | None
) -> Source:
    column, *others = columns = found[signal]
    at_wheel = signal == "steer" and columns is found.get(WHEEL)
    if others:
        same = others[0].heading == column.heading or "." not in column.heading
        raise InputError(
            f"column {others[0].index + 1}{'' if same else f' ({others[0].heading!r})'} could be "
            f"{signal} too: choose with --map '{WHEEL if at_wheel else signal}=#{column.index + 1}'"
        )
    if at_wheel and car is None:
        raise InputError("a steering-wheel angle needs the steering ratio: give --vehicle")
    if signal == "time" and isinstance(column, Mix):
        raise InputError("the time must be one column: name it, or give --rate")

    def factor(logged: str) -> float:
        logged = "s" if logged == PACKED_CLOCK else logged
        return conversion(WHEEL if at_wheel else signal, logged, unit_of(signal, units), car)

    terms = column.terms if isinstance(column, Mix) else ()
    return Source(column, factor(column.unit), at_wheel, tuple(factor(t.unit) for t in terms))


def missing(
    where: str, headings: Headings, signals: list[str], taken: Collection[int]
) -> InputError:
    column = "COLUMN" if any(headings.names) else "#NUMBER"
    cure = f"name each with --map '{signals[0]}={column}'"
    cure += ", or give --rate for the time" if "time" in signals else ", or give it a constant"
    return InputError(
        f"{where}: no column for {', '.join(signals)}: {cure}; "
        f"{hint(headings, signals, taken)}{_listed(headings)}"
    )


def hint(headings: Headings, names: list[str], taken: Collection[int] = ()) -> str:
    nearest = {name: headings.nearest(name, taken) for name in names[:12]}
    return "".join(
        f"nearest to {name}: {', '.join(repr(heading[:80]) for heading in found)}; "
        for name, found in nearest.items()
        if found
    )


def _choices(columns: list[Column]) -> str:
    return " or ".join(f"{column.heading!r} (#{column.index + 1})" for column in columns[:4])


def _listed(headings: Headings) -> str:
    if not any(headings.names):
        return "the log has no header"
    shown: list[str] = []
    for name in headings.names:
        if sum(map(len, shown)) + 2 * len(shown) > _LONGEST_LIST:
            break
        shown.append(repr(name[:80]))
    more = len(headings.names) - len(shown)
    return f"the header has {', '.join(shown)}" + (f" and {more} more" if more else "")
