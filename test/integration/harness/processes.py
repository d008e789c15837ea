# SPDX-License-Identifier: GPL-2.0-or-later
"""Whether a server has work in progress, as the kernel sees it."""

import os

from .wait import until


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


def wait_until_asleep(pids):
    """An answer from one process says nothing of another, which may be waiting for a core."""
    until(lambda: not any(map(_is_working, pids)), "the server's processes to finish their work")
