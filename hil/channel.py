"""A UDP socket to one peer, on which every network failure is a lost datagram."""

import select
import socket
import time

from ..codegen.errors import LinkError

_BUFFER_BYTES = 1 << 20
_LARGEST_DATAGRAM = 65535
_POLL_INTERVAL = 50e-6


class Channel:
    def __init__(self, host: str, port: int) -> None:
        self.address = f"udp://[{host}]:{port}" if ":" in host else f"udp://{host}:{port}"
        # Why the network last failed, for messages.
        self.failure: OSError | None = None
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
        try:
            self._socket.send(datagram)
        except OSError as error:
            self.failure = error

    def receive(self, deadline: float) -> bytes | None:
        """The next datagram, or None once `time.perf_counter()` reaches the deadline."""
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

    def close(self) -> None:
        self._socket.close()
