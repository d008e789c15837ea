# SPDX-License-Identifier: GPL-2.0-or-later
"""CPU time by the scheduler's count of nanoseconds; /proc/PID/stat counts only in ticks."""

import os
import re
from collections import defaultdict
from contextlib import suppress
from pathlib import Path

from lab import Lab, LabError


def process_seconds(pid: int) -> float:
    """User and system time of all its threads."""
    total = 0
    with suppress(OSError):  # it has just ended
        for thread in os.listdir(f"/proc/{pid}/task"):
            total += int(Path(f"/proc/{pid}/task/{thread}/schedstat").read_text().split()[0])
    return total / 1e9


def kind(description: str) -> str:
    if own := re.match(r"mcptt_al [a-z]+", description):
        return own[0]
    if description.startswith("udp receiver"):
        return "SIP workers"
    return "Kamailio's timers" if "timer" in description else "other processes"


class KamailioClock:
    """Reading it asks nothing of the server."""

    def __init__(self, lab: Lab) -> None:
        if not process_seconds(os.getpid()):
            raise LabError("this kernel has no /proc/PID/schedstat (CONFIG_SCHED_INFO)")
        listed = lab.rpc("core.ps")
        descriptions = dict(zip(listed[::2], listed[1::2]))
        self._kinds = {pid: kind(descriptions.get(pid, "")) for pid in lab.pids()}

    def by_kind(self) -> dict[str, float]:
        seconds: dict[str, float] = defaultdict(float)
        for pid, name in self._kinds.items():
            seconds[name] += process_seconds(pid)
        return seconds
