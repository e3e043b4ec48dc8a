"""A link that loses, delays, doubles, reorders and damages datagrams on purpose."""

import heapq
import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass
from time import perf_counter


@dataclass
class Fate:
    """What happens to one datagram."""

    copies: int = 1
    delay: float = 0.0
    overtakers: int = 0  # later datagrams that pass it
    damage_at: float | None = None  # how far along it a bit is flipped, from 0 to 1


class Lane:
    """One direction of the link."""

    def __init__(self, next_fate: Callable[[], Fate]) -> None:
        self._next_fate = next_fate
        self._order = itertools.count()
        self._traveling: list[tuple[float, int, bytes]] = []
        self._held: list[tuple[Fate, bytes]] = []

    @property
    def next_due(self) -> float:
        return self._traveling[0][0] if self._traveling else math.inf

    def put(self, datagram: bytes) -> None:
        fate = self._next_fate()
        if fate.damage_at is not None and datagram:
            damaged = bytearray(datagram)
            byte, bit = divmod(int(fate.damage_at * 8 * len(datagram)), 8)
            damaged[byte] ^= 1 << bit
            datagram = bytes(damaged)
        for overtaken, _ in self._held:
            overtaken.overtakers -= 1
        waiting, self._held = [(fate, datagram), *self._held], []
        for fate, datagram in waiting:
            if fate.overtakers:
                self._held.append((fate, datagram))
                continue
            due = perf_counter() + fate.delay
            for _ in range(fate.copies):
                heapq.heappush(self._traveling, (due, next(self._order), datagram))

    def take(self) -> bytes | None:
        """The next datagram that has arrived."""
        return heapq.heappop(self._traveling)[2] if self.next_due <= perf_counter() else None


class Impairment:
    def __init__(self, of_request: Callable[[], Fate], of_reply: Callable[[], Fate]) -> None:
        self.requests, self.replies = Lane(of_request), Lane(of_reply)
