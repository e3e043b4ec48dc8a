"""Pack and unpack the datagrams of docs/wire-format.md."""

import hashlib
import struct
from enum import IntEnum
from hmac import compare_digest
from typing import NamedTuple

import numpy as np

from ..codegen.errors import InputError
from ..codegen.interface import Interface
from ..codegen.signals import Array, to_float32, total_width
from .target import Answer

MAGIC = b"YAWL"
VERSION = 1
KEY_BYTES = 32
NONCE_BYTES = 16
TAG_BYTES = 16
SEQUENCE_MASK = 2**64 - 1
# The key of firmware that was given none. It guards against damage, but not against strangers.
ZERO_KEY = bytes(KEY_BYTES)
# Set in the kind of all that the firmware sends.
FROM_FIRMWARE = 0x80

_HEADER = struct.Struct("<4sBB2xQQ")
_OFFER = struct.Struct(f"<{NONCE_BYTES}s32s64s")
_OPEN = struct.Struct(f"<{NONCE_BYTES}s32sI")
_VERDICT = struct.Struct("<IIQ")
_FLOAT = np.dtype("<f4")


class Kind(IntEnum):
    HELLO = 0x01
    OPEN = 0x02
    CLOSE = 0x03
    STEP = 0x04
    SET_PARAMETERS = 0x05
    RESET = 0x06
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

    def pack(self, kind: int, session: int, sequence: int, body: bytes = b"") -> bytes:
        covered = _HEADER.pack(MAGIC, VERSION, kind, session, sequence) + body
        return covered + self._tag(covered)

    def unpack(self, datagram: bytes) -> Message | None:
        """The message, or None unless it is of this version and has the right tag."""
        covered = datagram[:-TAG_BYTES]
        if len(covered) < _HEADER.size:
            return None
        magic, version, kind, session, sequence = _HEADER.unpack_from(covered)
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
    """Where the parts of one controller's step reply lie."""

    def __init__(self, interface: Interface) -> None:
        self._outputs_at = _VERDICT.size + 4 * interface.cause_words
        self._output_count = total_width(interface.outputs)

    def unpack(self, body: bytes) -> tuple[Answer, float]:
        """The answer, and the step's duration in seconds."""
        status, iterations, duration_ns = _VERDICT.unpack_from(body)
        causes = int.from_bytes(body[_VERDICT.size : self._outputs_at], "little")
        outputs = np.frombuffer(body, _FLOAT, self._output_count, self._outputs_at).copy()
        return Answer(status, outputs, causes, iterations), duration_ns * 1e-9


def check_key(key: bytes) -> bytes:
    if not isinstance(key, bytes) or len(key) != KEY_BYTES:
        raise InputError(f"a key must be {KEY_BYTES} bytes")
    return key


def is_newer(sequence: int, than: int) -> bool:
    return 0 < (sequence - than) & SEQUENCE_MASK <= SEQUENCE_MASK // 2


def pack_floats(values: Array) -> bytes:
    return to_float32(values).astype(_FLOAT, copy=False).tobytes()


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
