# SPDX-License-Identifier: GPL-2.0-or-later
"""CPU time by the scheduler's count of nanoseconds; /proc/PID/stat counts only in ticks."""

import os
import re
from collections import defaultdict
from contextlib import suppress
from pathlib import Path

from lab import Lab, LabError
from postgres import Postgres

# Where in /proc/PID/stat, counted from the field after the program's name.
PARENT = 1
ENDED_CHILDREN_TICKS = slice(13, 15)


def process_seconds(pid: int) -> float:
    """User and system time of all its threads."""
    total = 0
    with suppress(OSError):  # it has just ended
        for thread in os.listdir(f"/proc/{pid}/task"):
            total += int(Path(f"/proc/{pid}/task/{thread}/schedstat").read_text().split()[0])
    return total / 1e9


def stat(pid: int | str) -> list[str]:
    return Path(f"/proc/{pid}/stat").read_text(errors="replace").rpartition(") ")[2].split()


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

    def total(self) -> float:
        return sum(self.by_kind().values())


class PostgresClock:
    def __init__(self, database: Postgres) -> None:
        self._main = int(database.sql(
            r"SELECT split_part(pg_read_file('postmaster.pid'), E'\n', 1)")[0][0])

    def total(self) -> float:
        ticks = sum(map(int, stat(self._main)[ENDED_CHILDREN_TICKS]))
        seconds = process_seconds(self._main) + ticks / os.sysconf("SC_CLK_TCK")
        for pid in filter(str.isdigit, os.listdir("/proc")):
            with suppress(OSError):
                if int(stat(pid)[PARENT]) == self._main:
                    seconds += process_seconds(int(pid))
        return seconds
