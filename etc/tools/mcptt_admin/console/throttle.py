# SPDX-License-Identifier: GPL-2.0-or-later
"""Limits the guessing of passwords."""

import math
import threading
import time
from collections import deque

from .errors import Problem

WINDOW_SECONDS = 300
# The lowest limit is for one name at one address, so that a stranger at one other
# address cannot lock a dispatcher out.
FOR_NAME_AT_ADDRESS, FOR_ADDRESS, FOR_NAME = 5, 30, 30


class Throttle:
    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._attempts: deque[tuple[float, str, str]] = deque()  # time, name and address

    def count(self, name: str, address: str) -> None:
        """Counts an attempt before its password is checked, or refuses it."""
        now = time.monotonic()
        with self._lock:
            while self._attempts and self._attempts[0][0] < now - WINDOW_SECONDS:
                self._attempts.popleft()
            for limit, times in (
                    (FOR_NAME_AT_ADDRESS, [at for at, *by in self._attempts
                                           if by == [name, address]]),
                    (FOR_ADDRESS, [at for at, _, by in self._attempts if by == address]),
                    (FOR_NAME, [at for at, by, _ in self._attempts if by == name])):
                if len(times) >= limit:
                    minutes = math.ceil((times[-limit] + WINDOW_SECONDS - now) / 60)
                    raise Problem(429, f"Too many wrong passwords. Try again in {minutes} min.")
            self._attempts.append((now, name, address))

    def forget(self, name: str, address: str) -> None:
        """The password was right."""
        with self._lock:
            self._attempts = deque(each for each in self._attempts if each[1:] != (name, address))
