# SPDX-License-Identifier: GPL-2.0-or-later
"""Shared memory per idle pre-established session, and that all of it comes back."""

from lab import LabError
from lab_ports import longest_free_run

from ..client import Clients
from ..report import Report
from ..servers import module_server, raise_file_limit
from ..settings import Settings
from ..users import Users

BYTES_PER_SESSION_LIMIT = 2 * 1024
RELAY_PORTS_PER_SESSION = 4
# What rtpengine opens besides its media ports.
OTHER_FILES = 100


def room(wanted: int) -> tuple[int, str]:
    """How many sessions to hold, and what sets that number."""
    ports, files = longest_free_run(), raise_file_limit()
    count, cause = min(
        (wanted, "as asked"),
        (ports // RELAY_PORTS_PER_SESSION, f"limited by {ports} free relay ports in a row"),
        ((files - OTHER_FILES) // RELAY_PORTS_PER_SESSION, f"limited by {files} open files"))
    if count < 1:
        raise LabError(f"there is no room for a session: {cause}")
    return count, cause


def measure(settings: Settings, report: Report) -> None:
    count, cause = room(settings.idle_sessions)
    report.heading(f"sessions: {count} idle pre-established sessions, {cause}; rtpengine")
    users = Users(count)
    with (module_server(settings, users, count * RELAY_PORTS_PER_SESSION) as server,
          Clients(server) as clients):
        start = server.shared_memory()
        own_start = {name: server.shared_memory_of(name) for name in ("mcptt_al", "rtpengine")}
        sessions = [clients.pre_establish(user) for _, user in users.pairs]
        server.wait_for_transactions_to_end()
        if (standing := server.statistic("sessions_current")) != count:
            raise LabError(f"{standing} of {count} sessions stand; see {server.lab.state_dir}")
        each = (server.shared_memory()["real_used"] - start["real_used"]) / count
        report.target("shared memory per session, with overhead", f"{each:.0f} bytes",
                      f"under {BYTES_PER_SESSION_LIMIT}", each < BYTES_PER_SESSION_LIMIT)
        for name, before in own_start.items():
            report.figure(f"of which the {name} module's data",
                          f"{(server.shared_memory_of(name) - before) / count:.0f} bytes")
        for session in sessions:
            clients.request(session, "BYE")
        left = server.memory_left_since(start)
        report.target("shared memory left after release", f"{left} bytes", "0", left <= 0)
