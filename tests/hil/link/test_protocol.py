import hashlib
import math
import struct
from dataclasses import replace

import numpy as np
import pytest

import yawline as yl
from support.firmware import adder
from yawline.hil.link.protocol import Codec, Kind, StepLayout, is_newer, pack_floats

KEY = bytes(range(32))


def test_a_datagram_has_the_documented_layout():
    covered = bytes.fromhex("5941574c 01 04 0000 0807060504030201 0900000000000000 0000c03f")
    datagram = covered + hashlib.blake2s(covered, key=KEY, digest_size=16).digest()
    assert Codec(KEY).pack(Kind.STEP, 0x0102030405060708, 9, pack_floats([1.5])) == datagram
    assert Codec(KEY).unpack(datagram) == (Kind.STEP, 0x0102030405060708, 9, b"\0\0\xc0\x3f")


def test_damage_truncation_and_another_key_are_noticed():
    codec = Codec(KEY)
    datagram = codec.pack(Kind.STEP, 1, 2, b"body")
    assert Codec(bytes(32)).unpack(datagram) is None
    for at, byte in enumerate(datagram):
        assert codec.unpack(datagram[:at]) is None
        assert codec.unpack(datagram[:at] + bytes([byte ^ 1]) + datagram[at + 1 :]) is None


def test_a_cause_mask_may_span_words():
    interface = replace(adder().interface, causes=tuple(f"c{bit}" for bit in range(40)))
    body = struct.pack("<IIQIIf", 1, 7, 5_000_000_000, 1, 1 << 7, 2.5)
    answer, duration = StepLayout(interface).unpack(body)
    assert (answer.status, answer.iterations, list(answer.outputs)) == (1, 7, [2.5])
    assert interface.cause_names(answer.causes) == ("c0", "c39")
    assert duration == pytest.approx(5)


@pytest.mark.filterwarnings("error")
def test_a_value_too_large_for_float32_is_sent_as_infinite():
    assert pack_floats(np.array([1e300, -1e300])) == struct.pack("<2f", math.inf, -math.inf)


def test_order_holds_across_the_wrap():
    assert is_newer(0, than=2**64 - 1) and is_newer(2**63 - 1, than=0)
    assert not any([is_newer(2**64 - 1, than=0), is_newer(5, than=5), is_newer(2**63, than=0)])


@pytest.mark.parametrize("key", [b"", bytes(31), "x" * 32])
def test_a_key_must_be_32_bytes(key):
    with pytest.raises(yl.InputError, match="32 bytes"):
        Codec(key)
