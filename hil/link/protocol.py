"""Pack and unpack the datagrams of docs/reference/wire-format.md."""

import hashlib
import struct
from enum import IntEnum
from hmac import compare_digest
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...base.errors import InputError
from ...codegen.design.interface import Interface
from ...codegen.design.signals import Array, to_float32, total_width
from ...firmware.keys import KEY_BYTES
from ..health import COUNTERS, Health, Rules, make_health, overrule_mask
from ..target import Answer

MAGIC = b"YAWL"
VERSION = 1
NONCE_BYTES = 16
TAG_BYTES = 16
SEQUENCE_MASK = 2**64 - 1
# A flag on a step: more follow by the wall clock, so their absence is a fault.
PACED = 0x01
# Set in the kind of all that the firmware sends.
FROM_FIRMWARE = 0x80

_HEADER = struct.Struct("<4sBBHQQ")
_OFFER = struct.Struct(f"<{NONCE_BYTES}s32s64s")
_OPEN = struct.Struct(f"<{NONCE_BYTES}s32sI")
_RULES = struct.Struct("<II")
_VERDICT = struct.Struct("<HHIQ")
_HEALTH = struct.Struct(f"<IIQQI{len(COUNTERS)}Q")
_FLOAT = np.dtype("<f4")


class Kind(IntEnum):
    HELLO = 0x01
    OPEN = 0x02
    CLOSE = 0x03
    STEP = 0x04
    SET_PARAMETERS = 0x05
    RESET = 0x06
    SUPERVISE = 0x07
    HEALTH = 0x08
    RESTART = 0x09
    OUTPUTS = 0xFD
    WORKING = 0xFE
    REFUSED = 0xFF


class Reason(IntEnum):
    """Why a request was refused."""

    WRONG_VERSION = 1
    WRONG_KEY = 2
    WRONG_CONTROLLER = 3
    IN_USE = 4
    NO_SESSION = 5
    WRONG_LENGTH = 6
    UNKNOWN_KIND = 7
    BAD_PARAMETERS = 8
    CANNOT_RESTART = 9


class Message(NamedTuple):
    kind: int
    session: int
    sequence: int
    body: bytes = b""

    @property
    def refusal(self) -> int | None:
        return int.from_bytes(self.body, "little") if self.kind == Kind.REFUSED else None


class Offer(NamedTuple):
    """The body of the reply to a hello."""

    client_nonce: bytes
    controller_hash: str
    controller_name: str


class Codec:
    """Turns messages into tagged datagrams and back, under one key."""

    def __init__(self, key: bytes) -> None:
        self._keyed = hashlib.blake2s(key=check_key(key), digest_size=TAG_BYTES)

    def pack(
        self, kind: int, session: int, sequence: int, body: bytes = b"", flags: int = 0
    ) -> bytes:
        covered = _HEADER.pack(MAGIC, VERSION, kind, flags, session, sequence) + body
        return covered + self._tag(covered)

    def unpack(self, datagram: bytes) -> Message | None:
        """The message, or None unless it is of this version and has the right tag."""
        covered = datagram[:-TAG_BYTES]
        if len(covered) < _HEADER.size:
            return None
        magic, version, kind, _, session, sequence = _HEADER.unpack_from(covered)
        if magic != MAGIC or version != VERSION:
            return None
        if not compare_digest(self._tag(covered), datagram[-TAG_BYTES:]):
            return None
        return Message(kind, session, sequence, covered[_HEADER.size :])

    def _tag(self, covered: bytes) -> bytes:
        hasher = self._keyed.copy()
        hasher.update(covered)
        return hasher.digest()


class StepLayout:
    """Where the parts of one controller's replies lie."""

    def __init__(self, interface: Interface) -> None:
        self._interface = interface
        self._mask_bytes = 4 * interface.cause_words
        self._output_count = total_width(interface.outputs)

    def unpack(self, body: bytes) -> tuple[Answer, float]:
        """The answer, and the step's duration in seconds."""
        status, overrule, iterations, duration_ns = _VERDICT.unpack_from(body)
        causes, outputs = self._signals(body, _VERDICT.size, overrule)
        return Answer(status, outputs, causes, iterations), duration_ns * 1e-9

    def unpack_health(self, body: bytes) -> Health:
        features, overrule, rate, fault_step, fault_overrule, *counts = _HEALTH.unpack_from(body)
        fault_causes, outputs = self._signals(body, _HEALTH.size, fault_overrule)
        counters = dict(zip(COUNTERS, counts, strict=True))
        fault = (fault_step, fault_causes)
        return make_health(self._interface, counters, overrule, fault, outputs, features, rate)

    def _signals(self, body: bytes, start: int, overrule: int) -> tuple[int, NDArray[np.float32]]:
        outputs_at = start + self._mask_bytes
        causes = int.from_bytes(body[start:outputs_at], "little")
        if overrule:
            causes |= overrule_mask(self._interface, overrule)
        return causes, np.frombuffer(body, _FLOAT, self._output_count, outputs_at).copy()


def check_key(key: bytes) -> bytes:
    if not isinstance(key, bytes) or len(key) != KEY_BYTES:
        raise InputError(f"a key must be {KEY_BYTES} bytes")
    return key


def is_newer(sequence: int, than: int) -> bool:
    return 0 < (sequence - than) & SEQUENCE_MASK <= SEQUENCE_MASK // 2


def pack_floats(values: Array) -> bytes:
    return to_float32(values).astype(_FLOAT, copy=False).tobytes()


def pack_rules(rules: Rules) -> bytes:
    return _RULES.pack(rules.latch_after, rules.stale_after_ms)


def pack_open(client_nonce: bytes, controller_hash: str, lease: float) -> bytes:
    return _OPEN.pack(client_nonce, bytes.fromhex(controller_hash), round(lease * 1000))


def unpack_offer(body: bytes) -> Offer:
    nonce, digest, name = _OFFER.unpack_from(body)
    return Offer(nonce, digest.hex(), name.rstrip(b"\0").decode("ascii", "replace"))


def refusing_version(datagram: bytes) -> int | None:
    """The sender's version, if the datagram is a refusal. This much is the same in all versions."""
    if datagram[:4] == MAGIC and datagram[5:6] == bytes([Kind.REFUSED]):
        return datagram[4]
    return None
