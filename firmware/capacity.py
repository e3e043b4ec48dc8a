"""How large a controller the firmware can serve: each request and reply is one UDP datagram."""

from ..base.errors import DesignError
from ..codegen.design.interface import Interface
from ..codegen.design.signals import total_width

_LONGEST_REPLY_BYTES = 65507
# QEMU's Ethernet controller takes a burst of at most 42 full fragments.
_LONGEST_REQUEST_BYTES = 42 * 1480 - 8
_ENVELOPE_BYTES = 40
# The longest reply is that on health, which has this much before its causes and outputs.
_HEALTH_BYTES = 100

MAX_REQUEST_VALUES = (_LONGEST_REQUEST_BYTES - _ENVELOPE_BYTES) // 4
# Shared by the outputs and the words of the cause mask.
MAX_REPLY_VALUES = (_LONGEST_REPLY_BYTES - _ENVELOPE_BYTES - _HEALTH_BYTES) // 4


def check_capacity(interface: Interface) -> None:
    limits = {
        "input": (interface.inputs, MAX_REQUEST_VALUES),
        "parameter": (interface.parameters, MAX_REQUEST_VALUES),
        "output": (interface.outputs, MAX_REPLY_VALUES - interface.cause_words),
    }
    for kind, (signals, limit) in limits.items():
        if (count := total_width(signals)) > limit:
            raise DesignError(
                f"{interface.name} is too large for firmware: it has {count} {kind} values, and "
                f"one UDP datagram carries {limit}. Use fewer, or run it on 'host'"
            )
