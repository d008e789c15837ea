# SPDX-License-Identifier: GPL-2.0-or-later
"""Bounded waiting."""

import time

# Only a failing test waits this long.
TIMEOUT = 5.0
# What a packet may still need after a barrier, to leave another process.
GRACE = 0.05


def until(condition, what, timeout=TIMEOUT):
    """Polls for state that no message announces; returns the true value."""
    deadline, pause = time.monotonic() + timeout, 0.001
    while not (value := condition()):
        assert time.monotonic() < deadline, f"timed out waiting for {what}"
        time.sleep(pause)
        pause = min(2 * pause, 0.01)
    return value


def countdown(timeout):
    """Yields the seconds left, at least once, until there are none."""
    deadline = time.monotonic() + timeout
    yield timeout
    while (left := deadline - time.monotonic()) > 0:
        yield left
