"""The sections of a Racelogic VBOX file, as the layout of a text log."""

import re
from collections.abc import Iterator
from itertools import islice

import numpy as np

from ...base.units import find_unit
from ...codegen.design.signals import Array
from .cells import CellError
from .layout import SPACES, Layout

PACKED_CLOCK = "HHMMSS.ss"
_MOST_HEADER_LINES = 5000
# [channel units] has no line for these channels of the receiver.
_STANDARD = re.compile(
    r"satellites|sats|time$|lat(itude)?$|long(itude)?$|velocity|heading|height|vertical velocity"
    r"|(long|lat) accel|yaw rate |trigger event|event \d time|(glonass|gps) |solution.type"
    r"|imu kalman|avifileindex|avisynctime|avitime",
    re.IGNORECASE,
)


def vbox_layout(head: list[str], rest: Iterator[str]) -> Layout | None:
    """None for another format. `head` is extended to the first row of values."""
    if not {"[header]", "[column names]"} & {line.strip().lower() for line in head}:
        return None
    head += islice(rest, _MOST_HEADER_LINES if "[data]" not in map(_plain, head) else 0)
    sections: dict[str, list[str]] = {}
    starts, section = {}, ""
    for number, line in enumerate(head, 1):
        if re.fullmatch(r"\[[a-z ]{4,}\]", _plain(line)):
            section = _plain(line)
            sections[section], starts[section] = [], number
            if section == "[data]":
                break
        elif section:
            sections[section].append(line.strip())
    names = " ".join(sections.get("[column names]", [])).split()
    if not names or "[data]" not in sections:
        return None
    titles = [title for title in sections.get("[header]", []) if title]
    units = _units(names, titles, sections.get("[channel units]", []))
    return Layout(SPACES, names, units, starts["[column names]"] + 1, starts["[data]"])


def unpacked(clock: Array) -> Array:
    """From HHMMSS.ss to seconds since midnight."""
    hours, minutes, seconds = clock // 10_000, clock // 100 % 100, clock % 100
    if (wrong := np.flatnonzero((hours > 23) | (minutes > 59) | (seconds > 60))).size:
        raise CellError(
            int(wrong[0]),
            f"{clock[wrong[0]]:.10g} is no time of day as {PACKED_CLOCK}: "
            "if it is in seconds, give --map 'time=time [s]'",
        )
    since_midnight: Array = 3600 * hours + 60 * minutes + seconds
    return since_midnight


def _plain(line: str) -> str:
    return line.strip().lower()


def _units(names: list[str], titles: list[str], listed: list[str]) -> list[str]:
    """A title may end in its unit. A list of units that fits no set of channels is not used."""
    by_name = {title.split()[0].lower(): title for title in reversed(titles)}
    if len(titles) != len(names):
        titles = [by_name.get(name.lower(), name) for name in names]
    ends = (title.rpartition(" ") for title in titles)
    units = [last if start and find_unit(last) else "" for start, _, last in ends]
    others = [index for index, title in enumerate(titles) if not _STANDARD.match(title)]
    filled = max((number for number, unit in enumerate(listed, 1) if unit), default=0)
    for channels in (others, range(len(names))):
        if len(channels) in (filled, len(listed) - 1):  # an empty line ends the section
            for index, unit in zip(channels, listed, strict=False):
                units[index] = units[index] or unit.replace("(null)", "")
            break
    for index, name in enumerate(map(str.lower, names)):
        if name == "time":
            units[index] = PACKED_CLOCK
        elif name == "velocity":
            units[index] = units[index] or "km/h"
    return units
