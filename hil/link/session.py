"""The client's side of a session: the handshake, retransmission, and noticing silence."""

import math
import os
import secrets
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from time import perf_counter

from ...base.errors import LinkError
from ..target import UNPROMPTED, SessionLostError
from . import protocol
from .channel import Channel
from .protocol import FROM_FIRMWARE, SEQUENCE_MASK, Codec, Kind, Message, Offer, Reason

# In seconds.
_FIRST_RETRY = 0.01
_FIRST_RETRY_ON_A_BAD_LINK = 0.001
_SLOWEST_RETRY = 0.1
_RETRY_WHILE_WORKING = 0.5
_LONGEST_STEP = 600.0
_CLOSE_PATIENCE = 0.3

# An offer lapses when another client opens a session first.
_OPEN_ATTEMPTS = 3
_TICK_COUNT_BYTES = 8

# Says what is known of the peer from outside the link. Told whether the link is about to give up;
# if it is not, any text means that waiting is futile.
Diagnosis = Callable[[bool], str | None]


class OtherFirmwareError(LinkError):
    """The firmware holds another controller, or another build, than the one expected."""

    def __init__(self, address: str, offer: Offer, name: str, controller_hash: str) -> None:
        self.offer = offer
        self.finding = (
            f"the firmware at {address} runs the controller {offer.controller_name!r} "
            f"(hash {offer.controller_hash[:12]}), not {name!r} (hash {controller_hash[:12]})"
        )
        super().__init__(f"{self.finding}: start firmware that was built from the same design")


class Session:
    def __init__(
        self, channel: Channel, key: bytes, timeout: float, diagnose: Diagnosis | None
    ) -> None:
        self._channel = channel
        self._codec = Codec(key)
        self._timeout = timeout
        self._diagnose = diagnose
        self._owner = os.getpid()
        self._id: int | None = None
        self._open = False
        self._closed = False
        self._sequence = secrets.randbits(64)
        # The newest request.
        self._datagram = b""
        # Posted requests that may yet be answered, oldest first, and replies not yet collected.
        self._posted: deque[tuple[int, int]] = deque()
        self._replies: deque[tuple[int, bytes]] = deque()
        self._tickets = 0
        self._probe_at = math.inf
        # Whether ticks answer the posted steps, as they do with analog inputs.
        self.timer_driven = False
        self._newest_tick: Message | None = None
        self._newest_answered = self._sequence

    def open(self, name: str, controller_hash: str, lease: float, patience: float) -> None:
        """`patience` is for firmware that is still starting."""
        address = self._channel.address
        self._open, self._newest_tick, self._probe_at = False, None, math.inf
        self._posted.clear()
        self._replies.clear()
        for _ in range(_OPEN_ATTEMPTS):
            nonce = secrets.token_bytes(protocol.NONCE_BYTES)
            self._id = None
            self._transmit(Kind.HELLO, nonce)
            greeting = self._await_reply(patience)
            self.expect_accepted(greeting)
            offer = protocol.unpack_offer(greeting.body)
            if offer.client_nonce != nonce:
                continue
            if offer.controller_hash != controller_hash:
                raise OtherFirmwareError(address, offer, name, controller_hash)
            self._id = greeting.session
            reply = self.request(Kind.OPEN, protocol.pack_open(nonce, controller_hash, lease))
            if reply.refusal not in (Reason.NO_SESSION, Reason.IN_USE):
                self.expect_accepted(reply)
                self._open = True
                return
            if reply.refusal == Reason.IN_USE:
                break
        raise LinkError(
            f"the firmware at {address} is in use by another client: close that one, "
            "or try again a few seconds after its last request"
        )

    def request(self, kind: Kind, body: bytes = b"") -> Message:
        """Have the firmware act exactly once, and wait for its reply or refusal."""
        self._transmit(kind, body)
        return self._await_reply(self._timeout)

    def post(self, kind: Kind, body: bytes) -> int:
        """Send a request that may get lost. Returns the ticket that its reply will carry."""
        now = perf_counter()
        if now > self._probe_at:
            self._probe()
        if not self._posted:
            self._probe_at = now + self._timeout / 2
        self._transmit(kind, body, protocol.PACED)
        self._tickets += 1
        self._posted.append((self._sequence, self._tickets))
        return self._tickets

    def collect(self, timeout: float) -> tuple[int, bytes] | None:
        """The ticket and body of the next reply to a `post`. One that was overtaken is dropped."""
        self._expect_not_closed()
        deadline = perf_counter() + timeout
        while not self._replies:
            wake = min(deadline, self._probe_at, perf_counter() + self._timeout)
            if self._next_message(wake) is not None:
                continue
            now = perf_counter()
            if now >= self._probe_at:
                self._probe()
            elif now >= deadline:
                return None
        return self._replies.popleft()

    def await_tick(self) -> bytes:
        """The body of the first step that the firmware's timer runs after the newest request."""
        self.drop_unprompted()
        while self._newest_tick is None or self._newest_tick.sequence != self._sequence:
            if self._next_message(perf_counter() + self._timeout / 2) is None:
                # A period may be long. This fails if the firmware is gone.
                self.expect_accepted(self._await_reply(self._timeout))
        return self._newest_tick.body[_TICK_COUNT_BYTES:]

    def drop_unprompted(self) -> None:
        self._replies = deque(reply for reply in self._replies if reply[0] != UNPROMPTED)

    def expect_accepted(self, reply: Message) -> None:
        if (reason := reply.refusal) is None:
            return
        if reason == Reason.NO_SESSION:
            self._open = False
            raise SessionLostError(
                f"the firmware at {self._channel.address} no longer knows this session: it was "
                "restarted, or another client took over while this one was idle. Connect again"
            )
        words = {r.value: r.name.lower().replace("_", " ") for r in Reason}.get(reason, reason)
        raise LinkError(f"the firmware at {self._channel.address} refused a request: {words}")

    def close(self) -> None:
        """End the session, so that the next client need not wait for its lease to run out."""
        if self._closed:
            return
        try:
            # A forked child shares the socket, but the session is its parent's.
            if self._open and os.getpid() == self._owner:
                self._posted.clear()
                self._transmit(Kind.CLOSE, b"")
                with suppress(LinkError):
                    self._await_reply(_CLOSE_PATIENCE, longest=_CLOSE_PATIENCE)
        finally:
            self._closed = True
            self._channel.close()

    def _expect_not_closed(self) -> None:
        if self._closed:
            raise LinkError(f"the connection to {self._channel.address} is closed")

    def _transmit(self, kind: Kind, body: bytes, flags: int = 0) -> None:
        self._expect_not_closed()
        self._sequence = (self._sequence + 1) & SEQUENCE_MASK
        self._datagram = self._codec.pack(kind, self._id or 0, self._sequence, body, flags)
        self._channel.send(self._datagram)

    def _await_reply(self, patience: float, longest: float = _LONGEST_STEP) -> Message:
        """Repeat the newest request until it is answered."""
        # Silence is summed from the waits, so time for which this process was suspended is free.
        wait = _FIRST_RETRY_ON_A_BAD_LINK if self._channel.impairment else _FIRST_RETRY
        silence, waited = 0.0, 0.0
        deadline = perf_counter() + wait
        while True:
            message = self._next_message(deadline)
            if message is None:
                silence += wait
                self._check_silence(silence >= patience)
                self._channel.send(self._datagram)
                waited += wait
                wait = min(2 * wait, _SLOWEST_RETRY)
            elif message.kind == Kind.OUTPUTS:
                continue  # A stream of ticks must not put off the retry.
            elif message.sequence == self._sequence and message.kind != Kind.WORKING:
                return message
            else:
                waited += min(wait, wait + perf_counter() - deadline)
                silence = 0.0
                if message.kind == Kind.WORKING:
                    wait = _RETRY_WHILE_WORKING
            if waited > longest:
                raise LinkError(
                    f"the firmware at {self._channel.address} has not finished a step "
                    f"in {longest:g} s: restart it"
                )
            deadline = perf_counter() + wait

    def _probe(self) -> None:
        """Find out whether posted requests were merely lost, by repeating the newest."""
        self._expect_not_closed()
        wait, silence = _FIRST_RETRY, 0.0
        while self._next_message(perf_counter() + wait) is None:
            silence += wait
            self._check_silence(silence >= self._timeout / 2)
            self._channel.send(self._datagram)
            wait = min(2 * wait, _SLOWEST_RETRY)

    def _next_message(self, deadline: float) -> Message | None:
        """The next authentic message of this session. Replies to posts are also queued."""
        while (datagram := self._channel.receive(deadline)) is not None:
            message = self._codec.unpack(datagram)
            if message is None:
                if self._id is None:
                    self._check_stranger(datagram)
            elif message.kind & FROM_FIRMWARE and self._id in (message.session, None):
                self._channel.failure = None
                if message.kind == Kind.OUTPUTS:
                    self._take_tick(message)
                elif self._posted:
                    self._settle_posted(message)
                return message
            if perf_counter() > deadline + _SLOWEST_RETRY:
                break  # A flood of noise must not hold the caller.
        return None

    def _take_tick(self, tick: Message) -> None:
        newest, posted = self._newest_tick, self._posted
        if self._id is None or protocol.is_newer(self._newest_answered, tick.sequence):
            return
        if newest is not None and not protocol.is_newer(_count_of(tick), _count_of(newest)):
            return
        self._newest_tick, tickets = tick, []
        while self.timer_driven and posted and not protocol.is_newer(posted[0][0], tick.sequence):
            tickets.append(posted.popleft()[1])
        body = tick.body[_TICK_COUNT_BYTES:]
        self._replies.extend((ticket, body) for ticket in tickets or [UNPROMPTED])
        self._put_off_probe()

    def _put_off_probe(self) -> None:
        self._probe_at = perf_counter() + self._timeout / 2 if self._posted else math.inf

    def _settle_posted(self, message: Message) -> None:
        posted = self._posted
        if self.timer_driven and message.kind != Kind.REFUSED:
            self._put_off_probe()
            return
        while posted and protocol.is_newer(message.sequence, posted[0][0]):
            posted.popleft()
        answered = posted and posted[0][0] == message.sequence and message.kind != Kind.WORKING
        ticket = posted.popleft()[1] if answered else None
        self._put_off_probe()
        if ticket is not None:
            self.expect_accepted(message)
            self._newest_answered = message.sequence
            self._replies.append((ticket, message.body))

    def _check_stranger(self, datagram: bytes) -> None:
        """Explain a refused hello. It cannot be authentic, so it is heeded only at this stage."""
        version, address = protocol.refusing_version(datagram), self._channel.address
        if version == protocol.VERSION:
            raise LinkError(
                f"the firmware at {address} has a different key: give the key file that it "
                "was set up with (--key FILE)"
            )
        if version is not None:
            raise LinkError(
                f"the firmware at {address} speaks version {version} of the wire format, and this "
                f"Yawline speaks version {protocol.VERSION}: rebuild the firmware and restart it"
            )

    def _check_silence(self, giving_up: bool) -> None:
        finding = self._diagnose(giving_up) if self._diagnose else None
        if finding is None and not giving_up:
            return
        if finding is None:
            failure = self._channel.failure
            why = failure.strerror if failure else f"nothing came for {self._timeout:g} s"
            finding = f"{why}. Check that it is running, and that the address is right"
        state = "stopped answering" if self._open else "does not answer"
        raise LinkError(f"the firmware at {self._channel.address} {state}: {finding}")


def _count_of(tick: Message) -> int:
    return int.from_bytes(tick.body[:_TICK_COUNT_BYTES], "little")
