# SPDX-License-Identifier: GPL-2.0-or-later
"""Shared memory per standing call, and that all of it comes back."""

import time

from lab import LabError
from lab_process import wait_until

from ..load import FINISH_TIMEOUT, Load
from ..report import Report
from ..servers import Server, module_server
from ..settings import Settings
from ..users import Users, identity

BYTES_PER_CALL_LIMIT = 8 * 1024
# With OPTIONS to the listeners, tm would never be without a transaction.
NO_PROBES = 'modparam("mcptt_al", "probe_interval", 0)\n'


def release_calls(server: Server, users: Users, rate: int) -> None:
    """One by one: all the BYEs at once would overrun sipp's socket."""
    for listener, talker in users.pairs:
        server.lab.rpc("mcptt_al.release", identity(listener), identity(talker), "remote-init")
        time.sleep(1 / rate)


def measure(settings: Settings, report: Report) -> None:
    calls = settings.standing_calls
    report.heading(f"memory: {calls} standing calls, once tm has freed their transactions")
    users = Users(calls)
    with module_server(settings, users, local_cfg=NO_PROBES) as server:
        start = server.shared_memory()
        with Load(server, users.pairs, calls, settings.rate, standing=True) as load:
            wait_until(lambda: server.statistic("calls_established") >= calls,
                       calls / settings.rate + FINISH_TIMEOUT, interval=0.2)
            server.wait_for_transactions_to_end()
            if (standing := server.statistic("calls_current")) != calls:
                raise LabError(f"{standing} of {calls} calls stand; see {server.lab.state_dir}")
            per_call = (server.shared_memory()["real_used"] - start["real_used"]) / calls
            report.target("shared memory per call, with overhead", f"{per_call:.0f} bytes",
                          f"under {BYTES_PER_CALL_LIMIT}", per_call < BYTES_PER_CALL_LIMIT)
            release_calls(server, users, settings.rate)
            failed = load.finish().failed
        report.target("failed calls", str(failed), "0", failed == 0)
        left = server.memory_left_since(start)
        report.target("shared memory left after release", f"{left} bytes", "0", left <= 0)
