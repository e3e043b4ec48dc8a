"""Say in words which of a log's units or signs its own data contradict."""

from collections.abc import Mapping

import numpy as np

from ...codegen.design.signals import Array
from ...vehicle.parameters import Vehicle
from .plausibility import KINDS, WHEEL_SPEED, WHEEL_SPEEDS, Mistake, find_mistakes
from .reading import Log
from .signals import conversion, unit_of
from .timeline import Channel

_BLOCK = 0.25  # s; means over this are free of vibration, and still show a swerve
_SAMPLES_A_BLOCK, _MOST_BLOCKS = 25, 16_000
_TOO_SLOW = 0.999  # s between rows


def contradiction(log: Log, units: Mapping[str, str], car: Vehicle | None) -> str | None:
    """One line with the finding and the cure; None if the columns in use are above suspicion."""
    channels = {signal: channel for signal, channel in log.channels.items() if signal in KINDS}
    sources = {signal: log.sources[signal] for signal in channels if signal in log.sources}
    if len(sources.keys() & set(log.used)) < (1 if car else 2):
        return None
    interval = log.channels["time"].interval
    if interval >= _TOO_SLOW and "time" in log.used:
        return (
            f"{log.name}, line {log.channels['time'].lines[1]}: rows are {interval:g} s apart, "
            f"which no controller of a car can use: if the time is in ms, give "
            f"--map 'time={_column(log, 'time')} [ms]'"
        )
    try:
        to_si = {s: conversion(s, unit_of(s, units), KINDS[s].unit, car) for s in sources}
    except ValueError:  # a signal of the controller only shares its name with a car's
        return None
    blocks = _blocks({signal: channels[signal] for signal in sources})
    blocks = {signal: to_si[signal] * means for signal, means in blocks.items()}
    if wheels := [blocks.pop(wheel) for wheel in WHEEL_SPEEDS if wheel in blocks]:
        blocks[WHEEL_SPEED] = np.median(wheels, axis=0)
        if car and "speed" not in sources:
            blocks["speed"] = car.wheel_radius * blocks[WHEEL_SPEED]
    sizes = {signal: to_si[signal] * source.factor for signal, source in sources.items()}
    if not (found := find_mistakes(blocks, _BLOCK, sizes, car)):
        return None
    finding, mistakes = found
    if "speed" not in sources and WHEEL_SPEED not in [mistake.signal for mistake in mistakes]:
        mistakes = [Mistake(WHEEL_SPEED, 1.0, None) if m.signal == "speed" else m for m in mistakes]
    mistakes = [
        mistake._replace(signal=signal)
        for mistake in mistakes
        for signal in (WHEEL_SPEEDS if mistake.signal == WHEEL_SPEED else [mistake.signal])
    ]
    if not (mistakes := [mistake for mistake in mistakes if mistake.signal in log.used]):
        return None
    start = f"{log.name}, line {max(log.header_line, 1)}: {finding}"
    if any(mistake.factor == 1 for mistake in mistakes):
        return f"{start}: check the unit and sign of {', '.join(m.signal for m in mistakes)}"
    causes, cures = zip(*(_worded(log, mistake) for mistake in mistakes), strict=True)
    return f"{start}, so it seems that {' and '.join(causes)}: give {' '.join(cures)}"


def _blocks(channels: Mapping[str, Channel]) -> dict[str, Array]:
    """Means over the same stretches of time, where all the signals that mostly have values do."""
    start = min(channel.time[0] for channel in channels.values())
    end = max(channel.time[-1] for channel in channels.values())
    count = min(int((end - start) / _BLOCK), _MOST_BLOCKS)
    if not count:
        return {signal: channel.values[:1] for signal, channel in channels.items()}
    times = start + np.arange(count * _SAMPLES_A_BLOCK) * (_BLOCK / _SAMPLES_A_BLOCK)
    means = {s: c.at(times).reshape(count, -1).mean(axis=1) for s, c in channels.items()}
    most = max(np.isfinite(values).sum() for values in means.values())
    means = {s: values for s, values in means.items() if 2 * np.isfinite(values).sum() >= most}
    whole = np.isfinite(list(means.values())).all(axis=0)
    return {signal: values[whole] for signal, values in means.items() if whole.any()}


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
    return column.heading if column.heading.isidentifier() else f"#{column.index + 1}"
