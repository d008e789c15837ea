# SPDX-License-Identifier: GPL-2.0-or-later
"""Timers and lossy UDP sockets, served by one thread."""

import heapq
import itertools
import random
import select
import socket
import time
from collections.abc import Callable
from contextlib import ExitStack

Address = tuple[str, int]
Receiver = Callable[[bytes, Address], None]
RECEIVE_BUFFER = 4 * 1024 * 1024
# Reading in batches costs far less than waking for each packet.
TICK = 0.002


class Loop(ExitStack):
    """Drops the share `loss` of the packets, in each direction."""

    def __init__(self, seed: int, loss: float) -> None:
        super().__init__()
        self.now = time.monotonic()
        self.packets = self.dropped = 0
        # Is shown each datagram that arrives, with the port at which it does.
        self.observer: Callable[[int, bytes, Address], None] = lambda *_: None
        self._loss = loss
        self._random = random.Random(seed)
        self._timers: list[tuple[float, int, Callable[[], None]]] = []
        self._order = itertools.count()
        self._poll = self.enter_context(select.epoll())
        self._sockets: dict[int, tuple[socket.socket, int, Receiver]] = {}

    def listen(self, receiver: Receiver, port: int = 0) -> socket.socket:
        bound = self.enter_context(socket.socket(socket.AF_INET, socket.SOCK_DGRAM))
        bound.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, RECEIVE_BUFFER)
        bound.bind(("127.0.0.1", port))
        bound.setblocking(False)
        self._poll.register(bound, select.EPOLLIN)
        self._sockets[bound.fileno()] = bound, bound.getsockname()[1], receiver
        return bound

    def send(self, source: socket.socket, data: bytes, address: Address) -> None:
        if self._gets_through():
            source.sendto(data, address)

    def after(self, seconds: float, action: Callable[[], None]) -> None:
        heapq.heappush(self._timers, (self.now + seconds, next(self._order), action))

    def run_until(self, done: Callable[[], object], timeout: float = float("inf"),
                  interval: float = 0.05) -> bool:
        """Asks `done` every `interval` seconds."""
        deadline = time.monotonic() + timeout
        while not done():
            if time.monotonic() > deadline:
                return False
            pause = time.monotonic() + interval
            while self.now < pause:
                self._turn()
        return True

    def _gets_through(self) -> bool:
        lost = self._random.random() < self._loss
        self.packets += 1
        self.dropped += lost
        return not lost

    def _turn(self) -> None:
        time.sleep(max(0, self.now + TICK - time.monotonic()))
        self.now = time.monotonic()
        for descriptor, _ in self._poll.poll(0):
            bound, port, receiver = self._sockets[descriptor]
            while True:
                try:
                    data, source = bound.recvfrom(8192)
                except BlockingIOError:
                    break
                self.observer(port, data, source)
                if self._gets_through():
                    receiver(data, source)
        while self._timers and self._timers[0][0] <= self.now:
            heapq.heappop(self._timers)[2]()
