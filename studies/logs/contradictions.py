"""Say in words which of a log's units or signs its own data contradict."""

from collections.abc import Mapping

import numpy as np

from ...base.errors import InputError
from ...base.units import find_unit
from ...codegen.design.signals import Array
from ...vehicle.parameters import Vehicle
from .faults import dead_sensors
from .mixes import Mix
from .plausibility import KINDS, WHEEL_SPEED, WHEEL_SPEEDS, Mistake, find_mistakes
from .reading import Log
from .sides import side_of_turns
from .signals import to_si
from .store import pieces
from .timeline import Channel

_BLOCK = 0.25  # s; means over this are free of vibration, and still show a swerve
_SAMPLES_A_BLOCK, _MOST_BLOCKS = 25, 16_000
_TOO_SLOW = 0.999  # s between rows
_TOO_FAST = 2e-5  # s; a time in days gives less, even at one row a second
_LATERAL = {"steer", "steer_rate", "yaw_rate", "accel_y", "sideslip", "roll", "roll_rate"}
_MIRROR = "no wheel speeds tell left from right, so a mirror image cannot be ruled out"
_LEAST_TURNING = 0.01  # rad/s
_ROUGH_RADIUS = 1.5  # the factor by which a guessed wheel_radius may be off


def refuse_contradiction(
    log: Log, units: Mapping[str, str], car: Vehicle | None, *, trust_log: bool
) -> bool:
    """Whether there is one, which for a trusted log is only a note."""
    if doubt := contradiction(log, units, car):
        if not trust_log:
            raise InputError(f"{doubt}; or --trust-log to go on as it is")
        log.notes.insert(0, doubt)
    with np.errstate(all="ignore"):  # a damaged file can hold any number
        log.notes.extend(
            f"{signal} hardly changes while {other} shows hard turns: if the sensor of column "
            f"{log.sources[signal].column.heading!r} is dead, the results are wrong"
            for signal, other in dead_sensors(_with_speed(_car_blocks(log, units, car), car), car)
            if signal in log.used
        )
    return bool(doubt)


def _with_speed(blocks: dict[str, Array], car: Vehicle | None) -> dict[str, Array]:
    if (
        car
        and "speed" not in blocks
        and (wheels := [blocks[w] for w in WHEEL_SPEEDS if w in blocks])
    ):
        return blocks | {"speed": car.wheel_radius * np.median(wheels, axis=0)}
    return blocks


def mirror_doubt(
    log: Log, units: Mapping[str, str], car: Vehicle | None, *, sides_matter: bool
) -> str | None:
    """A note if the sides matter or a lateral sign was reversed, and nothing confirms them."""
    lateral = [log.sources[signal].column for signal in log.used if signal in _LATERAL]
    if not lateral or not (sides_matter or any(column.sign < 0 for column in lateral)):
        return None
    blocks = _car_blocks(log, units, car)
    if side_of_turns(blocks) or (
        "yaw_rate" in blocks and blocks["yaw_rate"].std() < _LEAST_TURNING
    ):
        return None
    return f"{_MIRROR}: check that yaw_rate and steer are positive in a left turn"


def _car_blocks(log: Log, units: Mapping[str, str], car: Vehicle | None) -> dict[str, Array]:
    """In SI units, of the signals that were measured."""
    measured = {
        signal: log.channels[signal]
        for signal, source in log.sources.items()
        if signal in KINDS and signal in log.channels and source.column.index >= 0
    }
    try:
        factors = {signal: to_si(signal, units, car) for signal in measured}
    except ValueError:  # a signal of the controller only shares its name with a car's
        return {}
    return {s: factors[s] * means for s, means in _blocks(measured).items()} if measured else {}


@np.errstate(all="ignore")  # a damaged file can hold any number
def contradiction(log: Log, units: Mapping[str, str], car: Vehicle | None) -> str | None:
    """One line with the finding and the cure; None if the columns in use are above suspicion."""
    sources = {s: source for s, source in log.sources.items() if s in KINDS and s in log.channels}
    if len(sources.keys() & set(log.used)) < (1 if car else 2):
        return None
    interval = log.channels["time"].interval
    if interval >= _TOO_SLOW and "time" in log.used:
        return (
            f"{log.name}, {log.channels['time'].where(1)}: rows are {interval:g} s apart, "
            f"which no controller of a car can use: if the time is in ms, give "
            f"--map 'time={_column(log, 'time')} [ms]'"
        )
    if 0 < interval < _TOO_FAST:
        time = log.channels["time"].time
        return (
            f"{log.name}: rows are {interval:.3g} s apart, so the log lasts only "
            f"{time[-1] - time[0]:.3g} s: if the time's unit is days or hours, save it in seconds"
        )
    blocks = _car_blocks(log, units, car)
    sizes = {
        s: to_si(s, units, car) * (*sources[s].term_factors, sources[s].factor)[0] for s in blocks
    }
    side, blocks = side_of_turns(blocks), _with_speed(blocks, car)
    for signal, _ in list(dead_sensors(blocks, car)):  # it gets a note, as no unit would mend it
        if np.ptp(blocks[signal]) < 1e-12 and abs(blocks[signal][0]) < KINDS[signal].largest:
            del blocks[signal]
    if wheels := [blocks.pop(wheel) for wheel in WHEEL_SPEEDS if wheel in blocks]:
        blocks[WHEEL_SPEED] = np.median(wheels, axis=0)
    if not (found := find_mistakes(blocks, _BLOCK, sizes, car, side)):
        return None
    finding, mistakes = found
    # With the gross mistakes mended, a relation may tell that did not before.
    mended = blocks | {m.signal: m.factor * blocks[m.signal] for m in mistakes}
    _, more = find_mistakes(mended, _BLOCK, sizes, car, 0) or ("", [])
    if not {m.signal for m in more} & {m.signal for m in mistakes}:
        mistakes += more
    if "speed" not in sources and WHEEL_SPEED not in [mistake.signal for mistake in mistakes]:
        mistakes = [Mistake(WHEEL_SPEED, 1.0, None) if m.signal == "speed" else m for m in mistakes]
    mistakes = [
        mistake._replace(signal=signal)
        for mistake in mistakes
        for signal in (WHEEL_SPEEDS if mistake.signal == WHEEL_SPEED else [mistake.signal])
    ]
    if not (mistakes := [mistake for mistake in mistakes if mistake.signal in log.used]):
        return None
    start = f"{log.where}: {finding}"
    radius = _radius_doubt(log, blocks, mistakes, car)
    if not all(_has_cure(log, mistake) for mistake in mistakes):
        signals = ", ".join(mistake.signal for mistake in mistakes)
        return f"{start}: {radius and f'{radius}, or else '}check the unit and sign of {signals}"
    start += radius and f": {radius}. Otherwise"
    causes, cures = zip(*(_worded(log, mistake) for mistake in mistakes), strict=True)
    reversed_ = [m.signal for m in mistakes if m.factor < 0 and m.signal in _LATERAL]
    caveat = f" ({_MIRROR})" if reversed_ and not side else ""
    if side < 0 and len(reversed_) > 1:
        caveat = " (unless the left and right wheels are swapped)"
    seems = " it seems" if radius else ", so it seems"
    return f"{start}{seems} that {' and '.join(causes)}{caveat}: give {' '.join(cures)}"


def _has_cure(log: Log, mistake: Mistake) -> bool:
    column = log.sources[mistake.signal].column
    if mistake.unit and isinstance(column, Mix) and column.labeled:
        return False
    # A wheel's km/h and rad/s differ by no more than a rough radius does, so the label decides.
    return mistake.factor != 1 and not (mistake.unit == "km/h" and find_unit(column.unit, "rad/s"))


def _radius_doubt(
    log: Log, blocks: Mapping[str, Array], mistakes: list[Mistake], car: Vehicle | None
) -> str:
    """Advice, where another wheel_radius would explain what a unit of speed does."""
    blamed = {mistake.signal for mistake in mistakes}
    if not (car and {"speed", WHEEL_SPEED} <= blocks.keys() and blamed & {"speed", *WHEEL_SPEEDS}):
        return ""
    advice = f"check the vehicle's wheel_radius of {car.wheel_radius:g} m"
    if "speed" not in log.sources:
        return advice
    fast = abs(blocks["speed"]) >= np.quantile(abs(blocks["speed"]), 0.8)
    radius = float(np.median(blocks["speed"][fast] / blocks[WHEEL_SPEED][fast]))
    if {term.index for term in getattr(log.sources["speed"].column, "terms", ())} & {
        log.sources[wheel].column.index for wheel in WHEEL_SPEEDS if wheel in log.sources
    }:
        return "if the wheel speeds are in rad/s, drop the map of speed, as wheel_radius gives it"
    is_near = 1 / _ROUGH_RADIUS < radius / car.wheel_radius < _ROUGH_RADIUS
    is_off = abs(radius / car.wheel_radius - 1) > 0.1
    return f"{advice}, as the log gives {radius:.3f} m" if is_near and is_off else ""


def _blocks(channels: Mapping[str, Channel]) -> dict[str, Array]:
    """Means over the same stretches of time, where all the signals that mostly have values do."""
    start = min(channel.time[0] for channel in channels.values())
    end = max(channel.time[-1] for channel in channels.values())
    count = min(int((end - start) / _BLOCK), _MOST_BLOCKS)
    if not count:
        return {signal: channel.values[:1] for signal, channel in channels.items()}
    times = start + np.arange(count * _SAMPLES_A_BLOCK) * (_BLOCK / _SAMPLES_A_BLOCK)

    def mean(channel: Channel) -> Array:
        parts = [channel.at(times[part]) for part in pieces(times.size, channel.store)]
        means: Array = np.concatenate(parts).reshape(count, -1).mean(axis=1)
        return means

    means = {signal: mean(channel) for signal, channel in channels.items()}
    most = max(np.isfinite(values).sum() for values in means.values())
    means = {s: values for s, values in means.items() if 2 * np.isfinite(values).sum() >= most}
    whole = np.isfinite(list(means.values())).all(axis=0)
    return {signal: _tamed(values[whole]) for signal, values in means.items() if whole.any()}


def _tamed(means: Array) -> Array:
    """One glitch, even of a possible size, would spoil a correlation and so hide a wrong sign."""
    low, high = np.quantile(means, [0.05, 0.95])
    wild = (means < 2 * low - high) | (means > 2 * high - low)
    return np.where(wild, np.median(means), means) if wild.sum() <= 2 else means


def _worded(log: Log, mistake: Mistake) -> tuple[str, str]:
    source = log.sources[mistake.signal]
    column, reversed_ = source.column, mistake.factor < 0
    faults = [f"is in {mistake.unit}"] if mistake.unit else []
    faults += ["is the steering wheel's angle"] if mistake.at_steering_wheel else []
    faults += ["has the other sign than in ISO 8855"] if reversed_ else []
    at_wheel = mistake.at_steering_wheel or source.at_steering_wheel
    unit = mistake.unit or column.unit  # which may have come from a map, and must stay
    wish = "-" * (reversed_ != (column.sign < 0)) + _column(log, mistake.signal)
    wish += f" [{unit}]" if unit else ""
    cure = f"--map '{'steering_wheel' if at_wheel else mistake.signal}={wish}'"
    return f"column {column.heading!r} {' and '.join(faults)}", cure


def _column(log: Log, signal: str) -> str:
    """As --map takes it. A heading that a shell might read as more than a word goes by number."""
    column = log.sources[signal].column
    is_word = column.heading.replace(".", "_").isidentifier() and column.heading not in log.repeated
    return column.heading if is_word or isinstance(column, Mix) else f"#{column.index + 1}"
