# SPDX-License-Identifier: GPL-2.0-or-later
"""The time and memory that a large profile folder takes, and reloading it under load."""

import re
import shutil
import time
from pathlib import Path

from lab import LabError

from ..load import Load
from ..report import Report
from ..servers import Server, running
from ..settings import Settings
from ..users import Users

LOAD_SECONDS_LIMIT = 10
# Far above the limit, so that a slow reload is a figure and not an error.
RELOAD_TIMEOUT = 120
CALL_SECONDS = 15


def reload(server: Server, profiles: int) -> float:
    start = time.monotonic()
    answer = server.lab.rpc("mcptt_al.reload", timeout=RELOAD_TIMEOUT)
    if answer["loaded"] != profiles:
        raise LabError(f"{answer['loaded']} of {profiles} profiles loaded: {answer['refused']}")
    return time.monotonic() - start


def largest_heap(server: Server) -> int:
    """The resident private bytes of the process that has most."""
    statuses = (Path(f"/proc/{pid}/status").read_text() for pid in server.lab.pids())
    return 1024 * max(int(kib) for status in statuses
                      for kib in re.findall(r"^RssAnon:\s*(\d+)", status, re.MULTILINE))


def report_time(report: Report, name: str, seconds: float) -> None:
    report.target(name, f"{seconds:.1f} s", f"under {LOAD_SECONDS_LIMIT} s",
                  seconds < LOAD_SECONDS_LIMIT)


def measure_idle(server: Server, profiles: int, report: Report) -> None:
    before = server.shared_memory()
    cpu = server.clock.total()
    report_time(report, "reload, idle", reload(server, profiles))
    report.figure("CPU time of that reload", f"{server.clock.total() - cpu:.1f} s")
    after = server.shared_memory()
    report.figure("shared memory per profile, with overhead",
                  f"{(after['max_used'] - before['real_used']) / profiles:.0f} bytes")
    left = after["used"] - before["used"]
    # The allocator may round the same blocks differently.
    report.target("shared memory left by the reload", f"{left} bytes", "under 1 per profile",
                  left < profiles)


def measure_under_load(server: Server, users: Users, calls: int, settings: Settings,
                       report: Report) -> None:
    times = []
    with Load(server, users.pairs, calls, settings.rate) as load:
        end = time.monotonic() + calls / settings.rate
        while time.monotonic() < end:
            times.append(reload(server, settings.profiles))
        outcome = load.finish()
    report.figure(f"slowest of {len(times)} reloads under load", f"{max(times):.1f} s")
    report.target(f"failed calls, of {calls}", str(outcome.failed), "0", outcome.failed == 0)
    report.figure("SIP retransmissions", str(outcome.retransmissions))
    report.figure("private memory of the largest process",
                  f"{largest_heap(server) / 2**20:.0f} MiB")


def measure(settings: Settings, report: Report) -> None:
    report.heading(f"profiles: {settings.profiles} files, reloaded without a pause during "
                   f"{settings.rate} calls/s")
    # Each call has its own talker, and each user a profile.
    calls = min(settings.rate * CALL_SECONDS, settings.profiles // 2)
    users = Users(calls)
    folder = settings.folder / "profiles"
    try:
        users.write_profiles(folder, total=settings.profiles)
        start = time.monotonic()
        with running(settings.folder / "mcptt_al", settings, profile_dir=folder) as server:
            report_time(report, "start-up", time.monotonic() - start)
            measure_idle(server, settings.profiles, report)
            users.bind(server.lab)
            measure_under_load(server, users, calls, settings, report)
    finally:
        shutil.rmtree(folder, ignore_errors=True)
