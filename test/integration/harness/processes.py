# SPDX-License-Identifier: GPL-2.0-or-later
"""Whether a server has work in progress, as the kernel sees it."""

import os
import signal
from contextlib import contextmanager
from functools import lru_cache

from lab_process import Daemon, group_members

from .wait import until

# Opening keys or hashing passwords can take this long on a loaded machine.
BUSY_SECONDS = 30
# Listing all processes is slow, and a server forks only while it starts.
_processes_of = lru_cache(maxsize=1)(group_members)


def _is_working(pid):
    """One of its threads runs, or waits for a core or for the disk."""
    try:
        for thread in os.listdir(f"/proc/{pid}/task"):
            with open(f"/proc/{pid}/task/{thread}/stat", "rb", buffering=0) as stat:
                if stat.read(512).rpartition(b") ")[2].startswith((b"R", b"D")):
                    return True
    except (FileNotFoundError, ProcessLookupError):
        pass
    return False


@contextmanager
def frozen(process):
    """Stops a child. Its other threads go on until one has taken the signal, so this waits."""
    process.send_signal(signal.SIGSTOP)
    try:
        os.waitid(os.P_PID, process.pid, os.WSTOPPED | os.WEXITED | os.WNOWAIT)
        yield
    finally:
        process.send_signal(signal.SIGCONT)


def let_servers_finish():
    """Returns once each process of our servers has done the work that it has now.

    Neither an answer nor a pause shows that. A process may have sent the answer and have
    more to do, and another may have taken a packet and be waiting for a core.
    """
    pids = _processes_of(frozenset(Daemon.started))
    # The second round is for a process that slept only to wait for another.
    for _ in range(2):
        working = set(filter(_is_working, pids))
        if not working:
            return
        until(lambda: _all_have_slept(working), "the servers' processes to finish their work",
              BUSY_SECONDS)


def _all_have_slept(working):
    """Timers keep waking, so on a loaded machine all may never sleep at the same moment."""
    working.intersection_update([pid for pid in working if _is_working(pid)])
    return not working
