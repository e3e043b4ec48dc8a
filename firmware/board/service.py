"""How the Linux program is run: its address, and which inputs it reads from the ADC."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from ipaddress import IPv4Interface

from ...base.errors import InputError, unknown_name
from ...codegen.design.interface import Interface
from ...codegen.design.signals import column_names

DEFAULT_ADDRESS = "192.168.77.2/24"
DEFAULT_PORT = 5000
FULL_SCALE_VOLTS = 1.8
# AIN7 measures the board's own supply.
_CHANNELS = range(7)
_LONGEST_PREFIX = 30


@dataclass(frozen=True)
class AnalogInput:
    """The input value `name` is offset + scale * volts."""

    name: str
    slot: int  # among the controller's input values
    channel: int
    scale: float
    offset: float


@dataclass(frozen=True)
class Service:
    address: IPv4Interface | None = IPv4Interface(DEFAULT_ADDRESS)  # noqa: RUF009 (immutable)
    port: int = DEFAULT_PORT
    analog: tuple[AnalogInput, ...] = ()

    def __post_init__(self) -> None:
        if type(self.port) is not int or not 0 < self.port < 2**16:
            raise InputError(f"the port must be from 1 to 65535, not {self.port!r}")

    @property
    def arguments(self) -> list[str]:
        """For the program, apart from its key."""
        analog = [f"--analog={a.slot}:{a.channel}:{a.scale!r}:{a.offset!r}" for a in self.analog]
        return [f"--port={self.port}", *analog]


def read_address(text: str) -> IPv4Interface | None:
    """A static address, by default in a /24 network, or None for "dhcp"."""
    if text.lower() == "dhcp":
        return None
    try:
        address = IPv4Interface(text if "/" in text else f"{text}/24")
    except ValueError:
        raise InputError(f"the address must be dhcp or like {DEFAULT_ADDRESS}: {text!r}") from None
    network = address.network
    if (
        network.prefixlen > _LONGEST_PREFIX
        or address.ip in (network.network_address, network.broadcast_address)
        or address.ip.is_multicast
        or address.ip.is_loopback
    ):
        raise InputError(f"{text} is not the address of one host among others in a network")
    return address


def read_analog(
    interface: Interface, choices: Iterable[str], spans: Mapping[str, tuple[float, float]]
) -> tuple[AnalogInput, ...]:
    """Each choice is NAME=CHANNEL[:SCALE:OFFSET].

    Without a scale, the converter's range stands for the input's span in `spans`, or else for the
    range that the controller gives it.
    """
    names = column_names(interface.inputs)
    ranges = [ends for s in interface.inputs for ends in zip(s.lower, s.upper, strict=True)]
    inputs: list[AnalogInput] = []
    for choice in choices:
        name, channel, line = _split(choice)
        if name not in names:
            raise unknown_name("input", name, names)
        slot = names.index(name)
        lowest, highest = spans.get(name, ranges[slot])
        scale, offset = line or ((highest - lowest) / FULL_SCALE_VOLTS, lowest)
        if not (math.isfinite(scale) and math.isfinite(offset) and scale):
            raise InputError(
                f"the analog input {name} needs a scale per volt and an offset, both finite: "
                f"write {name}={channel}:SCALE:OFFSET"
            )
        if channel not in _CHANNELS:
            raise InputError(f"the board has analog channels 0 to {_CHANNELS[-1]}, not {channel}")
        if any(other.channel == channel or other.slot == slot for other in inputs):
            raise InputError(f"{choice!r} repeats an analog input or a channel")
        inputs.append(AnalogInput(name, slot, channel, scale, offset))
    return tuple(inputs)


def _split(choice: str) -> tuple[str, int, list[float]]:
    name, _, wiring = choice.partition("=")
    channel, *line = wiring.split(":")
    try:
        if len(line) in (0, 2):
            return name.strip(), int(channel), [float(number) for number in line]
    except ValueError:
        pass
    raise InputError(f"an analog input is written NAME=CHANNEL[:SCALE:OFFSET], not {choice!r}")
