"""A UDP socket to one peer, on which every network failure is a lost datagram."""

import select
import socket
import time

from ...base.errors import LinkError
from ..impairment import Impairment

_BUFFER_BYTES = 1 << 20
_LARGEST_DATAGRAM = 65535
_POLL_INTERVAL = 50e-6


class Channel:
    def __init__(self, host: str, port: int) -> None:
        self.address = f"udp://[{host}]:{port}" if ":" in host else f"udp://{host}:{port}"
        # Why the network last failed, for messages.
        self.failure: OSError | None = None
        self.impairment: Impairment | None = None
        try:
            found = socket.getaddrinfo(host, port, type=socket.SOCK_DGRAM)
            # The firmware speaks IPv4, and 'localhost' often gives an IPv6 address first.
            family, *_, peer = min(found, key=lambda entry: entry[0] != socket.AF_INET)
            self._socket = socket.socket(family, socket.SOCK_DGRAM)
        except (OSError, UnicodeError) as error:
            raise LinkError(f"cannot find {self.address} ({error}): check the address") from None
        try:
            self._socket.setblocking(False)
            for option in (socket.SO_SNDBUF, socket.SO_RCVBUF):
                self._socket.setsockopt(socket.SOL_SOCKET, option, _BUFFER_BYTES)
            self._socket.connect(peer)
        except OSError as error:
            self._socket.close()
            raise LinkError(f"cannot reach {self.address} ({error}): check the address") from None
        self._watched = [self._socket.fileno()]

    def send(self, datagram: bytes) -> None:
        if self.impairment is None:
            self._write(datagram)
        else:
            self.impairment.requests.put(datagram)
            self._write_due(self.impairment)

    def receive(self, deadline: float) -> bytes | None:
        """The next datagram, or None once `time.perf_counter()` reaches the deadline."""
        if self.impairment is None:
            return self._read(deadline)
        requests, replies = self.impairment.requests, self.impairment.replies
        while True:
            self._write_due(self.impairment)
            if (datagram := replies.take()) is not None:
                return datagram
            datagram = self._read(min(deadline, requests.next_due, replies.next_due))
            if datagram is not None:
                replies.put(datagram)
            elif time.perf_counter() >= deadline:
                return None

    def close(self) -> None:
        self._socket.close()

    def _write_due(self, impairment: Impairment) -> None:
        while (datagram := impairment.requests.take()) is not None:
            self._write(datagram)

    def _write(self, datagram: bytes) -> None:
        try:
            self._socket.send(datagram)
        except OSError as error:
            self.failure = error

    def _read(self, deadline: float) -> bytes | None:
        while True:
            remaining = max(deadline - time.perf_counter(), 0.0)
            try:
                # Unlike poll and socket timeouts, select does not round up to a millisecond.
                if not select.select(self._watched, (), (), remaining)[0]:
                    return None
            except ValueError:  # The descriptor's number is too high for select.
                time.sleep(min(remaining, _POLL_INTERVAL))
            try:
                return self._socket.recv(_LARGEST_DATAGRAM)
            except BlockingIOError:
                pass
            except OSError as error:
                self.failure = error
            if remaining == 0.0:
                return None
