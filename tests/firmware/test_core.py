"""The core's rules, datagram by datagram."""

import math
import random
import struct

import pytest

from support.firmware import CODEC, KEY, LEASE, Client, Core, adder
from yawline.hil.link.protocol import FROM_FIRMWARE, Codec, Kind, Reason, pack_floats, unpack_offer


@pytest.fixture
def core():
    with Core(adder(), KEY) as core:
        yield core


@pytest.fixture
def client(core):
    client = Client(core)
    assert client.open().kind == Kind.OPEN | FROM_FIRMWARE
    return client


def test_the_offer_names_the_controller_and_echoes_the_nonce(core):
    client = Client(core)
    assert unpack_offer(client.hello().body) == (client.nonce, adder().hash, "adder")


def test_a_step_reply_carries_status_causes_and_duration(client):
    names = adder().interface.cause_names
    assert (client.step(2), client.answer.status, client.answer.causes) == (2, 0, 0)
    assert client.duration == pytest.approx(1e-6)
    assert (client.step(200), client.answer.status) == (202, 1)
    assert names(client.answer.causes) == ("large",)
    assert (client.step(math.nan), client.answer.status) == (-1, 2)
    assert names(client.answer.causes) == ("x_not_finite",)


def test_a_repeated_request_gets_the_stored_reply(core, client):
    request = client.datagram(Kind.STEP, pack_floats([3]))
    first = core.handle(request)
    Client(core).open()  # Replies to others must not displace it.
    assert core.handle(request) == first
    assert core.handle(client.datagram(Kind.RESET, ahead=0)) == first
    assert client.step(0) == 3


def test_older_requests_change_nothing(core, client):
    opening = client.last
    overtaken = [client.datagram(Kind.STEP, pack_floats([5])), client.datagram(Kind.RESET)]
    assert client.step(1) == 1
    assert [core.handle(datagram) for datagram in [opening, *overtaken]] == [b""] * 3
    assert client.step(1) == 2


@pytest.mark.parametrize("start", [2**32 - 5, 2**63 - 5, 2**64 - 5])
def test_sequence_numbers_wrap(core, start):
    client = Client(core, start)
    client.open()
    before_wrap = client.datagram(Kind.RESET)
    assert [client.step(1) for _ in range(6)] == [1, 2, 3, 4, 5, 6]
    assert core.handle(before_wrap) == b""
    assert client.step(1, ahead=2**63 - 1) == 7
    assert client.ask(Kind.RESET, ahead=2**63) is None


def test_parameters_are_checked_and_outlast_a_reset(client):
    assert client.ask(Kind.SET_PARAMETERS, pack_floats([3])).refusal is None
    for bad in (11, math.nan):
        assert client.ask(Kind.SET_PARAMETERS, pack_floats([bad])).refusal == Reason.BAD_PARAMETERS
    assert client.step(2) == 6
    assert client.ask(Kind.RESET).refusal is None
    assert client.step(1) == 3


@pytest.mark.parametrize(
    "kind", [kind for kind in Kind if kind < FROM_FIRMWARE and kind != Kind.OPEN]
)
def test_a_wrong_length_is_refused(client, kind):
    client.step(1)
    assert client.ask(kind, bytes(5)).refusal == Reason.WRONG_LENGTH
    assert client.step(1) == 2


def test_an_unknown_kind_is_refused(client):
    assert client.ask(0x55).refusal == Reason.UNKNOWN_KIND


def test_no_damaged_or_truncated_request_is_obeyed(core, client):
    request = client.datagram(Kind.STEP, pack_floats([1]))
    for bit in range(8 * len(request)):
        damaged = bytearray(request)
        damaged[bit // 8] ^= 1 << bit % 8
        assert core.handle(bytes(damaged)) == b""
    for length in range(len(request)):
        assert core.handle(request[:length]) == b""
    assert client.step(0) == 0


def test_a_reply_is_never_answered(core, client):
    assert core.handle(core.handle(client.datagram(Kind.RESET))) == b""


def test_a_hello_with_another_key_or_version_is_told_so_without_a_tag(core):
    other_key = Codec(bytes(32)).pack(Kind.HELLO, 0, 7, bytes(16))
    other_version = other_key[:4] + b"\x09" + other_key[5:]
    for hello, reason in [(other_key, Reason.WRONG_KEY), (other_version, Reason.WRONG_VERSION)]:
        expected = b"YAWL\x01\xff\0\0" + struct.pack("<QQI", 0, 7, reason) + bytes(16)
        assert core.handle(hello) == expected


def test_nothing_runs_without_a_session(core):
    client = Client(core)
    assert client.ask(Kind.STEP, pack_floats([1])).refusal == Reason.NO_SESSION
    assert client.answer_offer().refusal == Reason.NO_SESSION
    client.hello()
    assert client.ask(Kind.STEP, pack_floats([1])).refusal == Reason.NO_SESSION
    assert client.ask(Kind.OPEN, b"short").refusal == Reason.WRONG_LENGTH
    assert client.answer_offer("00" * 32).refusal == Reason.WRONG_CONTROLLER


def test_closing_lets_the_next_client_in_with_reset_states(core, client):
    opening = client.last
    client.step(5)
    assert client.ask(Kind.CLOSE).refusal is None
    assert CODEC.unpack(core.handle(opening)).refusal == Reason.NO_SESSION
    following = Client(core)
    assert following.open().refusal is None
    assert client.ask(Kind.STEP, pack_floats([9])).refusal == Reason.NO_SESSION
    assert following.step(1) == 1


def test_a_live_session_cannot_be_taken_over(core, client):
    other = Client(core)
    for total in (1, 2):
        assert other.open(after=0.9 * LEASE).refusal == Reason.IN_USE
        assert client.step(1) == total
    assert CODEC.unpack(core.handle(other.last, after=2 * LEASE)).refusal == Reason.NO_SESSION
    assert client.step(1) == 3


def test_repeats_do_not_keep_a_session_live(core, client):
    client.step(1)
    core.handle(client.last, after=0.9 * LEASE)
    assert Client(core).open(after=0.2 * LEASE).refusal is None
    assert client.ask(Kind.RESET).refusal == Reason.NO_SESSION


def test_a_session_from_before_a_reboot_cannot_be_replayed(client):
    with Core(adder(), KEY, boot_nonce=b"another boot....") as rebooted:
        assert CODEC.unpack(rebooted.handle(client.last)).refusal == Reason.NO_SESSION


def test_the_working_notice_is_given_only_during_a_step(core, client):
    client.step(1)
    assert CODEC.unpack(core.notice) == (Kind.WORKING, client.session, client.sequence, b"")
    client.ask(Kind.RESET)
    assert core.notice == b""


def test_random_authentic_requests_are_all_answered(client):
    rng = random.Random(2)
    for _ in range(2000):
        kind = rng.choice([0, 1, 2, 4, 5, 6, 7, 8, 9, 0x7F])
        reply = client.ask(kind, rng.randbytes(rng.choice([0, 4, 8, 16, 52, rng.randrange(300)])))
        assert reply.kind in (kind | FROM_FIRMWARE, Kind.REFUSED)
