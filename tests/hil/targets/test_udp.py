"""UdpTarget against the real core, behind a loopback link that the tests can spoil."""

import gc
import random
import socket
import threading

import numpy as np
import pytest

import yawline as yl
from support.firmware import KEY, Core, adder
from yawline.hil.link import session
from yawline.hil.targets.udp import UdpTarget, parse_address

ONE = np.ones(1)


def intact(datagram):
    return [datagram]


def lost(datagram):
    return []


class Board:
    """`inbound` and `outbound` turn each datagram into the list of those that arrive."""

    def __init__(self, core):
        self.core, self.inbound, self.outbound = core, intact, intact
        self.socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self.socket.bind(("127.0.0.1", 0))
        self.address = self.socket.getsockname()

    def serve(self):
        while True:
            datagram, peer = self.socket.recvfrom(65535)
            if peer == self.address:
                return
            for reply in filter(None, map(self.core.handle, self.inbound(datagram))):
                for arriving in self.outbound(reply):
                    self.socket.sendto(arriving, peer)

    def connect(self, code=None, **options):
        code = code or adder()
        return UdpTarget(code.interface, code.hash, *self.address, **{"key": KEY, **options})


@pytest.fixture
def board():
    with Core(adder()) as core:
        board = Board(core)
        thread = threading.Thread(target=board.serve)
        thread.start()
        yield board
        board.socket.sendto(b"stop", board.address)
        thread.join()
        board.socket.close()


def total(target, x=1.0):
    return target.step(np.array([x])).outputs[0]


def test_steps_parameters_and_reset(board):
    target = board.connect()
    assert [total(target), total(target)] == [1, 2]
    assert target.step_duration == pytest.approx(1e-6)
    target.set_parameters(np.array([4.0]))
    with pytest.raises(yl.InputError, match="out of range"):
        target.set_parameters(np.array([11.0]))
    with pytest.raises(yl.InputError, match="takes 1 input"):
        target.step(np.ones(2))
    target.reset()
    assert total(target) == 4


def test_a_session_starts_from_its_own_parameters(board):
    assert total(board.connect(adder(gain=3.0))) == 3


def test_a_bad_link_changes_no_answer(board):
    def spoiler(seed):
        rng, past = random.Random(seed), []

        def spoil(datagram):
            past.append(datagram)
            arriving = [datagram] * rng.choice([0, 1, 1, 1, 2])
            return [*arriving, rng.choice(past[-5:]), datagram[:-1] + bytes([datagram[-1] ^ 1])]

        return spoil

    target = board.connect()
    board.inbound, board.outbound = spoiler(1), spoiler(2)
    assert [total(target) for _ in range(150)] == list(range(1, 151))


def test_the_handshake_survives_the_loss_of_every_first_reply(board):
    seen = set()
    board.outbound = lambda reply: [reply] if reply in seen else seen.add(reply) or []
    assert total(board.connect()) == 1


def test_the_sequence_number_wraps(board, monkeypatch):
    monkeypatch.setattr(session.secrets, "randbits", lambda bits: 2**bits - 6)
    target = board.connect()
    tickets = [target.send(ONE) for _ in range(6)]
    assert [target.receive(5)[0] for _ in tickets] == tickets
    assert total(target) == 7


def test_answers_wait_for_receive_across_other_requests(board):
    target = board.connect()
    assert target.receive(0) is None
    first = target.send(ONE)
    target.set_parameters(np.array([5.0]))
    second = target.send(ONE)
    answers = [target.receive(5) for _ in range(2)]
    assert [(ticket, a.outputs[0]) for ticket, a in answers] == [(first, 1), (second, 6)]
    assert target.receive(0.0005) is None


def test_a_lost_input_skips_its_step_and_a_doubled_answer_comes_once(board):
    target = board.connect()
    fates = iter([lost])
    board.inbound = lambda datagram: next(fates, intact)(datagram)
    board.outbound = lambda reply: [reply, reply]
    target.send(np.array([50.0]))
    ticket = target.send(ONE)
    received, answer = target.receive(5)
    assert (received, answer.outputs[0]) == (ticket, 1)
    assert target.receive(0.05) is None


def test_one_lost_input_is_not_taken_for_dead_firmware(board):
    target = board.connect(timeout=1)
    fates = iter([lost])
    board.inbound = lambda datagram: next(fates, intact)(datagram)
    ticket = target.send(ONE)
    assert target.receive(10)[0] == ticket


@pytest.mark.parametrize(
    "use",
    [
        lambda target: target.step(ONE),
        lambda target: [target.send(ONE), target.receive(60)],
        lambda target: [[target.send(ONE), target.receive(0.0008)] for _ in range(50_000)],
        lambda target: [[target.send(ONE), threading.Event().wait(0.01)] for _ in range(5000)],
    ],
    ids=["step", "receive", "loop", "send"],
)
def test_silence_is_an_error(board, use):
    target = board.connect(timeout=0.5)
    board.inbound = lost
    with pytest.raises(yl.LinkError, match=r"udp://127\.0\.0\.1:\d+ stopped answering"):
        use(target)
    target.close()


def test_firmware_that_never_answers_is_an_error(board):
    board.inbound = lost
    with pytest.raises(yl.LinkError, match="does not answer"):
        board.connect(timeout=0.1)


def test_a_wrong_controller_is_named(board):
    with pytest.raises(yl.LinkError, match=r"runs the controller 'adder' .* not 'other'"):
        board.connect(adder("other"))


def test_a_wrong_key_is_named(board):
    with pytest.raises(yl.LinkError, match="different key"):
        board.connect(key=b"k" * 32)


def test_a_wrong_version_is_named(board):
    board.inbound = board.outbound = lambda datagram: [datagram[:4] + b"\x02" + datagram[5:]]
    with pytest.raises(yl.LinkError, match=r"speaks version 2 .* speaks version 1"):
        board.connect()


def test_the_next_client_gets_in_only_after_a_close_or_a_drop(board):
    first = board.connect()
    total(first)
    with pytest.raises(yl.LinkError, match="in use by another client"):
        board.connect()
    assert total(first) == 2
    first.close()
    first.close()
    with pytest.raises(yl.LinkError, match="is closed"):
        total(first)
    assert total(board.connect()) == 1
    gc.collect()
    assert total(board.connect()) == 1


def test_a_client_that_lost_its_session_is_told(board):
    idle = board.connect(lease=0)
    active = board.connect()
    idle.send(ONE)
    with pytest.raises(yl.LinkError, match="no longer knows this session"):
        idle.receive(5)
    with pytest.raises(yl.LinkError, match="no longer knows this session"):
        total(idle)
    assert total(active) == 1


def test_addresses_are_parsed():
    assert parse_address("udp://127.0.0.1:5000") == ("127.0.0.1", 5000)
    assert parse_address("udp://localhost:65535/") == ("localhost", 65535)
    assert parse_address("udp://[::1]:1") == ("::1", 1)


@pytest.mark.parametrize(
    ("address", "problem"),
    [
        ("tcp://localhost:1", "does not start"),
        ("udp:localhost:1", "does not start"),
        ("udp://:5000", "no host"),
        ("udp://[::1:5000", "malformed host"),
        ("udp://localhost", "no port"),
        ("udp://localhost:0", "no port"),
        ("udp://localhost:65536", "no port"),
        ("udp://localhost:five", "no port"),
        ("udp://localhost:1/path", "more than"),
        ("udp://me@localhost:1", "more than"),
    ],
)
def test_bad_addresses_are_explained(address, problem):
    with pytest.raises(yl.InputError, match=problem):
        parse_address(address)
