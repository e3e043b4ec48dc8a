"""ARP, IPv4 and UDP, against frames that are built and taken apart here."""

import random
import struct

import pytest

from support.firmware import Driver, adder

MAC, IP = bytes([2, 0, 0, 0, 0, 15]), bytes([10, 0, 2, 15])
PEER_MAC, PEER_IP = bytes([2, 0, 0, 0, 0, 2]), bytes([10, 0, 2, 2])
PORT, PEER_PORT = 5000, 40000
MORE = 0x2000


class Stack(Driver):
    def __init__(self):
        super().__init__("net_driver.c", adder(), "firmware/bare_metal/net/")
        self.announcement = list(iter(self.read, b""))

    def feed(self, *frames):
        sent = []
        for frame in frames:
            self.write(frame)
            sent += iter(self.read, b"")
        return sent


@pytest.fixture
def stack():
    with Stack() as stack:
        yield stack


def checksum(data):
    return -int.from_bytes(data + bytes(len(data) % 2), "big") % 0xFFFF


def pseudo_header(length):
    return IP + PEER_IP + struct.pack(">HH", 17, length)


def udp(payload, port=PORT, length=None, check=None):
    length = 8 + len(payload) if length is None else length
    header = struct.pack(">HHH", PEER_PORT, port, length)
    if check is None:
        check = checksum(pseudo_header(length) + header + payload) or 0xFFFF
    return header + struct.pack(">H", check) + payload


def ip(payload, place=0, ident=1, options=b"", protocol=17, to=IP, first=None, total=None):
    first = first or 0x45 + len(options) // 4
    total = total or 20 + len(options) + len(payload)
    head = struct.pack(">BxHHHBB", first, total, ident, place, 64, protocol)
    tail = PEER_IP + to + options
    header = head + struct.pack(">H", checksum(head + tail)) + tail
    return MAC + PEER_MAC + b"\x08\x00" + header + payload


def fragments(packet, size=1480, ident=1):
    return [
        ip(packet[at : at + size], at // 8 | (MORE if at + size < len(packet) else 0), ident)
        for at in range(0, len(packet), size)
    ]


def arp(operation, sender, target):
    return b"\x08\x06" + struct.pack(">HHBBH", 1, 0x800, 6, 4, operation) + sender + target


def echoed(frames):
    """The payload of the one datagram in the frames, with every header checked."""
    packet = b""
    for index, frame in enumerate(frames, 1):
        assert 60 <= len(frame) <= 1514
        assert frame[:15] == PEER_MAC + MAC + b"\x08\x00\x45"
        assert (frame[23], frame[26:34], checksum(frame[14:34])) == (17, IP + PEER_IP, 0)
        total, ident, place = struct.unpack_from(">HHH", frame, 16)
        assert ident == int.from_bytes(frames[0][18:20], "big")
        assert place == len(packet) // 8 | (MORE if index < len(frames) else 0)
        packet += frame[34 : 14 + total]
    assert struct.unpack_from(">HHH", packet) == (PORT, PEER_PORT, len(packet))
    assert packet[6:8] != b"\0\0" and checksum(pseudo_header(len(packet)) + packet) == 0
    return packet[8:]


def test_the_address_is_announced(stack):
    expected = b"\xff" * 6 + MAC + arp(1, MAC + IP, b"\xff" * 6 + IP)
    assert stack.announcement == [expected.ljust(60, b"\0")]


def test_arp_answers_only_requests_for_the_local_address(stack):
    start, peer = b"\xff" * 6 + PEER_MAC, PEER_MAC + PEER_IP
    request = start + arp(1, peer, bytes(6) + IP)
    assert stack.feed(request) == [(PEER_MAC + MAC + arp(2, MAC + IP, peer)).ljust(60, b"\0")]
    assert not stack.feed(start + arp(1, peer, bytes(6) + PEER_IP), start + arp(2, peer, MAC + IP))
    assert not stack.feed(request[:15] + b"\x06" + request[16:])
    assert not stack.feed(*(request[:length] for length in range(len(request))))


@pytest.mark.parametrize("size", [0, 1, 17, 1471, 1472, 1473, 2952, 2953, 10041, 65507])
def test_datagrams_of_any_size_go_both_ways(stack, size):
    payload = random.Random(size).randbytes(size)
    assert echoed(stack.feed(*fragments(udp(payload)))) == payload


def test_options_padding_and_a_missing_checksum_are_accepted(stack):
    for frame in (ip(udp(b"a"), options=bytes(8)), ip(udp(b"a")) + b"pad", ip(udp(b"a", check=0))):
        assert echoed(stack.feed(frame)) == b"a"


def test_a_checksum_of_zero_is_sent_as_all_ones(stack):
    payload = udp(b"\0\0")[6:8]
    (frame,) = stack.feed(ip(udp(payload)))
    assert frame[40:42] == b"\xff\xff"


GOOD = ip(udp(b"data"))
BAD_FRAMES = {
    "another type": GOOD[:12] + b"\x86\xdd" + GOOD[14:],
    "another version": ip(udp(b"data"), first=0x65),
    "header too short": ip(udp(b"data"), first=0x44),
    "header too long": ip(udp(b"data"), first=0x4F),
    "packet too long": ip(udp(b"data"), total=500),
    "header checksum": GOOD[:22] + b"\x01" + GOOD[23:],
    "another protocol": ip(udp(b"data"), protocol=6),
    "another host": ip(udp(b"data"), to=PEER_IP),
    "another port": ip(udp(b"data", port=5001)),
    "no UDP header": ip(udp(b"")[:7]),
    "datagram too short": ip(udp(b"data", length=7, check=0)),
    "datagram too long": ip(udp(b"data", length=13, check=0)),
    "datagram checksum": GOOD[:-1] + b"!",
    "fragment past the end": ip(bytes(1480), place=0x1FFF),
}


@pytest.mark.parametrize("name", BAD_FRAMES)
def test_bad_frames_are_dropped(stack, name):
    assert stack.feed(BAD_FRAMES[name]) == []
    assert echoed(stack.feed(GOOD)) == b"data"


def test_fragments_may_be_shuffled_repeated_and_overlapping(stack):
    rng = random.Random(3)
    payload = rng.randbytes(5001)
    held, *others = fragments(udp(payload), 400)
    others += others + fragments(udp(payload), 960)[1:]
    rng.shuffle(others)
    assert stack.feed(*others) == []
    assert echoed(stack.feed(held)) == payload


def test_fragments_of_different_packets_are_not_joined(stack):
    first, second = (fragments(udp(bytes([n]) * 2000, check=0), ident=n) for n in (1, 2))
    assert stack.feed(first[0], second[1]) == []
    assert echoed(stack.feed(second[0])) == b"\x02" * 2000


def test_fragments_that_would_leave_a_gap_are_dropped(stack):
    packet = udp(b"0123456789abcdef", check=0)
    assert stack.feed(ip(packet[:12], MORE), ip(packet[16:], 2)) == []
    assert stack.feed(ip(packet[8:12], 1), ip(packet[:8], MORE)) == []
    assert echoed(stack.feed(ip(packet[8:16], MORE | 1))) == packet[8:]


def test_random_frames_do_no_harm(stack):
    rng = random.Random(4)
    for _ in range(3000):
        place = rng.choice([0, 1, 2, 0x1FFC, rng.randrange(0x2000)]) | rng.choice([0, MORE])
        payload = udp(rng.randbytes(rng.randrange(40)), length=rng.randrange(60), check=0)
        frame = ip(payload, place, ident=rng.randrange(2))
        stack.feed(frame[: rng.choice([None, rng.randrange(len(frame))])])
    assert echoed(stack.feed(*fragments(udp(b"x" * 3000), ident=9))) == b"x" * 3000
